import { type Column, sqlOf } from '../model/tables.ts'
import type { Attribute, Entity, Join } from '../model/types.ts'
import { aliased, all, any, equal, literal, numbered, tuple } from '../sql/text.ts'
import { always, type Scope } from './scope.ts'

/** An attribute's stored value, in the request's language and the version's shape. */
export function storedValue(scope: Scope, entity: Entity, { origin, name }: Attribute): string {
  switch (origin.kind) {
    case 'column': {
      const { translations } = entity
      const { column, translation } = origin
      if (!translations || !translation || !scope.isTranslation(scope.language)) return column.sql
      scope.from(translations.table)
      return translated(entity, column, translation, scope.bindings.bind(scope.language.tag))
    }
    case 'sql':
      return `(${scope.compile(typeof origin.sql === 'function' ? origin.sql(scope.context(entity)) : origin.sql)})`
    case 'joined': {
      const separator = literal(origin.separator)
      const parts = origin.parts.map((part) => storedValue(scope, entity, part))
      const texts = parts.map((part) => `coalesce(${part}, '')`)
      // A separator stands only between parts that have text.
      const joined = texts.reduce((before, text, index) => {
        const between = `iif(${texts.slice(0, index).join(' || ')} <> '' and ${text} <> '', ${separator}, '')`
        return `${before} || ${between} || ${text}`
      })
      return `iif(coalesce(${parts.join(', ')}, null) is null, null, ${joined})`
    }
    case 'part': {
      const separator = literal(origin.separator)
      const cut = (text: string): string => `instr(${text} || ${separator}, ${separator})`
      let rest = storedValue(scope, entity, origin.whole)
      for (let skipped = 0; skipped < origin.index; skipped++)
        rest = `substr(${rest}, ${cut(rest)} + length(${separator}))`
      return origin.index === origin.count - 1 ? rest : `substr(${rest}, 1, ${cut(rest)} - 1)`
    }
    case 'function':
      throw new Error(`${entity.name}.${name} is computed outside the database`)
  }
}

/** A column's translation, or its own text where there is none. */
export function translated(entity: Entity, column: Column, translation: Column, language: string): string {
  const {
    table,
    foreignKey,
    language: languageColumn,
  } = entity.translations as NonNullable<Entity['translations']>
  const match = equal([...sqlOf(foreignKey), languageColumn.sql], [...sqlOf(entity.key), language])
  return `coalesce((select ${translation.sql} from ${table.sql} where ${match}), ${column.sql})`
}

export function comparableValue(scope: Scope, entity: Entity, attribute: Attribute): string {
  const value = storedValue(scope, entity, attribute)
  return attribute.codec.comparable?.(value) ?? value
}

/**
 * Evaluates an expression on the visible row at the end of a to-one path, giving null where there is none.
 * Each table is wrapped in a subquery, so rules still find it by name when a path returns to it.
 */
export function alongPath(scope: Scope, path: readonly Join[], expression: string): string {
  const [first] = path
  if (!first) return expression
  const steps = path.map(({ target, remote }, index) => {
    const next = path[index + 1]
    const carried = next ? aliased(sqlOf(next.local), '_l') : `${expression} as _v`
    const rows = `select ${aliased(sqlOf(remote), '_r')}, ${carried} from ${scope.from(target.table)}`
    const link = equal(numbered(`_s${index}._r`, remote), numbered(`_s${index - 1}._l`, remote))
    return `(${rows} where ${scope.checkVisible(target)}) _s${index}${index > 0 ? ` on ${link}` : ''}`
  })
  const start = equal(numbered('_s0._r', first.remote), sqlOf(first.local))
  return `(select _s${path.length - 1}._v from ${steps.join(' cross join ')} where ${start} limit 1)`
}

/** The key of a to-one relationship's target: nulls when there is none that the caller can see. */
export function linkageOf(scope: Scope, join: Join): string[] {
  const { target, local, remote } = join
  const direct = join.kind === 'belongsTo' && scope.visible(target) === always
  return target.key.map(
    (column) => (direct && local[remote.indexOf(column)]?.sql) || alongPath(scope, [join], column.sql),
  )
}

/**
 * A join table's rows as `_from0`… and `_to0`…, which keeps its other columns out of a rule's sight. If the
 * table is a resource too, a row that the caller cannot see links nothing.
 */
export function linksIn(scope: Scope, { table, from, to, entities }: NonNullable<Join['through']>): string {
  const visible =
    entities.length > 0 ? ` where ${any(...entities.map((entity) => scope.checkVisible(entity)))}` : ''
  return `(select ${aliased(sqlOf(from), '_from')}, ${aliased(sqlOf(to), '_to')} from ${scope.from(table)}${visible})`
}

/** The target's rows that are linked to the source's. `sources` selects the join's local columns. */
export function linkedFrom(scope: Scope, { remote, through }: Join, sources: string): string {
  const keys = through
    ? `select ${numbered('_to', remote)} from ${linksIn(scope, through)} where ${tuple(numbered('_from', through.from))} in (${sources})`
    : sources
  return `${tuple(sqlOf(remote))} in (${keys})`
}

export const selectWhere = (
  scope: Scope,
  entity: Entity,
  columns: string,
  ...conditions: (string | undefined)[]
): string => `select ${columns} from ${scope.from(entity.table)} where ${all(...conditions)}`
