import type { DatabaseSync } from 'node:sqlite'
import { quoteName } from '../sql/quote.ts'
import { tokens } from '../sql/tokens.ts'
import { readColumns } from './columns.ts'
import { readChecks, readIndexes } from './constraints.ts'
import { readForeignKeys } from './foreign-keys.ts'
import { chooseKey } from './keys.ts'
import { label, type Table } from './model.ts'
import { Names } from './names.ts'
import type { Report } from './report.ts'
import { selectTables } from './select-tables.ts'

const d1Columns = 100

/** Describes the tables as they will be on D1, parents before their children where no cycle prevents it. */
export function inspect(db: DatabaseSync, report: Report): Table[] {
  const names = selectTables(db, report)
  // Indexes and tables share one set of names.
  const indexNames = new Names(names)
  const tables = names.map((name) => readTable(db, name, indexNames, report))
  for (const table of tables) readForeignKeys(db, table, tables, report)

  const seen = new Set<Table>()
  const withParents = (table: Table): Table[] => {
    if (seen.has(table)) return []
    seen.add(table)
    return [...table.foreignKeys.flatMap(({ parent }) => withParents(parent)), table]
  }
  return tables.flatMap(withParents)
}

function readTable(db: DatabaseSync, name: string, indexNames: Names, report: Report): Table {
  const sql = String(
    db.prepare(`SELECT sql FROM sqlite_master WHERE type = 'table' AND name = ?`).get(name)?.sql,
  )
  const keywords = tokens(sql).map(({ text }) => text.toLowerCase())
  const table: Table = {
    name,
    type: '',
    rows: Number(db.prepare(`SELECT count(*) AS count FROM ${quoteName(name)}`).get()?.count),
    columns: readColumns(db, name, report),
    key: [],
    keyIsPrimary: true,
    autoIncrement: keywords.includes('autoincrement'),
    indexes: [],
    checks: [],
    foreignKeys: [],
  }
  table.indexes = readIndexes(db, table, indexNames, report)
  chooseKey(db, table, indexNames, report)
  trimColumns(table, report)
  table.checks = readChecks(db, table, sql, report)
  if (keywords.includes('collate')) {
    report.add('omitted', `the collations of ${name}: Drizzle has none, so its text compares by letter case`)
  }
  return table
}

/** Keeps as many columns as D1 allows, those of keys and indexes first. */
function trimColumns(table: Table, report: Report): void {
  const ranked = new Set([...table.key, ...table.indexes.flatMap(({ columns }) => columns), ...table.columns])
  const excess = [...ranked].slice(d1Columns)
  if (excess.length === 0) return
  table.columns = table.columns.filter((column) => !excess.includes(column))
  table.indexes = table.indexes.filter(({ columns }) => !columns.some((column) => excess.includes(column)))
  report.add(
    'omitted',
    `${label(table, ...excess)}: D1 allows ${d1Columns} columns a table; split it to keep them`,
  )
}
