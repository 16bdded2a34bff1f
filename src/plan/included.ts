import { sqlOf } from '../model/tables.ts'
import type { Inclusion } from '../parse/query.ts'
import { aliased, all, equal, numbered } from '../sql/text.ts'
import type { With } from '../sql/with.ts'
import { linksIn } from './expressions.ts'
import { filterCondition } from './filter.ts'
import { orderBy, orderTerms } from './order.ts'
import type { Source } from './read.ts'
import type { Scope } from './scope.ts'

/**
 * The rows that one step of an include path reaches. `parents` selects the parents' distinct links as `_p0`….
 * CROSS JOIN keeps SQLite to that order, so the work grows with the page and not with the table.
 */
export function includedRows(scope: Scope, sets: With, inclusion: Inclusion, parents: string): Source {
  const { target, local, remote, through } = inclusion.relationship.join
  const { filter, sort, limit } = inclusion
  const table = scope.from(target.table)
  const links = numbered('_p', local)
  const lead = local.map(({ codec }, index) => ({ sql: links[index] as string, quoted: codec.quoted }))
  const joins = through
    ? `${linksIn(scope, through)} on ${equal(numbered('_from', local), links)} cross join ${table} on ${equal(sqlOf(remote), numbered('_to', remote))}`
    : `${table} on ${equal(sqlOf(remote), links)}`
  const wanted = filter && `(${filterCondition(scope, sets, target, filter)}) is true`
  const from = `(${parents}) cross join ${joins} where ${all(scope.checkVisible(target), wanted)}`
  if (limit === undefined && !sort) return { from, lead }

  const place = `row_number() over (partition by ${links.join(', ')} ${orderBy(orderTerms(scope, target, sort ?? []))})`
  const ranked = `select ${links.join(', ')}, ${aliased(sqlOf(target.key), '_k')}, ${place} as _place from ${from}`
  const kept = limit === undefined ? '' : ` where _place <= ${scope.bindings.bind(limit)}`
  return {
    from: `(${ranked}) cross join ${table} on ${equal(sqlOf(target.key), numbered('_k', target.key))}${kept}`,
    lead: [...lead, { sql: '_place', quoted: false }],
  }
}
