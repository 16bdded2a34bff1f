// https://jsonapi.org/ext/atomic
import { describe, expect, test } from 'vitest'
import { atomic, base, identifier, jsonApi, resourceBody } from '../support/client.ts'
import { note, usePress } from './press.ts'

const api = usePress()
const first = identifier('posts', 1)
const addPerson = (penName, lid = undefined) => ({
  op: 'add',
  data: { type: 'people', lid, attributes: { penName } },
})
const retitle = (title) => resourceBody('posts', 1, { title })
const tags = (...list) => list.map((id) => identifier('tags', id))

async function results(list) {
  const { status, body, text } = await api.operations(list)
  expect([200, 204], text).toContain(status)
  return body?.['atomic:results'] ?? list.map(() => ({}))
}

/** The operations follow a valid one, which must be undone. The last of them is the one at fault. */
async function expectFailure(list, status, pointer) {
  const before = await api.dump()
  const response = await api.operations([addPerson('Undone'), ...list])
  expect([response.status, response.error?.source]).toEqual([
    status,
    { pointer: `/atomic:operations/${list.length}${pointer}` },
  ])
  expect(response.body).not.toHaveProperty('atomic:results')
  expect(await api.dump()).toEqual(before)
}

describe('the request', () => {
  const document = { 'atomic:operations': [addPerson('Four')] }

  test('needs the extension in Content-Type, and POST', async () => {
    expect((await api.post('/operations', document, { 'Content-Type': jsonApi })).status).toBe(415)
    for (const method of ['PATCH', 'PUT', 'DELETE'])
      expect((await api.request(method, '/operations', document, { 'Content-Type': atomic })).status).toBe(
        405,
      )
  })

  test.each([
    ['data', { ...document, data: null }],
    ['included', { ...document, included: [] }],
    ['errors', { ...document, errors: [] }],
    ['results', { ...document, 'atomic:results': [{}] }],
    ['no operations member', { meta: {} }],
    ['an empty list', { 'atomic:operations': [] }],
    ['an object for a list', { 'atomic:operations': addPerson('Four') }],
  ])('is 400 with %s', async (_, body) => {
    expect((await api.post('/operations', body, { 'Content-Type': atomic })).status).toBe(400)
  })

  test('may have meta and @-members', async () => {
    const extra = { meta: { a: 1 }, '@op': 'remove' }
    const body = { ...extra, 'atomic:operations': [{ ...addPerson('Four'), ...extra }] }
    expect((await api.post('/operations', body, { 'Content-Type': atomic })).status).toBe(200)
  })

  test('is refused with include, since results have no place for it', async () => {
    const { error } = await api.post('/operations?include=posts', document, { 'Content-Type': atomic })
    expect(error).toMatchObject({ status: '400', source: { parameter: 'include' } })
  })
})

describe('the response', () => {
  test('names the extension, and has a result in the place of each operation', async () => {
    const { status, headers, body } = await api.operations(
      [
        { op: 'remove', ref: identifier('posts', 9) },
        addPerson('Four'),
        { op: 'add', ref: { ...first, relationship: 'tags' }, data: tags(3) },
        { op: 'update', ...retitle('x') },
      ],
      { Accept: atomic },
    )
    expect([status, headers['content-type']]).toEqual([200, atomic])
    expect(Object.keys(body).sort()).toEqual(['atomic:results', 'jsonapi'])
    expect(body['atomic:results']).toEqual([
      {},
      { data: (await api.get('/people/4')).data },
      {},
      { data: (await api.get('/posts/1')).data },
    ])
  })

  test('is 204 when no operation has data to give', async () => {
    expect(await api.operations([{ op: 'remove', ref: first }])).toMatchObject({ status: 204, text: '' })
    expect(await api.stored(1)).toBeUndefined()
  })

  test('shows a created resource that a later operation removes', async () => {
    const [added, removed] = await results([
      addPerson('Four', 'a'),
      { op: 'remove', ref: { type: 'people', lid: 'a' } },
    ])
    expect([added.data, removed]).toEqual([expect.objectContaining({ type: 'people', id: '4' }), {}])
    expect((await api.get('/people/4')).status).toBe(404)
  })
})

