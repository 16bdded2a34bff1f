import type { Item } from '../execute/result.ts'
import { encodeSegment } from '../http/address.ts'
import type { Field, Resource } from '../model/types.ts'
import { hasRoute } from '../parse/target.ts'
import type { Selection } from '../plan/selection.ts'
import { linkageOf } from './linkage.ts'
import { encoded, type Output } from './output.ts'

/** Encoded text with gaps for the resource's id. */
type Template = Uint8Array[]

interface FieldText {
  /** What opens the field when it is the first of its kind, and when it is not. */
  first: Template
  later: Template
  /** For a relationship: whether those have its links, and how each of its identifiers starts. */
  linked: boolean
  identifier: Uint8Array
}

/** What all the resource objects of a type share. */
interface TypeText {
  base: string
  start: Uint8Array
  end: Template
  fields: Map<Field, FieldText>
}

// Only the last base is kept for each type, since clients choose the host.
const known = new WeakMap<Resource, TypeText>()
const gap = '\0'
const template = (text: string): Template => text.split(gap).map(encoded)
const identifierStart = ({ type }: Resource): Uint8Array => encoded(`{"type":"${type}","id":`)
const [data, dataAfterLinks] = [encoded('"data":'), encoded(',"data":')]

/** Declared names need no escaping. */
function textOf(resource: Resource, base: string): TypeText {
  const last = known.get(resource)
  if (last?.base === base) return last
  const { entity, path, attributes, relationships } = resource
  const url = JSON.stringify(`${base}/${path}/`).slice(0, -1) + gap
  const fields = new Map<Field, FieldText>()
  for (const field of [...attributes, ...relationships]) {
    const { name, kind } = field
    const links = [
      ...(hasRoute(entity, 'relationships') ? [`"self":${url}/relationships/${name}"`] : []),
      ...(hasRoute(entity, 'related') ? [`"related":${url}/${name}"`] : []),
    ]
    const linked = kind === 'relationship' && links.length > 0
    const opening = `"${name}":${kind === 'attribute' ? '' : '{'}${linked ? `"links":{${links}}` : ''}`
    fields.set(field, {
      first: template(`,"${kind}s":{${opening}`),
      // A relationship is left open for its data, so the next one closes it.
      later: template(`${kind === 'attribute' ? '' : '}'},${opening}`),
      linked,
      identifier: identifierStart(kind === 'attribute' ? resource : field.target),
    })
  }
  const end = template(hasRoute(entity, 'show') ? `,"links":{"self":${url}"}}` : '}')
  const text = { base, start: identifierStart(resource), end, fields }
  known.set(resource, text)
  return text
}

function fill(out: Output, parts: Template, id: string): void {
  out.bytes(parts[0] as Uint8Array)
  for (let index = 1; index < parts.length; index++) {
    out.text(id)
    out.bytes(parts[index] as Uint8Array)
  }
}

function writeIdentifier(out: Output, start: Uint8Array, id: string): void {
  out.bytes(start)
  out.json(id)
  out.text('}')
}

export type Writer = (item: Item) => void

export function identifierWriter(out: Output, resource: Resource, base: string): Writer {
  const { start } = textOf(resource, base)
  return ({ id }) => writeIdentifier(out, start, id)
}

function selectionWriter(
  out: Output,
  { resource, attributes, relationships }: Selection,
  base: string,
): Writer {
  const { start, end, fields } = textOf(resource, base)
  const attributeTexts = attributes.map(({ attribute }) => fields.get(attribute) as FieldText)
  const relationshipTexts = relationships.map(({ relationship }) => fields.get(relationship) as FieldText)

  function writeAttributes(item: Item): void {
    let open = false
    for (let index = 0; index < attributeTexts.length; index++) {
      const value = item.attributes[index]
      if (value === undefined) continue
      const { first, later } = attributeTexts[index] as FieldText
      out.bytes((open ? later : first)[0] as Uint8Array)
      out.json(value)
      open = true
    }
    if (open) out.text('}')
  }

  function writeRelationships(item: Item, segment: string): void {
    let open = false
    for (let index = 0; index < relationships.length; index++) {
      const selected = relationships[index] as Selection['relationships'][number]
      const { first, later, linked, identifier } = relationshipTexts[index] as FieldText
      const linkage = linkageOf(item, selected)
      if (linkage === undefined && !linked) continue
      fill(out, open ? later : first, segment)
      open = true
      if (linkage === undefined) continue
      out.bytes(linked ? dataAfterLinks : data)
      if (linkage === null) out.text('null')
      else if (typeof linkage === 'string') writeIdentifier(out, identifier, linkage)
      else out.list(linkage, (id) => writeIdentifier(out, identifier, id))
      if (item.included?.get(selected.relationship)?.narrowed) out.text(',"meta":{"narrowed":true}')
    }
    if (open) out.text('}}')
  }

  return (item) => {
    const segment = encodeSegment(item.id)
    out.bytes(start)
    out.json(item.id)
    writeAttributes(item)
    writeRelationships(item, segment)
    fill(out, end, segment)
  }
}

/** Writes JSON:API resource objects of any type. Most of one is text that was encoded ahead of time. */
export function resourceWriter(out: Output, base: string): Writer {
  const writers = new Map<Selection, Writer>()
  return (item) => {
    let writer = writers.get(item.selection)
    if (!writer) {
      writer = selectionWriter(out, item.selection, base)
      writers.set(item.selection, writer)
    }
    writer(item)
  }
}
