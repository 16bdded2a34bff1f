import type { DatabaseSync } from 'node:sqlite'
import { quoteName } from '../sql/quote.ts'
import { findColumns, indexName } from './constraints.ts'
import { type Column, label, type Table } from './model.ts'
import { looksSecret, Names } from './names.ts'
import type { Report } from './report.ts'

export const primaryKeyNames = (db: DatabaseSync, table: string): unknown[] =>
  db
    .prepare('SELECT name FROM pragma_table_info(?) WHERE pk ORDER BY pk')
    .all(table)
    .map(({ name }) => name)

/** Gives the table a key that can be an id: its primary key, a unique index, or else a new column. */
export function chooseKey(db: DatabaseSync, table: Table, indexNames: Names, report: Report): void {
  const primary = findColumns(table, primaryKeyNames(db, table.name)) ?? []
  const flaw = primary.length > 0 ? flawAsId(db, table, primary) : undefined
  if (primary.length > 0 && !flaw) {
    table.key = primary
    for (const column of primary) column.notNull = true
    return
  }

  table.autoIncrement = false
  const unique = table.indexes.find(
    ({ unique, columns }) =>
      unique && columns.every(({ notNull }) => notNull) && !flawAsId(db, table, columns),
  )
  if (flaw) {
    table.indexes.push({
      name: indexNames.claim(indexName(table, primary, true)),
      columns: primary,
      unique: true,
    })
  }
  const why = flaw ? `its primary key ${label(table, ...primary)} ${flaw}` : 'it has no primary key'
  if (unique) {
    table.key = unique.columns
    table.keyIsPrimary = false
    report.add('changed', `${table.name} takes its ids from ${label(table, ...unique.columns)}: ${why}`)
    return
  }

  const names = new Names(table.columns.map(({ name }) => name))
  const hasRowid = db.prepare('SELECT 1 FROM pragma_table_list(?) WHERE NOT wr').get(table.name)
  const rowid = ['rowid', '_rowid_', 'oid'].find((alias) => hasRowid && !findColumns(table, [alias]))
  const name = names.claim('id', 'row_id')
  table.key = [
    { name, property: '', kind: 'integer', notNull: true, addedFrom: rowid ?? 'row_number() OVER ()' },
  ]
  table.columns.unshift(...table.key)
  report.add('changed', `${table.name} has a new key column, ${name}: ${why}`)
}

function flawAsId(db: DatabaseSync, table: Table, columns: readonly Column[]): string | undefined {
  const odd = columns.find(({ kind }) => kind === 'mixed' || kind === 'json')
  if (odd) return `holds ${odd.kind} values`
  if (columns.some(({ name, kind }) => kind !== 'integer' && looksSecret(name))) return 'looks like a secret'
  // A URL cannot end in any of these.
  const tests = columns.map(({ name }) => `coalesce(${quoteName(name)}, '') IN ('', x'', '.', '..')`)
  const unusable = db.prepare(`SELECT 1 FROM ${quoteName(table.name)} WHERE ${tests.join(' OR ')}`).get()
  return unusable && 'is null, empty or only dots in some rows'
}
