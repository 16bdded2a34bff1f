import { describe, expect, test } from 'vitest'
import { base, identifier, resourceBody } from '../../support/client.ts'
import { identify } from '../../support/conformance.ts'
import { note } from '../press.ts'
import { api, must, refused } from './must.ts'

const isObject = (value) => Object.prototype.toString.call(value) === '[object Object]'
const beyond = (object, allowed) => Object.keys(object).filter((name) => !allowed.split(' ').includes(name))

/** A document of each kind that the engine writes, and the objects in them. */
async function survey() {
  const responses = [
    await api.get('/'),
    await api.get('/health'),
    await api.get('/posts?include=author,tags,sideNotes&includeLimit[tags]=1'),
    await api.get('/posts/1'),
    await api.get('/posts/3/author'),
    await api.get('/sideNotes?page[size]=1'),
    await api.get('/posts/99?include=author'),
    await api.get('/posts?page[size]=7'),
    await api.post('/posts', resourceBody('posts', undefined, { title: '' })),
    await api.post('/posts?include=author', resourceBody('posts', undefined, { title: 'j' })),
  ]
  const documents = responses.map(({ body }) => body)
  const resources = documents.flatMap(({ data, included }) => [data ?? [], included ?? []].flat())
  const relationships = resources.flatMap((resource) => Object.values(resource.relationships ?? {}))
  const identifiers = relationships.flatMap(({ data }) => data ?? [])
  const errors = documents.flatMap((document) => document.errors ?? [])
  const members = (name) =>
    [...documents, ...resources, ...relationships, ...errors].filter((o) => name in o).map((o) => o[name])
  return { documents, resources, relationships, identifiers, errors, members }
}

/** Fails on an empty list too. */
function expectAll(list, holds) {
  expect(list).not.toEqual([])
  expect(list.filter((item) => !holds(item))).toEqual([])
}

