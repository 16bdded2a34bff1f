import { beforeEach, describe, expect, test } from 'vitest'
import { note, usePress } from '../spec/press.ts'
import { as } from '../support/apps.ts'
import { draft, failureOf, idsOf, useBlog } from './blog.ts'
import { useEmberModule } from './ember/load.ts'
import { useRecorder } from './recorder.ts'

const app = useEmberModule('legacy-app.ts')
let store = null

describe('with a serializer for camelCase', () => {
  const blog = useBlog()
  const urls = () => blog.requests.map(({ url }) => decodeURIComponent(url))
  beforeEach(() => {
    store = app.blogStore({
      host: blog.origin,
      namespace: 'api',
      headers: as.one,
      coalesceFindRequests: true,
    })
  })

  test('lists and pages', async () => {
    const articles = await store.query('article', {
      filter: { status: 'published' },
      page: { number: 2, size: 6 },
    })
    const all = await blog.visible("status = 'published'")
    expect([idsOf(articles), articles.meta.total]).toEqual([all.slice(6, 12), all.length])
  })

  test('includes, and then needs no other request', async () => {
    const article = await store.findRecord('article', '1', { include: 'author,comments' })
    expect((await article.author).lastName).toBe('Author One')
    expect(idsOf(await article.comments)).toEqual(await blog.commentsOf(1))
    expect(urls()).toEqual(['/articles/1?include=author,comments'])
  })

  test('loads asynchronous relationships', async () => {
    const article = await store.findRecord('article', '1')
    expect((await article.author).lastName).toBe('Author One')
    expect(idsOf(await article.comments)).toEqual(await blog.commentsOf(1))
    expect(urls()).toEqual(['/articles/1', '/articles/1/author', '/articles/1/comments'])
  })

  test('coalesces finds into one request, past the size of a page', async () => {
    const ids = await blog.visible()
    expect(ids.length).toBeGreaterThan(20)
    const articles = await Promise.all(ids.map((id) => store.findRecord('article', id)))
    expect(articles.filter(({ title }) => title)).toHaveLength(ids.length)
    expect(urls()).toEqual([`/articles?filter[id]=${ids}`])
  })

  test('creates, updates and deletes, sending every attribute', async () => {
    const article = await store.createRecord('article', draft).save()
    expect(blog.last().body.data.attributes).toMatchObject({ status: null, byline: null })
    expect(article.status).toBe('draft')
    for (const body of ['Changed', 'Changed again']) {
      article.body = body
      await article.save()
      expect(blog.last().body.data.attributes).toMatchObject({
        createdAt: article.createdAt,
        byline: article.byline,
      })
      expect((await blog.article(article.id)).body).toBe(body)
    }
    const { id } = article
    await article.destroyRecord()
    expect(await blog.visible()).not.toContain(id)
  })

  test('links', async () => {
    const [article, tag] = [await store.findRecord('article', '1'), await store.findRecord('tag', '9')]
    const before = await blog.tagsOf(1)
    ;(await article.tags).push(tag)
    await article.save()
    expect(await blog.tagsOf(1)).toEqual([...before, '9'])
    const comment = await store.createRecord('comment', { body: 'New', article }).save()
    expect(await blog.commentsOf(1)).toContain(comment.id)
  })

  test('keeps a to-many that it has not loaded', async () => {
    const before = await blog.tagsOf(4)
    expect(before.length).toBeGreaterThan(1)
    await store.findRecord('tag', before[0], { include: 'articles' })
    const article = store.peekRecord('article', '4')
    article.body = 'Changed'
    await article.save()
    expect(await blog.tagsOf(4)).toEqual(before)
  })

  test('keeps a to-many that is longer than a page', async () => {
    await blog.sql("insert into tags (name) select 'tag ' || id from articles limit 30")
    await blog.sql('insert or ignore into article_tags select 1, id from tags')
    const all = await blog.tagsOf(1)
    const article = await store.findRecord('article', '1')
    expect(idsOf(await article.tags)).toEqual(all)
    await article.save()
    expect(blog.last().body.data.relationships.tags.data.length).toBeGreaterThan(20)
    expect(await blog.tagsOf(1)).toEqual(all)
  })

  test('puts validation errors on their fields', async () => {
    const article = store.createRecord('article', { title: 'Short' })
    await failureOf(article.save())
    expect(article.isValid).toBe(false)
    expect([...article.errors.map(({ attribute }) => attribute)].sort()).toEqual(['body', 'title'])
  })
})

describe("as it comes, with casing: 'kebab-case'", () => {
  const api = usePress('kebab-case')
  const recorder = useRecorder(api, '')
  beforeEach(() => {
    store = app.pressStore({ host: recorder.origin })
  })

  test('reads dasherized names', async () => {
    const post = await store.findRecord('post', '1')
    expect(post.starRating).toBe(2)
    expect((await post.sideNotes).map(({ id, bodyText }) => [id, bodyText])).toEqual([
      [note(1), 'first'],
      [note(2), 'second'],
    ])
  })

  test('writes them, and finds them in error pointers', async () => {
    const created = store.createRecord('side-note', {
      bodyText: '',
      post: await store.findRecord('post', '3'),
    })
    await failureOf(created.save())
    expect(created.errors.errorsFor('bodyText')).toHaveLength(1)
    created.bodyText = 'x'
    await created.save()
    expect(recorder.last().body.data).toMatchObject({ type: 'side-notes', attributes: { 'body-text': 'x' } })
    expect(await api.sql('select id from notes where post_id = 3')).toEqual([{ id: created.id }])
  })
})
