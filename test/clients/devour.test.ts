import JsonApi from 'devour-client'
import { beforeEach, expect, test } from 'vitest'
import { draft, failureOf, idsOf, token, useBlog } from './blog.ts'

const blog = useBlog()
const one = (type) => ({ jsonApi: 'hasOne', type })
const many = (type) => ({ jsonApi: 'hasMany', type })
let api = null

beforeEach(() => {
  const { url } = blog
  api = new JsonApi({ apiUrl: url, bearer: token, logger: false })
  api.define('article', {
    title: '',
    body: '',
    createdAt: '',
    updatedAt: '',
    author: one('people'),
    comments: many('comments'),
    tags: many('tags'),
  })
  api.define('person', { firstName: '', lastName: '' })
  api.define('comment', { body: '', author: one('people') })
  api.define('tag', { name: '' })
})

test('lists, with [] after the name of a list', async () => {
  const { data } = await api.findAll('article', { filter: { id: [1, 3] } })
  expect(decodeURIComponent(blog.last().url)).toBe('/articles?filter[id][]=1&filter[id][]=3')
  expect(idsOf(data)).toEqual(['1', '3'])
  expect(data[0].title).toBe((await blog.article(1)).title)
})

test('includes', async () => {
  const { data } = await api.find('article', 1, { include: 'author,comments.author' })
  expect(data.author.lastName).toBe('Author One')
  expect(idsOf(data.comments)).toEqual(await blog.commentsOf(1))
  expect(data.comments[0].author.firstName).toBe('Sample')
})

test('pages', async () => {
  const { data, meta } = await api.findAll('article', { page: { number: 2, size: 7 } })
  const all = await blog.visible()
  expect([idsOf(data), meta.total]).toEqual([all.slice(7, 14), all.length])
})

test('creates and updates, with numeric ids', async () => {
  const { data } = await api.create('article', { ...draft, tags: [{ id: 2 }] })
  expect(await blog.tagsOf(data.id)).toEqual(['2'])
  await api.update('article', { id: Number(data.id), body: 'Changed' })
  expect(blog.last().body.data.id).toBe(Number(data.id))
  expect(await blog.article(data.id)).toMatchObject({ ...draft, body: 'Changed' })
})

test('sends back what it read, with links and meta', async () => {
  const { data } = await api.find('article', 1, { include: 'author,comments,tags' })
  const linked = [await blog.tagsOf(1), await blog.commentsOf(1)]
  await api.update('article', { ...data, meta: { seen: true }, body: 'Changed' })
  expect(blog.last().body.data).toMatchObject({ links: data.links, meta: { seen: true } })
  expect((await blog.article(1)).body).toBe('Changed')
  expect([await blog.tagsOf(1), await blog.commentsOf(1)]).toEqual(linked)
})

test('takes a to-many that was not included for an empty one, and so empties it', async () => {
  const { id } = (await api.create('article', { ...draft, tags: [{ id: 2 }] })).data
  const { data } = await api.find('article', id)
  await api.update('article', data)
  expect([blog.last().body.data.relationships.tags, await blog.tagsOf(id)]).toEqual([{ data: [] }, []])
})

test('links and unlinks', async () => {
  const { id } = (await api.create('article', draft)).data
  const tags = () => api.one('article', id).relationships().all('tag')
  await tags().patch([{ id: 1 }, { id: 2 }])
  await tags().post([{ id: 3 }])
  await tags().destroy([{ type: 'tags', id: 1 }])
  expect(await blog.tagsOf(id)).toEqual(['2', '3'])
})

test('deletes, with Content-Type and no body', async () => {
  const { id } = (await api.create('article', draft)).data
  await api.destroy('article', id)
  expect(blog.last()).toMatchObject({
    body: undefined,
    headers: { 'content-type': 'application/vnd.api+json' },
  })
  expect(await blog.visible()).not.toContain(id)
})

test('receives validation errors by field', async () => {
  const errors = await failureOf(api.create('article', { title: 'Short' }))
  expect(Object.keys(errors).sort()).toEqual(['body', 'title'])
  expect(errors.title.detail).toContain('10')
})
