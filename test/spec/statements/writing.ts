import { describe, expect, test } from 'vitest'
import { identifier, resourceBody } from '../../support/client.ts'
import { note } from '../press.ts'
import { api, must, refused } from './must.ts'

const post = (id, attributes, relationships = undefined) =>
  resourceBody('posts', id, attributes, relationships)
const newNote = (id) => resourceBody('sideNotes', id, { bodyText: 'new' })
const missing = [
  { author: identifier('people', 99) },
  { tags: [identifier('tags', 3), identifier('tags', 99)] },
]
const withoutData = [{}, { meta: {} }, { links: { related: '/people/2' } }, identifier('people', 2), null]
const withAuthor = ({ data }, author) => ({ data: { ...data, relationships: { author } } })

describe('creating', () => {
  must(['create-single-resource', 'create-type-member'], 'the body is one resource with a type', async () => {
    const { data } = post(undefined, { title: 'j' })
    for (const wrong of [[data], null, { attributes: data.attributes }, { ...data, type: 1 }])
      await refused(400, 'POST', '/posts', { data: wrong })
  })

  must(['create-relationships-member'], 'a relationship needs data, which is then linked', async () => {
    const body = post(undefined, { title: 'j' })
    for (const author of withoutData) await refused(400, 'POST', '/posts', withAuthor(body, author))
    await api.post('/posts', withAuthor(body, { data: identifier('people', 2) }))
    expect((await api.stored(10)).author_id).toBe(2)
  })

  must(
    ['create-client-generated-ids-key', 'create-responses-204'],
    "a client's UUID becomes the id",
    async () => {
      expect(await api.post('/sideNotes', newNote(note(4)))).toMatchObject({
        status: 201,
        data: { id: note(4) },
      })
      expect((await refused(422, 'POST', '/sideNotes', newNote('4'))).source).toEqual({ pointer: '/data/id' })
    },
  )

  must(
    ['create-client-generated-ids-forbidden'],
    "a client's id is 403 where the server chooses",
    async () => {
      for (const id of [10, note(4)]) await refused(403, 'POST', '/posts', post(id, { title: 'j' }))
    },
  )

  must(
    [
      'create-responses-201-status',
      'create-responses-201-document',
      'create-responses-201-self',
      'create-http-semantics',
    ],
    'the answer is 201 with the resource, at its Location',
    async () => {
      for (const path of ['/posts', '/v1/posts', '/people/3/posts']) {
        const { status, data, headers } = await api.post(path, post(undefined, { title: path }))
        expect([status, data.attributes.title, data.links.self]).toEqual([201, path, headers.location])
        expect((await api.get(headers.location)).data).toEqual(data)
      }
    },
  )

  must(['create-responses-409-exists'], 'an id that is taken is 409', () =>
    refused(409, 'POST', '/sideNotes', newNote(note(1))),
  )

  must(['create-responses-409-bad-type'], "another collection's type is 409", async () => {
    for (const type of ['tags', 'post'])
      await refused(409, 'POST', '/posts', resourceBody(type, undefined, { title: 'j' }))
  })

  test('1.1: a missing related resource is 404', async () => {
    for (const linkage of missing)
      await refused(404, 'POST', '/posts', post(undefined, { title: 'j' }, linkage))
  })
})

