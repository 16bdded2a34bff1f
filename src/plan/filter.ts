import { sqlOf } from '../model/tables.ts'
import type { Entity } from '../model/types.ts'
import type { Filter } from '../parse/query.ts'
import { all, any, not, numbered, tuple } from '../sql/text.ts'
import type { With } from '../sql/with.ts'
import { comparableValue, linksIn } from './expressions.ts'
import { keyIn } from './keys.ts'
import type { Scope } from './scope.ts'
import { searchMatches } from './search.ts'

/**
 * A filter as a condition on the entity's table. Each step through a relationship is a set of keys, worked
 * out once, so the cost grows with the sum of the tables and not with their product.
 */
export function filterCondition(scope: Scope, sets: With, entity: Entity, filter: Filter): string {
  const each = (filters: readonly Filter[]): string[] =>
    filters.map((inner) => filterCondition(scope, sets, entity, inner))
  switch (filter.kind) {
    case 'and':
      return all(...each(filter.filters))
    case 'or':
      return any(...each(filter.filters))
    case 'not':
      return not(filterCondition(scope, sets, entity, filter.filter))
    case 'ids':
      return keyIn(scope, entity, filter.keys)
    case 'key':
      return filter.operator.condition(tuple(sqlOf(entity.key)), filter.values, scope.bindings)
    case 'attribute':
      return filter.operator.condition(
        comparableValue(scope, entity, filter.attribute),
        filter.values,
        scope.bindings,
      )
    case 'search': {
      const matches = sets.add(searchMatches(scope, entity, filter.words))
      return `${tuple(sqlOf(entity.key))} in (select ${numbered('_m', entity.key).join(', ')} from ${matches})`
    }
    case 'through': {
      const { target, local, remote, through } = filter.relationship.join
      const inner = filter.filter && filterCondition(scope, sets, target, filter.filter)
      const visible = inner ? scope.checkVisible(target) : scope.visible(target)
      let keys = sets.add(
        `select ${sqlOf(remote).join(', ')} from ${scope.from(target.table)} where ${all(inner, visible)}`,
      )
      if (through) {
        const links = `${linksIn(scope, through)} where ${tuple(numbered('_to', remote))} in ${keys}`
        keys = sets.add(`select ${numbered('_from', local)} from ${links}`)
      }
      return `${tuple(sqlOf(local))} in ${keys}`
    }
  }
}
