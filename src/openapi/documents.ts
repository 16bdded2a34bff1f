import { isGenerated } from '../model/attributes.ts'
import type { Relationship, Resource } from '../model/types.ts'
import { shownAttribute } from './attributes.ts'
import type { Draft } from './draft.ts'
import { arrayOf, byName, constant, nullable, object, type Schema, text, uri } from './schema.ts'

export const identifier = (draft: Draft, { type }: Resource): Schema =>
  draft.schema(`${type}.identifier`, () => object({ type: constant(type), id: text }, ['type', 'id']))

export const jsonApiObject = (draft: Draft): Schema =>
  draft.schema('JsonApi', () =>
    object({ version: text, ext: arrayOf(uri), profile: arrayOf(uri) }, ['version']),
  )

function relationshipObject(draft: Draft, { join, target }: Relationship): Schema {
  const links = draft.schema('RelationshipLinks', () => object({ self: uri, related: uri }))
  const member = identifier(draft, target)
  if (!join.toMany) {
    // Even a link that is required can lead to what the caller may not see.
    return draft.schema(`${target.type}.toOne`, () => object({ links, data: nullable(member) }, ['data']))
  }
  const narrowed = {
    type: 'boolean',
    description: '`includeLimit` or `includeFilter` may have left members out.',
  }
  return draft.schema(`${target.type}.toMany`, () =>
    object({
      links,
      data: arrayOf(member, { description: 'Present when included.' }),
      meta: object({ narrowed }),
    }),
  )
}

/** No field is required, because `fields` can leave any out. */
function resourceObject(draft: Draft, resource: Resource): Schema {
  const { type, entity, relationships } = resource
  return draft.schema(`${type}.resource`, () => {
    const attributes = resource.attributes.filter((attribute) => attribute.readable || isGenerated(attribute))
    const related = byName(relationships, (relationship) => ({
      ...relationshipObject(draft, relationship),
      description: relationship.join.declaration.description,
    }))
    return object(
      {
        type: constant(type),
        id: text,
        attributes:
          attributes.length > 0
            ? draft.schema(`${type}.attributes`, () =>
                object(byName(attributes, (attribute) => shownAttribute(draft, resource, attribute))),
              )
            : undefined,
        relationships: relationships.length > 0 ? object(related) : undefined,
        links: object({ self: uri }, ['self']),
      },
      ['type', 'id'],
      { description: entity.declaration.description },
    )
  })
}

export const anyResource = (draft: Draft): Schema =>
  draft.schema('Resource', () => {
    const oneOf = draft.resources.map((resource) => resourceObject(draft, resource))
    return oneOf.length === 1 ? { ...oneOf[0] } : { oneOf }
  })

function topLevel(draft: Draft, data: Schema, many: boolean): Schema {
  const own = { self: uri, related: uri, describedby: uri }
  const links = many
    ? draft.schema('CollectionLinks', () =>
        object({ ...own, first: uri, prev: nullable(uri), next: nullable(uri), last: uri }, ['self']),
      )
    : draft.schema('DocumentLinks', () => object(own, ['self']))
  const meta = (): Schema =>
    object({
      total: { type: 'integer', description: 'Of all pages. Absent with cursor paging.' },
      page: object({ rangeTruncated: { type: 'boolean' } }),
    })
  return object(
    {
      data: many ? arrayOf(data) : data,
      included: arrayOf(anyResource(draft)),
      links,
      meta: many ? draft.schema('CollectionMeta', meta) : undefined,
      jsonapi: jsonApiObject(draft),
    },
    ['data', 'links', 'jsonapi'],
  )
}

const shapes = {
  document: { member: resourceObject, many: false, optional: false },
  optionalDocument: { member: resourceObject, many: false, optional: true },
  collection: { member: resourceObject, many: true, optional: false },
  toOneLinkage: { member: identifier, many: false, optional: true },
  toManyLinkage: { member: identifier, many: true, optional: false },
}

export type Shape = keyof typeof shapes

export const isCollection = (shape: Shape): boolean => shapes[shape].many

export function documentOf(draft: Draft, resource: Resource, shape: Shape): Schema {
  const { member, many, optional } = shapes[shape]
  return draft.schema(`${resource.type}.${shape}`, () =>
    topLevel(draft, optional ? nullable(member(draft, resource)) : member(draft, resource), many),
  )
}