describe('document structure', () => {
  must(
    ['additional-members', 'resource-optional-top-level'],
    'objects have defined members only',
    async () => {
      const { documents, resources, relationships, identifiers, errors, members } = await survey()
      const only = (list, allowed) => expectAll(list, (object) => beyond(object, allowed).length === 0)
      only(documents, 'data errors meta jsonapi links included')
      only(resources, 'type id attributes relationships links meta')
      only(relationships, 'links data meta')
      only(identifiers, 'type id meta')
      only(errors, 'id links status code title detail source meta')
      only(members('source'), 'pointer parameter header')
      only(members('jsonapi'), 'version ext profile meta')
      only(members('links'), 'self related describedby first last prev next about type')
    },
  )

  must(['ignore-additional-members'], 'undefined members of a request are ignored', async () => {
    const author = { extra: 1, data: { ...identifier('people', 3), extra: 1 } }
    const data = { type: 'posts', id: '1', extra: 1, 'other:extra': 1, relationships: { author } }
    const { status, text } = await api.patch('/posts/1', { extra: 1, data })
    expect(status).toBe(200)
    expect(text).not.toContain('extra')
    expect((await api.stored(1)).author_id).toBe(3)
  })

  must(['json-object', 'required-top-level'], 'the root is an object with data, errors or meta', async () => {
    const { documents } = await survey()
    expectAll(documents, (root) => isObject(root) && ['data', 'errors', 'meta'].some((name) => name in root))
    for (const body of ['[]', 'null', '"posts"', '{}']) await refused(400, 'POST', '/posts', body)
  })

  must(
    ['data-errors', 'data-included', 'error-object-key'],
    'a failure has a list of errors alone',
    async () => {
      const invalid = resourceBody('posts', undefined, { title: '', starRating: 'many' })
      for (const [{ body }, statuses] of [
        [await api.get('/posts/99?include=author'), ['404']],
        [await api.post('/posts?include=author', invalid), ['422', '422']],
      ]) {
        expect(body.errors.map(({ status }) => status)).toEqual(statuses)
        expect(beyond(body, 'errors jsonapi links meta')).toEqual([])
      }
      expect((await api.get('/posts/1')).body).not.toHaveProperty('errors')
    },
  )

  must(
    ['resource-required-top-level', 'resource-id-type', 'resource-id-type-types'],
    'resources have a type and an id, as strings, whatever the key and the fieldset',
    async () => {
      const { resources } = await survey()
      resources.push((await api.get('/posts/1?fields[posts]=')).data)
      expectAll(resources, ({ type, id }) => typeof type === 'string' && typeof id === 'string')
    },
  )

  must(['resource-identifier-required-members'], 'identifiers have a type and an id', async () => {
    const { identifiers } = await survey()
    expectAll(identifiers, ({ type, id }) => typeof type === 'string' && typeof id === 'string')
    for (const data of [{ type: 'people' }, { id: '2' }])
      await refused(400, 'PATCH', '/posts/1/relationships/author', { data })
  })

  must(['resource-unique'], 'a type and an id name one resource on every path', async () => {
    const { data } = await api.get('/people/1')
    expect((await api.get('/posts/2/author')).data).toEqual(data)
    expect((await api.get('/posts/1?include=author')).body.included).toEqual([data])
    await api.delete('/posts/9')
    const created = await api.post('/posts', resourceBody('posts', undefined, { title: 'j' }))
    expect(created.data.id).toBe('10')
    for (const alias of ['01', '1.0', '1e0']) await refused(404, 'GET', `/people/${alias}`)
  })

  must(['resource-attributes-key', 'resource-relationships-key'], 'fields come in objects', async () => {
    const { members } = await survey()
    for (const name of ['attributes', 'relationships']) {
      expectAll(members(name), isObject)
      for (const value of [[], null, 'title'])
        await refused(400, 'PATCH', '/posts/1', { data: { type: 'posts', id: '1', [name]: value } })
    }
  })

  must(['resource-relationships-object'], 'a relationship has links or data', async () => {
    const { relationships } = await survey()
    expectAll(relationships, (each) => 'data' in each || each.links.self || each.links.related)
  })

  must(
    ['resource-related-resource-link', 'resource-related-resource-link-change'],
    'a related link works while empty and stays the same when filled',
    async () => {
      const related = ({ data }) => ['author', 'tags'].map((name) => data.relationships[name].links.related)
      const follow = (links) => Promise.all(links.map(async (link) => (await api.get(link)).data))
      const links = related(await api.get('/posts/3'))
      expect(await follow(links)).toEqual([null, []])
      const linkage = { author: identifier('people', 2), tags: [identifier('tags', 3)] }
      expect(related(await api.patch('/posts/3', resourceBody('posts', 3, {}, linkage)))).toEqual(links)
      expect(await follow(links)).toMatchObject([linkage.author, linkage.tags])
    },
  )

  must(['resource-linkage'], 'linkage takes its four forms', async () => {
    const { data } = await api.get('/posts?filter[id]=2,3&include=tags')
    expect(data.map(({ relationships: { author, tags } }) => [author.data, tags.data])).toEqual([
      [identifier('people', 1), [identifier('tags', 1)]],
      [null, []],
    ])
  })

  must(
    ['compound-documents-top-level-included', 'compound-documents-full-linkage'],
    'included resources are listed at the top, with a chain of linkage to each',
    async () => {
      const { data, body } = await api.get(`/sideNotes/${note(3)}?include=post.tags`)
      const [post, tag] = ['posts', 'tags'].map((type) => body.included.find((each) => each.type === type))
      expect(body.included).toHaveLength(2)
      expect(data.relationships.post.data).toEqual(identifier('posts', post.id))
      expect(post.relationships.tags.data).toEqual([identifier('tags', tag.id)])
      expect(tag.attributes).toEqual({ name: 'red' })
    },
  )

  must(['compound-documents-duplicates'], 'a resource that many paths reach appears once', async () => {
    const { body } = await api.get('/posts/1?include=author.posts.tags,tags.posts.author')
    expect(body.included.map(identify).sort()).toEqual(['people/1', 'posts/2', 'tags/1', 'tags/2'])
  })

  must(
    ['meta-objects', 'top-level-links', 'json-api-type'],
    'meta, links and jsonapi are objects',
    async () => {
      const { members } = await survey()
      for (const name of ['meta', 'links', 'jsonapi']) expectAll(members(name), isObject)
      expectAll(members('jsonapi'), ({ version }) => version === '1.1')
    },
  )

  must(['top-level-links-members'], 'a link is an encoded URL, or null', async () => {
    const { members } = await survey()
    const links = members('links').flatMap(Object.values)
    expectAll(links, (link) => link === null || /^https:\/\/[\w\-.~:/?#@!$&'()*+,;=%]+$/.test(link))
    expect(links).toContain(`${base}/posts/1`)
  })

  must(['member-name-case'], 'names are case-sensitive', async () => {
    await refused(400, 'PATCH', '/posts/1', resourceBody('posts', 1, { Title: 'x' }))
    await refused(400, 'PATCH', '/posts/1', resourceBody('posts', 1, {}, { Author: null }))
    await refused(400, 'PATCH', '/posts/1', { Data: identifier('posts', 1) })
    await refused(409, 'PATCH', '/posts/1', resourceBody('Posts', 1, {}))
  })

  must(
    ['member-name-at-members-no-process', 'member-name-at-members-ignore-for-definitions'],
    '@-members are no fields, at any depth',
    async () => {
      const at = { '@context': { data: 5 }, '@title': 'other', '@author': { data: null } }
      const tags = { ...at, data: [{ ...at, ...identifier('tags', 3) }] }
      const fields = { attributes: { title: 'x', ...at }, relationships: { tags, ...at } }
      const { status, text } = await api.patch('/posts/1', {
        ...at,
        data: { ...at, type: 'posts', id: '1', ...fields },
      })
      expect(status).toBe(200)
      expect(text).not.toContain('@')
      expect(await api.stored(1)).toMatchObject({ title: 'x', author_id: 1 })
      expect(await api.tagsOf(1)).toEqual([3])
      await refused(400, 'POST', '/tags', { '@data': { type: 'tags', attributes: { name: 'x' } } })
    },
  )

  test('1.1: a new resource may have a lid, which is not its id', async () => {
    const { status, data } = await api.post('/tags', {
      data: { type: 'tags', lid: '1', attributes: { name: 'x' } },
    })
    expect([status, data.id]).toEqual([201, '4'])
    await refused(400, 'POST', '/tags', { data: { type: 'tags', lid: 1, attributes: { name: 'x' } } })
  })

  test('1.1: a lid that the document does not define identifies nothing', async () => {
    const stray = { type: 'people', lid: '1' }
    await refused(400, 'PATCH', '/posts/3', resourceBody('posts', 3, {}, { author: stray }))
    await refused(400, 'PATCH', '/posts/3/relationships/author', { data: stray })
    await refused(400, 'PATCH', '/posts/3', { data: { type: 'posts', lid: '3' } })
  })

  test('1.1: a new resource can link to itself by its lid', async () => {
    const self = { type: 'sideNotes', lid: 'me' }
    const { data } = resourceBody('sideNotes', undefined, { bodyText: 'x' }, { replyTo: self })
    const created = await api.post('/sideNotes', { data: { ...data, ...self } })
    expect(created.status, created.text).toBe(201)
    expect(created.data.relationships.replyTo.data).toEqual(identifier('sideNotes', created.data.id))
  })
})
