import { readCounters } from '../cache/counters.ts'
import type { Column } from '../model/tables.ts'
import type { Join, Resource } from '../model/types.ts'
import type { Inclusion, Query } from '../parse/query.ts'
import type { Path } from '../parse/target.ts'
import { aliased, tuple, unionAll } from '../sql/text.ts'
import { With } from '../sql/with.ts'
import { includedRows } from './included.ts'
import { packed, packedRow, resourceRows, slicedRows } from './packing.ts'
import { type Primary, primaryRows } from './primary.ts'
import type { Scope } from './scope.ts'
import { columnValue, type Selection, select, type Value } from './selection.ts'
import { stampOf } from './stamp.ts'

export interface Read extends Path {
  query: Query
  single: boolean
  /** The rows that a write has just made or changed, in place of the target's. */
  written?: string
  /** With `linkage`: the members are included, not only identified. */
  withMembers?: boolean
  /** The revisions are read too, for the cache. */
  cacheable?: boolean
  maxBytes?: number
}

/**
 * The primary data, or one step of an include path. Each of its rows is `[tag, …lead, …values]`, where a node
 * that is not `inline` has only the key's values, and its type's rows come once, apart.
 */
export interface Node {
  tag: number
  selection: Selection
  inline: boolean
  /** What places a row: its cursor values, or its parent's link and its position. */
  lead: Value[]
  inclusion?: Inclusion
  children: Node[]
}

export interface ReadPlan {
  read: Read
  /** With markers for its values. It gives rows as comma-separated JSON arrays, in one or more chunks. */
  sql: string
  primary: Primary
  /** By tag. The first is the primary data. */
  nodes: [Node, ...Node[]]
  /** The types whose rows come apart. Their tags follow the nodes'. */
  apart: Selection[]
  counters: string[]
  /** Values come in slices, because some row is too large to pack. */
  sliced: boolean
}

/** The first row: `[headTag, total, revisions, stamp, …how many rows each ancestor in the path matched]`. */
export const headTag = -1

/** Rows from which a node's are selected. `order` ends the SELECT. */
export interface Source {
  from: string
  order?: string
  lead: Value[]
}

const flatten = (inclusions: readonly Inclusion[]): Inclusion[] =>
  inclusions.flatMap((inclusion) => [inclusion, ...flatten(inclusion.children)])

export const isNarrowed = ({ limit, filter }: Inclusion): boolean =>
  limit !== undefined || filter !== undefined

export const isRanked = ({ limit, sort }: Inclusion): boolean => limit !== undefined || sort !== undefined

