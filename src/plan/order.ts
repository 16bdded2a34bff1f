import type { Entity } from '../model/types.ts'
import type { SortField } from '../parse/query.ts'
import { alongPath, comparableValue } from './expressions.ts'
import type { Scope } from './scope.ts'
import type { Value } from './selection.ts'

export interface Term extends Value {
  descending: boolean
  nullable: boolean
  /** Identifies it within a cursor's signature. */
  label: string
}

/** The sort, followed by the key, which makes the order total. */
export function orderTerms(scope: Scope, entity: Entity, sort: readonly SortField[]): Term[] {
  const terms = [...sort, { path: [], descending: false } as SortField].flatMap(
    ({ path, attribute, descending }): Term[] => {
      const joins = path.map(({ join }) => join)
      const owner = joins.at(-1)?.target ?? entity
      const prefix = path.map(({ name }) => `${name}.`).join('')
      const values = attribute
        ? [{ ...attribute, sql: comparableValue(scope, owner, attribute) }]
        : owner.key.map(({ sql, codec }) => ({ sql, codec, name: 'id', nullable: false }))
      return values.map(({ sql, codec, name, nullable }) => ({
        sql: alongPath(scope, joins, sql),
        quoted: codec.quoted,
        descending,
        nullable: nullable || path.length > 0,
        label: prefix + name,
      }))
    },
  )
  return terms.filter((term, index) => terms.findIndex(({ sql }) => sql === term.sql) === index)
}

export const reversed = (terms: readonly Term[]): Term[] =>
  terms.map((term) => ({ ...term, descending: !term.descending }))

// ORDER BY would take a constant for a column's number.
const unnumbered = (sql: string): string => (/^[\s\d()+-]+$/.test(sql) ? `${sql} + 0` : sql)

export const orderBy = (terms: readonly Term[]): string =>
  `order by ${terms.map(({ sql, descending }) => unnumbered(sql) + (descending ? ' desc' : '')).join(', ')}`
