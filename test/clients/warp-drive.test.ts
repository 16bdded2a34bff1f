import { afterEach, beforeEach, expect, test, vi } from 'vitest'
import { draft, failureOf, idsOf, token, useBlog } from './blog.ts'
import { useEmberModule } from './ember/load.ts'

const blog = useBlog()
const app = useEmberModule('builders-app.ts')
let store = null

beforeEach(() => {
  app.setBuildURLConfig({
    host: blog.origin,
    namespace: 'api',
    extensions: { atomic: 'https://jsonapi.org/ext/atomic' },
  })
  store = app.createStore(token)
})

// The development build prints each document that its validator has anything to say about.
const log = vi.spyOn(console, 'log').mockImplementation(() => {})
afterEach(() => {
  const printed = log.mock.calls.join('\n')
  log.mockClear()
  expect(printed).not.toMatch(/[1-9]\d* errors and/)
})

const content = async (request) => (await store.request(request)).content
const find = async (type, id, include = undefined) =>
  (await content(app.findRecord(type, id, { include }))).data

function save(request, record, serialize = app.serializeResources) {
  const body = JSON.stringify(serialize(store.cache, app.recordIdentifierFor(record)))
  return store.request({ ...request, body })
}

async function create(attributes) {
  const article = store.createRecord('articles', attributes)
  await save(app.createRecord(article), article)
  return article
}

test('lists, with an unquoted ext in Accept', async () => {
  const { data } = await content(app.query('articles', { 'filter[author]': 2 }))
  expect(blog.last().headers.accept).toBe('application/vnd.api+json;ext=https://jsonapi.org/ext/atomic')
  expect(idsOf(data)).toEqual(await blog.visible('author_id = 2'))
})

test('includes', async () => {
  const article = await find('articles', '1', ['author', 'comments.author'])
  expect(article.author.lastName).toBe('Author One')
  const comments = await article.comments
  expect(idsOf(comments)).toEqual(await blog.commentsOf(1))
  expect(comments[0].author.firstName).toBe('Sample')
})

test.each(['page[number]', 'page[after]'])('follows next from %s to the end', async (name) => {
  const seen = []
  let page = await content(app.query('articles', { [name]: name === 'page[number]' ? 1 : '' }))
  for (; page; page = await page.next()) seen.push(...idsOf(page.data))
  expect(seen).toEqual(await blog.visible())
  expect(blog.requests.length).toBeGreaterThan(1)
})

test('creates, with a null id and a lid', async () => {
  const article = await create({ ...draft, tags: [await find('tags', '2')] })
  expect(blog.last().body.data).toMatchObject({ id: null, lid: expect.any(String) })
  expect(await blog.article(article.id)).toMatchObject(draft)
  expect([article.status, await blog.tagsOf(article.id)]).toEqual(['draft', ['2']])
})

test('updates with PUT and the whole resource, which keeps what it has not loaded', async () => {
  const tags = await blog.tagsOf(1)
  const article = await find('articles', '1')
  article.body = 'Changed'
  await save(app.updateRecord(article), article)
  expect(blog.last()).toMatchObject({
    method: 'PUT',
    body: { data: { attributes: { createdAt: article.createdAt } } },
  })
  expect([(await blog.article(1)).body, await blog.tagsOf(1)]).toEqual(['Changed', tags])
})

test('links with PATCH and the changes alone', async () => {
  const before = await blog.tagsOf(1)
  const article = await find('articles', '1', ['tags'])
  const tags = await article.tags
  tags.push(await find('tags', '9'))
  await save(app.updateRecord(article, { patch: true }), article, app.serializePatch)
  expect(await blog.tagsOf(1)).toEqual([...before, '9'])
})

test('deletes', async () => {
  const article = await create(draft)
  const { id } = article
  store.deleteRecord(article)
  await store.request(app.deleteRecord(article))
  expect(await blog.visible()).not.toContain(id)
})

test('receives a validation error', async () => {
  const { status, content } = await failureOf(create({ ...draft, title: 'Short' }))
  expect([status, content.errors[0].source]).toEqual([422, { pointer: '/data/attributes/title' }])
})