/** Plans a whole compound document as one statement, with a table expression for each step of each include path. */
export function planRead(scope: Scope, read: Read, sliced = false): ReadPlan {
  const { resource } = read.target
  const { limits } = scope.model
  const roots = read.query.include ?? []
  const inclusions = flatten(roots)
  const types = [resource, ...inclusions.map(({ relationship }) => relationship.target)]
  const selections = selectTypes(scope, read, types, inclusions)
  const sets = new With()
  const nodes: Node[] = []
  const outputs: string[] = []
  const keysApart = new Map<Selection, string[]>()

  function addNode(
    type: Resource,
    source: Source,
    children: readonly Inclusion[],
    inclusion?: Inclusion,
  ): Node {
    const selection = selections.get(type) as Selection
    const { key } = type.entity
    // Values ride with a node only where no resource could come twice, or be ranked and then dropped.
    const repeats = types.indexOf(type) !== types.lastIndexOf(type) || inclusion?.relationship.join.through
    const inline = !sliced && !repeats && !(inclusion && isRanked(inclusion))
    const node: Node = { tag: nodes.length, selection, inline, lead: source.lead, inclusion, children: [] }
    nodes.push(node)

    const stamped = !inclusion && read.single && !read.linkage
    const carried = [
      ...new Set([
        ...(inline ? [] : key),
        ...children.flatMap(({ relationship }) => relationship.join.local),
      ]),
    ]
    const columns = [
      `${packedRow(node.tag, [...source.lead, ...(inline ? selection.values : key.map(columnValue))])} as _row`,
      ...(carried.length > 0
        ? [
            aliased(
              carried.map(({ sql }) => sql),
              '_c',
            ),
          ]
        : []),
      ...(stamped ? [`${stampOf(type.entity)} as _stamp`] : []),
    ]
    const cap = limits.documentResources + (inline ? 0 : limits.documentLinkage) + 2
    const rows = `select ${columns.join(', ')} from ${source.from} ${source.order ?? `limit ${cap}`}`
    const name = columns.length > 1 ? sets.add(rows) : `(${rows})`
    outputs.push(`select _row, ${Number(inline)} from ${name}`)
    if (stamped) stamp = `(select _stamp from ${name})`

    const carriedAs = (column: Column): string => `_c${carried.indexOf(column)}`
    if (!inline) {
      const keys = `select ${key.map(carriedAs).join(', ')} from ${name}`
      keysApart.set(selection, [...(keysApart.get(selection) ?? []), keys])
    }
    // The row that only tells a cursor page that there is more has nothing included.
    const { page } = read.query
    const parents =
      !inclusion && page?.style === 'cursor'
        ? `(select * from ${name} limit ${scope.bindings.bind(page.size)})`
        : name
    for (const child of children) {
      const links = child.relationship.join.local.map((column) => `${carriedAs(column)} collate binary`)
      const childRows = includedRows(
        scope,
        sets,
        child,
        `select distinct ${aliased(links, '_p')} from ${parents}`,
      )
      node.children.push(addNode(child.relationship.target, childRows, child.children, child))
    }
    return node
  }

  const primary = primaryRows(scope, sets, read)
  let stamp = primary.parentStamp
  addNode(resource, primary.source, roots)

  const apart = [...keysApart.keys()]
  for (const [selection, keys] of keysApart) {
    const { table, key } = selection.resource.entity
    const from = `${table.sql} where ${tuple(key.map(({ sql }) => sql))} in (${unionAll(keys)})`
    const tag = nodes.length + apart.indexOf(selection)
    outputs.push(sliced ? slicedRows(sets, tag, selection, from) : resourceRows(tag, selection, from, limits))
  }

  const counters = [...scope.counters]
  const head = [
    primary.total,
    read.cacheable ? readCounters(counters) : undefined,
    stamp,
    ...primary.ancestors.map(({ count }) => count),
  ]
  const headRow = packedRow(
    headTag,
    head.map((sql) => ({ sql: sql ?? 'null', quoted: false })),
  )
  const hasBytes = [...selections.values()].some(({ attributes }) =>
    attributes.some(({ attribute }) => attribute.codec.type === 'bytes'),
  )
  // Bytes travel as hexadecimal, which is longer than what the document will hold.
  const maxBytes = (read.maxBytes ?? limits.documentBytes) * (sliced ? 2 : hasBytes ? 1.5 : 1)
  const spare = read.query.page?.style === 'cursor' ? 1 : 0
  const caps = {
    bytes: maxBytes,
    resources: limits.documentResources + spare,
    rows: limits.documentResources + limits.documentLinkage + 1,
  }
  const sql = packed(sets, [`select ${headRow} as _row, 0 as _resource`, ...outputs], caps, sliced)
  return { read, sql, primary, nodes: nodes as ReadPlan['nodes'], apart, counters, sliced }
}

function selectTypes(
  scope: Scope,
  read: Read,
  types: readonly Resource[],
  inclusions: readonly Inclusion[],
): Map<Resource, Selection> {
  const joins: Join[] = inclusions.map(({ relationship }) => relationship.join)
  return new Map(
    [...new Set(types)].map((type) => {
      const fields = read.linkage && !read.withMembers ? new Set<never>() : read.query.fields.get(type)
      return [
        type,
        select(
          scope,
          type,
          fields,
          joins.filter(({ source }) => source === type.entity),
        ),
      ]
    }),
  )
}
