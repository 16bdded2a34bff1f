import { describe, expect, test } from 'vitest'
import { atomic, jsonApi, resourceBody } from '../../support/client.ts'
import { api, must, refused } from './must.ts'

const body = resourceBody('tags', undefined, { name: 'black' })
const unknownExtension = `${jsonApi}; ext="https://example.com/ext/unknown"`
const mixedExtensions = `${jsonApi}; ext="https://jsonapi.org/ext/atomic https://example.com/ext/unknown"`
const unknownProfile = `${jsonApi}; profile="https://example.com/a,b;c https://example.com/d"`

describe('content negotiation', () => {
  must(['response-content-type'], 'documents carry the bare media type', async () => {
    const responses = [
      await api.get('/posts'),
      await api.get('/posts/1', { Accept: jsonApi }),
      await api.get('/posts/99'),
      await api.post('/tags', body),
    ]
    expect(responses.map(({ headers }) => headers['content-type'])).toEqual(Array(4).fill(jsonApi))
  })

  must(['response-unsupported-media-type'], 'a foreign parameter in Content-Type is 415', async () => {
    for (const type of [`${jsonApi}; charset=utf-8`, `${unknownProfile}; version=1`]) {
      const error = await refused(415, 'POST', '/tags', body, { 'Content-Type': type })
      expect(error.source).toEqual({ header: 'Content-Type' })
      await refused(415, 'GET', '/tags', undefined, { 'Content-Type': type })
    }
  })

  must(['response-not-acceptable'], 'Accept with a foreign parameter on every instance is 406', async () => {
    for (const Accept of [`${jsonApi}; a=1`, `${jsonApi}; a=1, ${jsonApi}; b=2`, `${jsonApi}; a=1, */*`])
      await refused(406, 'GET', '/posts', undefined, { Accept })
    for (const Accept of [`${jsonApi}; a=1, ${jsonApi}`, `${jsonApi}; q=0.5`])
      expect((await api.get('/posts', { Accept })).headers['content-type']).toBe(jsonApi)
  })

  test.each([unknownExtension, mixedExtensions])(
    '1.1: %s is 415 as a body and 406 in Accept',
    async (type) => {
      await refused(415, 'POST', '/tags', body, { 'Content-Type': type })
      await refused(406, 'GET', '/tags', undefined, { Accept: type })
    },
  )

  test('1.1: one usable instance in Accept is enough, and only applied extensions are named', async () => {
    for (const Accept of [`${unknownExtension}, ${jsonApi}; q=0.1`, `${unknownExtension}, ${atomic}`]) {
      const { status, headers } = await api.get('/tags', { Accept })
      expect([status, headers['content-type']]).toEqual([200, jsonApi])
    }
  })

  test('1.1: unknown profiles are ignored in both headers', async () => {
    const { status, headers } = await api.post('/tags', body, {
      'Content-Type': unknownProfile,
      Accept: unknownProfile,
    })
    expect([status, headers['content-type']]).toEqual([201, jsonApi])
  })

  test('1.1: the jsonapi member negotiates nothing', async () => {
    const claims = { jsonapi: { ext: ['https://example.com/ext/unknown'] } }
    expect((await api.post('/tags', { ...claims, ...body })).status).toBe(201)
    await refused(415, 'POST', '/operations', {
      jsonapi: { ext: ['https://jsonapi.org/ext/atomic'] },
      'atomic:operations': [{ op: 'add', ...body }],
    })
  })

  test('1.1: responses vary by Accept', async () => {
    for (const path of ['/posts', '/sideNotes', '/posts/99'])
      expect((await api.get(path)).headers.vary.split(', ')).toContain('Accept')
  })
})