describe('operations', () => {
  test('run in order', async () => {
    const rename = { op: 'update', ...resourceBody('people', 1, { penName: 'Former' }) }
    expect((await api.operations([addPerson('One'), rename])).status).toBe(409)
    await results([
      rename,
      addPerson('One'),
      { op: 'update', ...retitle('x') },
      { op: 'update', ...retitle('y') },
    ])
    expect((await api.stored(1)).title).toBe('y')
  })

  test.each([
    ['ref', { ref: first }],
    ['an href from the root', { href: '/posts/1' }],
    ['an absolute href', { href: `${base}/posts/1` }],
    ['a relative href', { href: 'posts/1' }],
    ['their data', {}],
  ])('find their target by %s', async (_, target) => {
    await results([{ op: 'update', ...target, ...retitle('x') }])
    expect((await api.stored(1)).title).toBe('x')
  })

  test("create in the collection at an href, and with a client's id", async () => {
    const [{ data }] = await results([
      { op: 'add', href: '/posts/3/sideNotes', ...resourceBody('sideNotes', note(4), { bodyText: 'x' }) },
    ])
    expect([data.id, data.relationships.post.data]).toEqual([note(4), identifier('posts', 3)])
  })

  test.each([
    ['ref', (relationship) => ({ ref: { ...first, relationship } })],
    ['href', (relationship) => ({ href: `/posts/1/relationships/${relationship}` })],
  ])('write relationships by %s, with empty results', async (_, at) => {
    for (const data of [identifier('people', 2), null]) {
      expect(await results([{ op: 'update', ...at('author'), data }])).toEqual([{}])
      expect((await api.get('/posts/1/relationships/author')).data).toEqual(data)
    }
    for (const [op, data, expected] of [
      ['add', tags(2, 3), [1, 2, 3]],
      ['remove', tags(1), [2, 3]],
      ['update', tags(1), [1]],
    ]) {
      expect(await results([{ op, ...at('tags'), data }])).toEqual([{}])
      expect(await api.tagsOf(1)).toEqual(expected)
    }
  })
})

describe('a lid', () => {
  test('stands for the id in linkage, refs and data, and belongs to its type', async () => {
    const [person, post, tag] = ['people', 'posts', 'tags'].map((type) => ({ type, lid: 'a' }))
    await results([
      addPerson('Four', 'a'),
      { op: 'add', data: { ...tag, attributes: { name: 'x' } } },
      {
        op: 'add',
        data: { ...post, attributes: { title: 'j' }, relationships: { author: { data: person } } },
      },
      { op: 'add', ref: { ...post, relationship: 'tags' }, data: [tag, ...tags(1)] },
      { op: 'update', ref: post, data: { ...post, attributes: { title: 'k' } } },
      { op: 'update', data: { ...post, attributes: { starRating: 5 } } },
    ])
    expect(await api.stored(10)).toMatchObject({ title: 'k', star_rating: 5, author_id: 4 })
    expect(await api.tagsOf(10)).toEqual([1, 4])
  })

  test('cannot be used before it is defined', async () => {
    const link = {
      op: 'update',
      ref: { ...first, relationship: 'author' },
      data: { type: 'people', lid: 'a' },
    }
    const { error } = await api.operations([link, addPerson('Four', 'a')])
    expect(error).toMatchObject({ status: '400', source: { pointer: '/atomic:operations/0/data' } })
  })

  test('cannot be defined twice', async () => {
    const { error } = await api.operations([addPerson('Four', 'a'), addPerson('Five', 'a')])
    expect([error.status, error.source.pointer]).toEqual([
      '400',
      expect.stringContaining('/atomic:operations/1'),
    ])
  })
})

describe('a failure undoes everything and points at its operation', () => {
  const absent = identifier('posts', 99)
  test.each([
    ['no op', [{ ref: first }], 400, ''],
    ['an unknown op', [{ op: 'replace', ref: first }], 400, '/op'],
    ['both ref and href', [{ op: 'remove', ref: first, href: '/posts/1' }], 400, ''],
    ['a ref without a type', [{ op: 'remove', ref: { id: '1' } }], 400, '/ref'],
    ['a ref without an id', [{ op: 'remove', ref: { type: 'posts' } }], 400, '/ref'],
    ['a remove without a target', [{ op: 'remove' }], 400, ''],
    ['an add without data', [{ op: 'add', href: '/posts' }], 400, ''],
    ['an add without a type', [{ op: 'add', data: { attributes: {} } }], 400, '/data'],
    [
      'an add to a to-one',
      [{ op: 'add', ref: { ...first, relationship: 'author' }, data: null }],
      400,
      '/op',
    ],
    ['a relationship without data', [{ op: 'remove', ref: { ...first, relationship: 'tags' } }], 400, ''],
    [
      'an unknown relationship',
      [{ op: 'add', ref: { ...first, relationship: 'x' }, data: [] }],
      400,
      '/ref/relationship',
    ],
    ['a type without that route', [{ op: 'remove', ref: identifier('tags', 3) }], 403, ''],
    ['an unknown href', [{ op: 'remove', href: '/nothing/1' }], 404, '/href'],
    ["another host's href", [{ op: 'remove', href: 'https://other.example/posts/1' }], 404, '/href'],
    ['a missing target', [{ op: 'remove', ref: absent }], 404, ''],
    [
      'a target removed earlier',
      [
        { op: 'remove', ref: first },
        { op: 'update', ...retitle('x') },
      ],
      404,
      '/data',
    ],
    [
      'a missing member',
      [{ op: 'add', ref: { ...first, relationship: 'tags' }, data: tags(3, 99) }],
      404,
      '/data/1',
    ],
    [
      "an id that is not the ref's",
      [{ op: 'update', ref: identifier('posts', 2), ...retitle('x') }],
      409,
      '/data/id',
    ],
    ['a duplicate', [addPerson('One')], 409, '/data/attributes/penName'],
    ['an invalid value', [{ op: 'update', ...retitle('') }], 422, '/data/attributes/title'],
  ])('%s', (_, list, status, pointer) => expectFailure(list, status, pointer))
})
