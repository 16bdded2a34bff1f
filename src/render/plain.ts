import type { Item, Result } from '../execute/result.ts'
import type { Format, Rendering } from './format.ts'
import { linkageOf } from './linkage.ts'
import { attributesOf, flatRecord, type Nested, nest, type PlainRecord, plainMeta } from './records.ts'

function* list<Entry>(
  entries: readonly Entry[],
  write: (entry: Entry) => Iterable<string>,
): Iterable<string> {
  yield '['
  for (const [index, entry] of entries.entries()) {
    if (index > 0) yield ','
    yield* write(entry)
  }
  yield ']'
}

function* nested(members: Nested[] | Nested | null): Iterable<string> {
  if (members === null) return yield 'null'
  if (Array.isArray(members)) return yield* list(members, nested)
  yield JSON.stringify(members.record).slice(0, -1)
  for (const embedded of members.embedded) {
    yield `,"${embedded.name}":`
    yield* nested(embedded.members)
  }
  yield '}'
}

function bare(result: Result, { model }: Rendering): Iterable<string> {
  const records = nest(result, model.limits)
  return nested(result.single ? (records[0] ?? null) : records)
}

function* rooted(roots: Iterable<readonly [string, Iterable<string>]>, result: Result): Iterable<string> {
  let separator = '{'
  for (const [name, content] of roots) {
    yield `${separator}"${name}":`
    yield* content
    separator = ','
  }
  const meta = plainMeta(result)
  yield meta ? `,"meta":${JSON.stringify(meta)}}` : '}'
}

const rootOf = ({ single, resource }: Result): string => (single ? resource.singular : resource.type)

/** Included resources are further roots. Those of the primary type get a leading underscore if its root is taken. */
function withFurtherRoots(
  result: Result,
  single: boolean,
  record: (item: Item) => PlainRecord,
): Iterable<string> {
  const write = (item: Item): string[] => [JSON.stringify(record(item))]
  const root = rootOf({ ...result, single })
  const primary = new Set(result.primary)
  const [first] = primary
  const byType = Map.groupBy(
    result.included?.filter((item) => !primary.has(item)) ?? [],
    (item) => item.selection.resource.type,
  )
  // A type that was asked for has its root even when it is empty.
  for (const type of includedTypes(result.branches))
    if (type !== root && type !== result.resource.type && !byType.has(type)) byType.set(type, [])
  const further = Array.from(
    byType,
    ([type, items]) => [type === root ? `_${type}` : type, list(items, write)] as const,
  )
  return rooted(
    [[root, single ? (first ? write(first) : ['null']) : list(result.primary, write)], ...further],
    result,
  )
}

const includedTypes = (branches: Result['branches']): string[] =>
  branches.flatMap(({ relationship, children }) => [relationship.target.type, ...includedTypes(children)])

function linksRecord(item: Item): PlainRecord {
  const links = item.selection.relationships
    .map((selected) => [selected.relationship.name, linkageOf(item, selected)] as const)
    .filter(([, linkage]) => linkage !== undefined)
  return {
    ...attributesOf(item, { id: item.id }),
    links: links.length > 0 ? Object.fromEntries(links) : undefined,
  }
}

function plain(style: string, document: (result: Result, rendering: Rendering) => Iterable<string>): Format {
  return {
    name: style,
    option: 'json',
    mediaType: 'application/json',
    style,
    contentType: 'application/json',
    suffix: '.json',
    names: 'plain',
    document: (result, _, rendering) => document(result, rendering),
    meta: (meta) => JSON.stringify(style === 'bare' ? meta : { meta }),
    errors: (errors) => JSON.stringify({ errors }),
  }
}

/** The first is what `application/json` means without a style. */
export const plainStyles: readonly Format[] = [
  plain('embedded', (result, rendering) => rooted([[rootOf(result), bare(result, rendering)]], result)),
  plain('sideloaded', (result) => withFurtherRoots(result, result.single, (item) => flatRecord(item, true))),
  plain('links', (result) => withFurtherRoots(result, false, linksRecord)),
  plain('bare', bare),
]
