import { quoteName } from '../sql/quote.ts'
import { readStatements } from '../sql/read.ts'
import type { Statement } from '../sql/split.ts'
import type { Target } from './target.ts'

/** The statements of a data file, but for a transaction of its own, which would end the loader's. */
export function* dataStatements(path: string): Generator<Statement> {
  for (const statement of readStatements(path, 'Loading')) {
    if (!/^(begin|commit|end)\b/i.test(statement.sql)) yield statement
  }
}

/** Tables of SQLite, D1 and the engine. */
export const isInternalTable = (name: string): boolean =>
  /^(sqlite_|_cf_|sideload_|d1_migrations$)/i.test(name)

/** Whether none of the application's tables has a row. */
export async function isEmpty(target: Target, migrationsTable: string): Promise<boolean> {
  const tables = await target.query(`SELECT name FROM sqlite_master WHERE type = 'table'`)
  const tests = tables
    .map(({ name }) => String(name))
    .filter((name) => !isInternalTable(name) && name !== migrationsTable)
    .map((name) => `EXISTS (SELECT 1 FROM ${quoteName(name)})`)
  const [answer] = await target.query(`SELECT 1 IN (${tests.join(', ')}) AS filled`)
  return !answer?.filled
}
