import type { Item, Result } from '../execute/result.ts'
import { encodeSegment } from '../http/address.ts'
import { atomicExtension, cursorProfile, jsonApiType } from '../negotiate/media-type.ts'
import { hasRoute } from '../parse/target.ts'
import type { Selection } from '../plan/selection.ts'
import type { Format, PageLinks, Rendering } from './format.ts'
import { linkageOf } from './linkage.ts'
import { selfLink } from './links.ts'

const jsonapi = { version: '1.1' }

// Writing text directly is several times quicker than building objects for `JSON.stringify`.
// biome-ignore lint/suspicious/noControlCharactersInRegex: these are what JSON must escape
const needsEscape = /["\\\u0000-\u001f\ud800-\udfff]/

function json(value: unknown): string {
  if (typeof value === 'string' && !needsEscape.test(value)) return `"${value}"`
  return Number.isFinite(value) ? `${value}` : JSON.stringify(value)
}

type Writer = (item: Item) => string

/** Works out once what all the resource objects of a selection share. Declared names need no escaping. */
function resourceWriter({ resource, attributes, relationships }: Selection, base: string): Writer {
  const { entity, type, path } = resource
  const start = `{"type":"${type}","id":`
  const collection = JSON.stringify(`${base}/${path}/`).slice(0, -1)
  const names = attributes.map(({ attribute }) => `"${attribute.name}":`)
  const [hasSelf, hasRelated, hasShow] = (['relationships', 'related', 'show'] as const).map((route) =>
    hasRoute(entity, route),
  )
  const fields = relationships.map((selected) => {
    const { name, target } = selected.relationship
    return {
      selected,
      name: `"${name}":{`,
      self: `/relationships/${name}"`,
      related: `/${name}"`,
      identifier: `{"type":"${target.type}","id":`,
    }
  })

  return (item) => {
    const url = collection + encodeSegment(item.id)
    let text = start + json(item.id)
    let opening = ',"attributes":{'
    for (let index = 0; index < names.length; index++) {
      const value = item.attributes[index]
      if (value === undefined) continue
      text += opening + names[index] + json(value)
      opening = ','
    }
    if (opening === ',') text += '}'

    opening = ',"relationships":{'
    for (const { selected, name, self, related, identifier } of fields) {
      let members = ''
      if (hasSelf && hasRelated) members = `"links":{"self":${url}${self},"related":${url}${related}}`
      else if (hasSelf || hasRelated)
        members = `"links":{${hasSelf ? `"self":${url}${self}` : `"related":${url}${related}`}}`
      const linkage = linkageOf(item, selected)
      if (linkage !== undefined) {
        members += members ? ',"data":' : '"data":'
        if (!Array.isArray(linkage)) members += linkage === null ? 'null' : `${identifier}${json(linkage)}}`
        else members += `[${linkage.map((id) => `${identifier}${json(id)}}`).join(',')}]`
        if (item.included?.get(selected.relationship)?.narrowed) members += ',"meta":{"narrowed":true}'
      }
      if (!members) continue
      text += `${opening}${name}${members}}`
      opening = ','
    }
    if (opening === ',') text += '}'
    return hasShow ? `${text},"links":{"self":${url}"}}` : `${text}}`
  }
}

function anyResourceWriter(base: string): Writer {
  const writers = new Map<Selection, Writer>()
  return (item) => {
    let writer = writers.get(item.selection)
    if (!writer) {
      writer = resourceWriter(item.selection, base)
      writers.set(item.selection, writer)
    }
    return writer(item)
  }
}

function* list(items: readonly Item[], write: Writer): Iterable<string> {
  let separator = '['
  for (const item of items) {
    yield separator + write(item)
    separator = ','
  }
  yield separator === '[' ? '[]' : ']'
}

function metaOf({ paging, single, primary }: Result): object | undefined {
  if (!paging) return single ? undefined : { total: primary.length }
  if (paging.style !== 'cursor') return { total: paging.total }
  return paging.rangeTruncated ? { page: { rangeTruncated: true } } : undefined
}

function* document(result: Result, pages: PageLinks, rendering: Rendering): Iterable<string> {
  const { base } = rendering.address
  const { primary, included, linkage } = result
  const links = {
    self: selfLink(rendering),
    related: linkage ? base + rendering.path.replace(/\/relationships(\/[^/]+)$/, '$1') : undefined,
    describedby: `${rendering.address.root}/v${rendering.negotiated.version.number}/openapi.json`,
    ...pages,
  }
  const profile = result.paging?.style === 'cursor' ? [cursorProfile] : undefined
  yield `${JSON.stringify({ jsonapi: { ...jsonapi, profile }, links, meta: metaOf(result) }).slice(0, -1)},"data":`

  const writeResource = anyResourceWriter(base)
  const write: Writer = linkage
    ? ({ id }) => `{"type":"${result.resource.type}","id":${json(id)}}`
    : writeResource
  if (result.single) yield primary[0] ? write(primary[0]) : 'null'
  else yield* list(primary, write)
  if (included) {
    yield ',"included":'
    yield* list(included, writeResource)
  }
  yield '}'
}

/** The answer to atomic operations: a resource, or nothing, for each. */
export function* atomicResults(items: readonly (Item | undefined)[], base: string): Iterable<string> {
  const write = anyResourceWriter(base)
  yield `{"jsonapi":${JSON.stringify({ ...jsonapi, ext: [atomicExtension] })},"atomic:results":[`
  for (const [index, item] of items.entries())
    yield `${index > 0 ? ',' : ''}{${item ? `"data":${write(item)}` : ''}}`
  yield ']}'
}

export const jsonApi: Format = {
  name: 'jsonapi',
  option: 'jsonapi',
  mediaType: jsonApiType,
  standsInFor: 'application/json',
  vendorSyntax: 'json',
  contentType: jsonApiType,
  suffix: '.jsonapi',
  names: 'jsonapi',
  document,
  meta: (meta, rendering) => JSON.stringify({ jsonapi, links: { self: selfLink(rendering) }, meta }),
  errors: (errors) => JSON.stringify({ jsonapi, errors }),
}
