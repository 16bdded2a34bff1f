import type { DatabaseSync } from 'node:sqlite'
import { isInternalTable } from '../database/load.ts'
import { quoteName } from '../sql/quote.ts'
import { label } from './model.ts'
import { Names } from './names.ts'
import type { Report } from './report.ts'

/** drizzle-kit writes names into migrations and snapshots without escaping these. */
const unsafe = /[`"'\\;,\p{Cc}]|^$/gu

/** The names of the tables to import. It drops the rest from the copy, and mends names that tools misread. */
export function selectTables(db: DatabaseSync, report: Report): string[] {
  const derived = db.prepare(
    `SELECT type, name FROM sqlite_master WHERE type IN ('trigger', 'view') ORDER BY 1`,
  )
  for (const { type, name } of derived.all()) {
    const why = type === 'view' ? 'a resource needs a table' : 'add it in a migration if writes need it'
    if (!isInternalTable(String(name))) report.add('omitted', `${type} ${name}: ${why}`)
    // A broken one would stop a rename.
    db.exec(`DROP ${type} IF EXISTS ${quoteName(String(name))}`)
  }

  const listed = db
    .prepare(
      `SELECT name, l.type FROM sqlite_master m JOIN pragma_table_list l USING (name) ORDER BY m.rowid`,
    )
    .all()
    .map(({ name, type }) => ({ name: String(name), type }))
  const names = new Names(listed.map(({ name }) => name))
  return listed.flatMap(({ name, type }) => {
    if (type === 'shadow' || name.startsWith('sqlite_')) return []
    if (type === 'virtual' || isInternalTable(name)) {
      const why =
        type === 'virtual'
          ? 'it is virtual; for search, declare search: true'
          : 'D1 or Sideload owns the name'
      report.add('omitted', `table ${name}: ${why}`)
      return []
    }
    mendColumns(db, name, report)
    if (!name.match(unsafe)) return [name]
    const safe = names.claim(name.replace(unsafe, '_'))
    db.exec(`ALTER TABLE ${quoteName(name)} RENAME TO ${quoteName(safe)}`)
    report.add('changed', `table ${name} is ${safe}: migrations cannot spell its name`)
    return [safe]
  })
}

function mendColumns(db: DatabaseSync, table: string, report: Report): void {
  const columns = db
    .prepare('SELECT name FROM pragma_table_xinfo(?)')
    .all(table)
    .map(({ name }) => String(name))
  const names = new Names(columns)
  for (const name of columns.filter((column) => column.match(unsafe))) {
    const safe = names.claim(name.replace(unsafe, '_'))
    db.exec(`ALTER TABLE ${quoteName(table)} RENAME COLUMN ${quoteName(name)} TO ${quoteName(safe)}`)
    report.add('changed', `${label({ name: table }, { name })} is ${safe}: migrations cannot spell its name`)
  }
}
