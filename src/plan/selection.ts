import type { RuleContext } from '../declare/context.ts'
import { isGenerated } from '../model/attributes.ts'
import type { Column } from '../model/tables.ts'
import type { Attribute, Field, Join, Relationship, Resource } from '../model/types.ts'
import { linkageOf, storedValue } from './expressions.ts'
import { always, never, type Scope } from './scope.ts'

export interface Value {
  sql: string
  /** Passed through SQL's `quote()`. */
  quoted: boolean
}

/** What is read of each row of one type. The numbers are positions in `values`. */
export interface Selection {
  resource: Resource
  context: RuleContext
  /** The key comes first. */
  values: Value[]
  keyAt: number[]
  /** `shownAt` holds whether this row shows the attribute. A generated secret has no position. */
  attributes: { attribute: Attribute; at: number[]; shownAt?: number }[]
  /** `keyAt` holds the key of a to-one's target. */
  relationships: { relationship: Relationship; keyAt?: number[] }[]
  /** The local columns of each relationship that is included from this type. */
  localAt: Map<Join, number[]>
}

export const columnValue = ({ sql, codec }: Column): Value => ({ sql, quoted: codec.quoted })

/** Only what the fieldset, the caller's rules and the includes call for. */
export function select(
  scope: Scope,
  resource: Resource,
  fields: ReadonlySet<Field> | undefined,
  included: readonly Join[],
): Selection {
  const { entity } = resource
  const values = entity.key.map(columnValue)
  const place = (value: Value): number => {
    const known = values.findIndex(({ sql }) => sql === value.sql)
    return known >= 0 ? known : values.push(value) - 1
  }
  const wanted = (field: Field): boolean => fields?.has(field) ?? true

  const attributes = resource.attributes.filter(wanted).flatMap((attribute): Selection['attributes'] => {
    const { origin, codec } = attribute
    const shown = scope.shows(entity, attribute)
    if (shown === never) return isGenerated(attribute) ? [{ attribute, at: [] }] : []
    // What SQLite's JSON functions return would be packed as JSON, not as text.
    const isText = origin.kind === 'sql' && (codec.type === 'json' || codec.type === 'string')
    const needed =
      origin.kind === 'function'
        ? origin.from.map(columnValue)
        : [{ sql: storedValue(scope, entity, attribute) + (isText ? " || ''" : ''), quoted: codec.quoted }]
    if (shown === always) return [{ attribute, at: needed.map(place) }]
    // A hidden value never leaves the database.
    const at = needed.map(({ sql, quoted }) => place({ sql: `iif(${shown}, ${sql}, null)`, quoted }))
    return [{ attribute, at, shownAt: place({ sql: `iif(${shown}, 1, 0)`, quoted: false }) }]
  })

  const relationships = resource.relationships.filter(wanted).map((relationship) => {
    const { join } = relationship
    if (join.toMany) return { relationship }
    const parts = linkageOf(scope, join).map((sql, index) => {
      const column = join.local.find((local) => local.sql === sql) ?? (join.target.key[index] as Column)
      return place({ sql, quoted: column.codec.quoted })
    })
    return { relationship, keyAt: parts }
  })

  const localAt = new Map(included.map((join) => [join, join.local.map(columnValue).map(place)]))
  return {
    resource,
    context: scope.context(entity),
    values,
    keyAt: [...entity.key.keys()],
    attributes,
    relationships,
    localAt,
  }
}
