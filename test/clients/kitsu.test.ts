import Kitsu from 'kitsu'
import { beforeEach, expect, test } from 'vitest'
import { draft, failureOf, idsOf, token, useBlog } from './blog.ts'

const blog = useBlog()
let api = null

beforeEach(() => {
  const { url } = blog
  api = new Kitsu({ baseURL: url, headers: { Authorization: `Bearer ${token}` } })
})

test('lists, with brackets and commas encoded', async () => {
  const params = { filter: { id: '1,2,3' }, fields: { articles: 'title,status' }, sort: '-id' }
  const { data } = await api.get('articles', { params })
  expect(blog.last().url).toContain('filter%5Bid%5D=1%2C2%2C3')
  expect(idsOf(data)).toEqual(['3', '2', '1'])
  expect(data[2].title).toBe((await blog.article(1)).title)
  expect(data[2]).not.toHaveProperty('body')
})

test('includes', async () => {
  const { data } = await api.get('articles/1', { params: { include: 'author,comments.author' } })
  expect(data.author.data.lastName).toBe('Author One')
  expect(idsOf(data.comments.data)).toEqual(await blog.commentsOf(1))
  expect(data.comments.data[0].author.data.firstName).toBe('Sample')
})

test('pages', async () => {
  const { data, meta } = await api.get('articles', { params: { page: { limit: 5, offset: 10 } } })
  const all = await blog.visible()
  expect([idsOf(data), meta.total]).toEqual([all.slice(10, 15), all.length])
})

test('creates, with attributes inside linkage, which are not written', async () => {
  const { data } = await api.post('articles', {
    ...draft,
    tags: { data: [{ type: 'tags', id: '2', name: 'other' }] },
  })
  expect(blog.last().body.data.relationships.tags.data[0].attributes).toEqual({ name: 'other' })
  expect(await blog.article(data.id)).toMatchObject(draft)
  expect(await blog.tagsOf(data.id)).toEqual(['2'])
  expect((await api.get('tags/2')).data.name).toBe('databases')
})

test('updates', async () => {
  const { data } = await api.patch('articles', { id: '4', body: 'Changed' })
  expect([data.body, (await blog.article(4)).body]).toEqual(['Changed', 'Changed'])
})

test.each([undefined, 'author,tags'])('sends back what it read with include=%s', async (include) => {
  const { data } = await api.get('articles/1', { params: include && { include } })
  const tags = await blog.tagsOf(1)
  await api.patch('articles', { ...data, body: `Changed ${include}` })
  expect(blog.last().body.data.attributes.createdAt).toBe(data.createdAt)
  expect([(await blog.article(1)).body, await blog.tagsOf(1)]).toEqual([`Changed ${include}`, tags])
})

test('links and unlinks', async () => {
  const { id } = (await api.post('articles', draft)).data
  const path = `articles/${id}/relationships/tags`
  await api.patch(path, [{ id: '1' }, { id: '2' }])
  await api.post(path, [{ id: '3' }])
  await api.delete(path, ['1'])
  expect(await blog.tagsOf(id)).toEqual(['2', '3'])
})

test('deletes, with a body', async () => {
  const { id } = (await api.post('articles', draft)).data
  expect((await api.delete('articles', id)).status).toBe(204)
  expect(blog.last().body).toEqual({ data: { type: 'articles', id } })
  expect(await blog.visible()).not.toContain(id)
})

test('receives a validation error', async () => {
  const { errors } = await failureOf(api.post('articles', { ...draft, title: 'Short' }))
  expect(errors).toMatchObject([{ status: '422', source: { pointer: '/data/attributes/title' } }])
})
