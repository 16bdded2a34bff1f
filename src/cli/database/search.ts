import type { SchemaObject, Tooling } from '../project/tooling.ts'
import { quoteName } from '../sql/quote.ts'
import type { Target } from './target.ts'

export const isSearchObject = ({ name }: SchemaObject): boolean => name.startsWith('sideload_search_')

export const dropStatement = ({ type, name }: SchemaObject): string =>
  `DROP ${type.toUpperCase()} IF EXISTS ${quoteName(name)}`

/** Everything that a statement created, oldest first. */
export async function readSchema(target: Target): Promise<SchemaObject[]> {
  const rows = await target.query(
    'SELECT type, name, sql FROM sqlite_master WHERE sql NOT NULL ORDER BY rowid',
  )
  return rows.map(({ type, name, sql }) => ({ type: String(type), name: String(name), sql: String(sql) }))
}

/** The index's triggers and then its tables, without those that FTS5 keeps for itself. */
async function existingIndex(target: Target): Promise<SchemaObject[]> {
  const objects = (await readSchema(target)).filter(isSearchObject)
  const shadows = objects
    .filter(({ sql }) => /^create virtual/i.test(sql))
    .flatMap(({ name }) => ['data', 'idx', 'content', 'docsize', 'config'].map((part) => `${name}_${part}`))
  return [
    ...objects.filter(({ type }) => type === 'trigger'),
    ...objects.filter(({ type, name }) => type === 'table' && !shadows.includes(name)),
  ]
}

/** Rebuilds the index when it differs from the declarations, or always with `force`. Says whether it did. */
export async function updateSearchIndex(target: Target, tooling: Tooling, force = false): Promise<boolean> {
  const { objects, fill } = tooling.searchIndex()
  const existing = await existingIndex(target)
  const same =
    existing.length === objects.length && existing.every((a) => objects.some((b) => a.sql === b.sql))
  if (same && !(force && objects.length > 0)) return false
  const create = objects.map(({ sql }) => sql)
  await target.run([...existing.map(dropStatement), ...create, ...fill, tooling.invalidateSql()])
  return true
}

export async function dropSearchIndex(target: Target): Promise<boolean> {
  const existing = await existingIndex(target)
  if (existing.length > 0) await target.run(existing.map(dropStatement))
  return existing.length > 0
}
