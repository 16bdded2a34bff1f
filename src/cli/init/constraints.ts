import type { DatabaseSync } from 'node:sqlite'
import { quoteName } from '../sql/quote.ts'
import { tokens } from '../sql/tokens.ts'
import type { Column, Index, Table } from './model.ts'
import type { Names } from './names.ts'
import type { Report } from './report.ts'

/** The columns of those names, or nothing when one is missing. */
export function findColumns(table: Pick<Table, 'columns'>, names: readonly unknown[]): Column[] | undefined {
  const found = names.flatMap(
    (name) => table.columns.find((column) => column.name.toLowerCase() === String(name).toLowerCase()) ?? [],
  )
  return found.length === names.length ? found : undefined
}

export const indexName = (table: Table, columns: readonly Column[], unique: boolean): string =>
  [table.name, ...columns.map(({ name }) => name), unique ? 'unique' : 'index'].join('_')

/** The indexes on plain columns, but for the primary key's. */
export function readIndexes(db: DatabaseSync, table: Table, names: Names, report: Report): Index[] {
  const listed = db.prepare(`SELECT * FROM pragma_index_list(?) WHERE origin != 'pk' ORDER BY seq DESC`)
  return listed.all(table.name).flatMap((index) => {
    const parts = db.prepare('SELECT name FROM pragma_index_info(?) ORDER BY seqno').all(String(index.name))
    const columns = findColumns(
      table,
      parts.map(({ name }) => name),
    )
    if (!columns || index.partial) {
      const sql = db.prepare('SELECT sql FROM sqlite_master WHERE name = ?').get(String(index.name))?.sql
      report.add(
        'omitted',
        `index ${index.name}: it is not on plain columns alone; add it in a migration: ${sql}`,
      )
      return []
    }
    const unique = index.unique === 1
    const isNamed = index.origin === 'c' && /^[\w ]+$/.test(String(index.name))
    return [
      {
        name: names.claim(isNamed ? String(index.name) : indexName(table, columns, unique)),
        columns,
        unique,
      },
    ]
  })
}

/** The `CHECK` expressions of a table's statement that every row meets. */
export function readChecks(db: DatabaseSync, table: Table, createSql: string, report: Report): string[] {
  const all = tokens(createSql)
  const columns = table.columns.map(({ name, addedFrom }) => addedFrom ?? quoteName(name)).join(', ')
  const rows = `(SELECT ${columns} FROM ${quoteName(table.name)}) AS ${quoteName(table.name)}`
  return all.flatMap(({ text }, start) => {
    if (!/^check$/i.test(text)) return []
    let depth = 0
    const length = all.slice(start + 1).findIndex((token) => {
      depth += Number(token.text === '(') - Number(token.text === ')')
      return depth === 0
    })
    const inside = all.slice(start + 2, start + 1 + length)
    const gap = (index: number): string => {
      const [previous, next] = [inside[index - 1], inside[index]]
      return previous && next && previous.at + previous.text.length < next.at ? ' ' : ''
    }
    const check = inside.map((token, index) => gap(index) + token.text).join('')
    // drizzle-kit's snapshots cut at a semicolon.
    if (!check.includes(';') && holds(db, rows, check)) return [check]
    report.add('omitted', `CHECK (${check}) of ${table.name}: rows break it, or it cannot be carried over`)
    return []
  })
}

function holds(db: DatabaseSync, rows: string, check: string): boolean {
  try {
    return !db.prepare(`SELECT 1 FROM ${rows} WHERE NOT (${check})`).get()
  } catch {
    // It uses a function or a column that is not there.
    return false
  }
}
