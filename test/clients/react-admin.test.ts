import { createRequire } from 'node:module'
import { beforeEach, expect, test, vi } from 'vitest'
import { draft, failureOf, idsOf, token, useBlog } from './blog.ts'

const jsonapiClient = createRequire(import.meta.url)('ra-jsonapi-client').default
const blog = useBlog()
const firstPage = { page: 1, perPage: 25 }
let provider = null

beforeEach(() => {
  // Where it looks for a token in a browser.
  vi.stubGlobal('localStorage', { getItem: (name) => ({ token })[name] })
  provider = jsonapiClient(blog.url)
})

test('lists a page, sorted by id, with the total', async () => {
  const sort = { field: 'id', order: 'DESC' }
  const { data, total } = await provider('GET_LIST', 'articles', {
    pagination: { page: 2, perPage: 5 },
    sort,
  })
  const all = (await blog.visible()).reverse()
  expect(blog.last().url).toContain('sort=-id')
  expect([idsOf(data), total]).toEqual([all.slice(5, 10), all.length])
})

test('finds many by id, past the size of a page', async () => {
  const ids = await blog.visible()
  expect(ids.length).toBeGreaterThan(20)
  expect(idsOf((await provider('GET_MANY', 'articles', { ids })).data)).toEqual(ids)
})

test('finds by reference', async () => {
  const { data } = await provider('GET_MANY_REFERENCE', 'comments', {
    target: 'article',
    id: 1,
    pagination: firstPage,
  })
  expect(idsOf(data)).toEqual(await blog.commentsOf(1))
})

test('creates, sends the whole record back, and deletes', async () => {
  const { id } = (await provider('CREATE', 'articles', { data: draft })).data
  const { data } = await provider('GET_ONE', 'articles', { id })
  await provider('UPDATE', 'articles', { id, data: { ...data, body: 'Changed' } })
  expect(blog.last().body.data.attributes).toMatchObject({ createdAt: data.createdAt, byline: data.byline })
  expect(await blog.article(id)).toMatchObject({ ...draft, body: 'Changed' })
  await provider('DELETE', 'articles', { id })
  expect(await blog.visible()).not.toContain(id)
})

test('receives a validation error', async () => {
  const { status, message } = await failureOf(
    provider('CREATE', 'articles', { data: { ...draft, title: 'Short' } }),
  )
  expect([status, message.errors[0].source]).toEqual([422, { pointer: '/data/attributes/title' }])
})
