import { sqlOf } from '../model/tables.ts'
import type { Filter } from '../parse/query.ts'
import type { Target } from '../parse/target.ts'
import { aliased, all, equal, numbered } from '../sql/text.ts'
import type { With } from '../sql/with.ts'
import { beyond } from './cursor.ts'
import { linkedFrom, selectWhere } from './expressions.ts'
import { filterCondition } from './filter.ts'
import { addressed, mayBeName } from './keys.ts'
import { orderBy, orderTerms, reversed, type Term } from './order.ts'
import type { Read, Source } from './read.ts'
import type { Scope } from './scope.ts'
import { searchMatches } from './search.ts'
import { stampOf } from './stamp.ts'

export interface Primary {
  source: Source
  /** Counts the collection, unless it is paged by cursor. */
  total?: string
  /** The resources that the path leads through, outermost first. */
  ancestors: { target: Target; count: string }[]
  /** On a relationship's URL, the stamp of the resource that has it. */
  parentStamp?: string
  /** The collection's order. */
  terms: Term[]
  /** The page is read from its end. */
  backward: boolean
}

/** Selects the primary data: the path's rows that the caller can see, filtered, sorted and paged. */
export function primaryRows(scope: Scope, sets: With, read: Read): Primary {
  const { target, query } = read
  const { entity } = target.resource
  const table = scope.from(entity.table)
  const primary: Primary = { source: { from: table, lead: [] }, ancestors: [], terms: [], backward: false }

  function underParent({ parent }: Target): string | undefined {
    if (!parent) return undefined
    const { join } = parent.relationship
    const stamped = read.linkage && parent === target.parent
    const columns = aliased(sqlOf(join.local), '_c') + (stamped ? `, ${stampOf(join.source)} as _stamp` : '')
    const matches = addressed(scope, parent.target, underParent(parent.target))
    const rows = sets.add(`${selectWhere(scope, join.source, columns, matches)} limit 2`)
    primary.ancestors.push({ target: parent.target, count: `(select count(*) from ${rows})` })
    if (stamped) primary.parentStamp = `(select _stamp from ${rows})`
    return linkedFrom(scope, join, `select ${numbered('_c', join.local).join(', ')} from ${rows}`)
  }

  if (read.single && !read.linkage) primary.source.lead.push({ sql: stampOf(entity), quoted: false })
  if (read.written) {
    primary.source.from += ` where ${all(read.written, scope.checkVisible(entity))}`
    return primary
  }
  const within = underParent(target)
  if (read.single) {
    const matches =
      target.id === undefined ? all(within, scope.checkVisible(entity)) : addressed(scope, target, within)
    primary.source.from += ` where ${matches}`
    primary.source.order = `limit ${mayBeName(target) ? 2 : 1}`
    return primary
  }

  const filters = query.filter?.kind === 'and' ? query.filter.filters : []
  const search = filters.find((filter) => filter.kind === 'search')
  const byKeys = within !== undefined || filters.some(findsKeys)
  const where = all(
    within,
    target.where && `(${scope.compile(target.where)})`,
    ...filters
      .filter((filter) => filter !== search)
      .map((filter) => filterCondition(scope, sets, entity, filter)),
    byKeys ? scope.checkVisible(entity) : scope.visible(entity),
  )
  let from = table
  primary.terms = orderTerms(scope, entity, query.sort)
  if (search) {
    const matches = sets.add(searchMatches(scope, entity, search.words, query.sort.length === 0))
    from = `${matches} cross join ${table} on ${equal(sqlOf(entity.key), numbered('_m', entity.key))}`
    if (query.sort.length === 0) primary.terms.unshift(relevance)
  }

  const { page } = query
  const { terms } = primary
  const bind = (count: number): string => scope.bindings.bind(count)
  if (page?.style !== 'cursor') {
    const limit = page
      ? ` limit ${bind(page.size)} offset ${bind(page.offset)}`
      : ` limit ${scope.model.limits.listValues}`
    if (page) primary.total = `(select count(*) from ${from} where ${where})`
    primary.source = { from: `${from} where ${where}`, order: orderBy(terms) + limit, lead: [] }
    return primary
  }
  const after = page.after
    ? beyond(scope, entity, terms, { text: page.after, parameter: 'page[after]' })
    : undefined
  const before = page.before
    ? beyond(scope, entity, terms, { text: page.before, parameter: 'page[before]' })
    : undefined
  primary.backward = page.before !== undefined && page.after === undefined
  primary.source = {
    from: `${from} where ${all(where, after, before)}`,
    // One more than the page, to learn whether another follows.
    order: `${orderBy(primary.backward ? reversed(terms) : terms)} limit ${bind(page.size + 1)}`,
    lead: terms,
  }
  return primary
}

const relevance: Term = {
  sql: '_rank',
  quoted: true,
  descending: false,
  nullable: false,
  label: '(relevance)',
}

/** Such a filter is a better way into the table than the read rule is. */
const findsKeys = ({ kind }: Filter): boolean => kind === 'ids' || kind === 'through' || kind === 'search'