describe('updating', () => {
  must(['crud-atomic'], 'a write that fails late leaves nothing behind', async () => {
    const takesPosts = resourceBody('people', 3, { penName: 'One' }, { posts: [identifier('posts', 1)] })
    await refused(409, 'PATCH', '/people/3', takesPosts)
    const lastLinkMissing = {
      author: identifier('people', 3),
      tags: [],
      sideNotes: [identifier('sideNotes', note(9))],
    }
    await refused(404, 'PATCH', '/posts/1', post(1, { title: 'x' }, lastLinkMissing))
  })

  must(
    ['update-patch-resource', 'update-patch-resource-members'],
    'the body is one resource with a type and an id',
    async () => {
      const { data } = post(1, { title: 'x' })
      for (const wrong of [[data], null, { ...data, id: undefined }, { ...data, type: undefined }])
        await refused(400, 'PATCH', '/posts/1', { data: wrong })
    },
  )

  must(
    ['update-interpret-resource-attributes', 'update-interpret-resource-relationships'],
    'fields that are left out keep their values',
    async () => {
      await api.patch('/posts/1', post(1, { title: 'x' }, { sideNotes: [] }))
      expect(await api.stored(1)).toMatchObject({ title: 'x', star_rating: 2, author_id: 1 })
      expect(await api.tagsOf(1)).toEqual([1, 2])
    },
  )

  must(['update-resource-relationship-value'], 'a relationship needs data, which replaces it', async () => {
    for (const author of withoutData) await refused(400, 'PATCH', '/posts/1', withAuthor(post(1), author))
    await api.patch('/posts/1', post(1, {}, { author: null, tags: [identifier('tags', 3)] }))
    expect([(await api.stored(1)).author_id, await api.tagsOf(1)]).toEqual([null, [3]])
  })

  must(
    ['update-resource-relationship-reject-full-replacement-response'],
    'a refused replacement fails the update with 403',
    () => refused(403, 'PATCH', '/people/1', resourceBody('people', 1, { penName: 'x' }, { archive: [] })),
  )

  must(
    ['update-resource-200-status', 'update-resource-relationship-200-response', 'update-resource-204-status'],
    'the answer is 200 with what a GET gives, whether or not the server changed more',
    async () => {
      const stamped = await api.patch('/posts/1', post(1, { title: 'x' }))
      expect(stamped).toMatchObject({ status: 200, data: { attributes: { editedAt: expect.any(String) } } })
      expect(stamped.body).toEqual((await api.get('/posts/1')).body)
      const exact = await api.patch('/people/1', resourceBody('people', 1, { penName: 'x' }))
      expect([exact.status, exact.body]).toEqual([200, (await api.get('/people/1')).body])
    },
  )

  must(['update-resource-403-status'], 'an update that the route does not support is 403', () =>
    refused(403, 'PATCH', '/posts/1', post(1, { title: 'x', editedAt: '2026-01-01T00:00:00Z' })),
  )

  must(['update-resource-404-status'], 'a missing resource is 404', () =>
    refused(404, 'PATCH', '/posts/99', post(99, { title: 'x' })),
  )

  must(['update-resource-404-related'], 'a missing related resource is 404', async () => {
    for (const linkage of missing) await refused(404, 'PATCH', '/posts/1', post(1, {}, linkage))
  })

  must(['update-resource-409-no-match'], "a type or id that is not the URL's is 409", async () => {
    await refused(409, 'PATCH', '/posts/1', post(2, { title: 'x' }))
    await refused(409, 'PATCH', '/posts/1', resourceBody('people', 1, { title: 'x' }))
  })

  must(['update-resource-http-semantics'], 'If-Match guards an update', async () => {
    const headers = { 'If-Match': (await api.get('/posts/1')).headers.etag }
    expect((await api.patch('/posts/1', post(1, { title: 'x' }), headers)).status).toBe(200)
    await refused(412, 'PATCH', '/posts/1', post(1, { title: 'y' }), headers)
  })
})

describe('deleting', () => {
  must(['delete-204-status'], 'the answer is 204, and then 404', async () => {
    expect(await api.delete('/posts/1')).toMatchObject({ status: 204, text: '' })
    expect(await api.stored(1)).toBeUndefined()
    await refused(404, 'DELETE', '/posts/1')
  })

  must(['deleting-http-semantics'], 'If-Match guards a delete, and a route without one is 405', async () => {
    await refused(412, 'DELETE', '/posts/1', undefined, { 'If-Match': '"other"' })
    expect(await api.delete('/tags/3')).toMatchObject({
      status: 405,
      headers: { allow: 'GET, HEAD, OPTIONS' },
    })
  })
})
