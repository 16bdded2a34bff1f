import { JSONAPISerializers, JSONAPISource } from '@orbit/jsonapi'
import { RecordKeyMap, RecordSchema } from '@orbit/records'
import { buildInflector, buildSerializerSettingsFor } from '@orbit/serializers'
import { beforeEach, expect, test } from 'vitest'
import { draft, failureOf, token, useBlog } from './blog.ts'

const blog = useBlog()
const text = { type: 'string' }
const keys = { remoteId: {} }
const schema = new RecordSchema({
  models: {
    article: {
      keys,
      attributes: { title: text, body: text },
      relationships: {
        author: { kind: 'hasOne', type: 'person' },
        comments: { kind: 'hasMany', type: 'comment' },
        tags: { kind: 'hasMany', type: 'tag' },
      },
    },
    person: { keys, attributes: { lastName: text } },
    comment: {
      keys,
      attributes: { body: text },
      relationships: { article: { kind: 'hasOne', type: 'article' } },
    },
    tag: { keys, attributes: { name: text } },
    project: { attributes: { name: text } },
  },
})

const pluralize = buildInflector({ person: 'people' }, (word) => `${word}s`)
const singularize = buildInflector({ people: 'person' }, (word) => word.slice(0, -1))
const plural = {
  serializationOptions: { inflectors: ['pluralize'] },
  inflectors: { pluralize, singularize },
}
const serializerSettingsFor = buildSerializerSettingsFor({
  settingsByType: {
    [JSONAPISerializers.ResourceType]: plural,
    [JSONAPISerializers.ResourceTypeParam]: plural,
    [JSONAPISerializers.ResourceTypePath]: plural,
  },
})

function connect(settings = {}) {
  const { url } = blog
  return new JSONAPISource({
    schema,
    host: url,
    keyMap: new RecordKeyMap(),
    serializerSettingsFor,
    defaultFetchSettings: { headers: { Authorization: `Bearer ${token}` }, timeout: 0 },
    ...settings,
  })
}

let source = null
beforeEach(() => {
  source = connect()
})

const remoteIds = (records) => records.map((record) => record.keys.remoteId)
const add = (type, attributes, relationships = undefined) =>
  source.update((t) => t.addRecord({ type, attributes, relationships }))

/** Orbit's own identity for a resource of the server. */
function local(type, remoteId) {
  const id = source.keyMap.idFromKeys(type, { remoteId }) ?? schema.generateId(type)
  source.keyMap.pushRecord({ type, id, keys: { remoteId } })
  return { type, id }
}

test('lists, filtering by a related id', async () => {
  const articles = await source.query((q) =>
    q.findRecords('article').filter({ relation: 'author', record: { type: 'person', id: '2' } }),
  )
  expect(decodeURIComponent(blog.last().url)).toBe('/articles?filter[author]=2')
  expect(remoteIds(articles)).toEqual(await blog.visible('author_id = 2'))
})

test('includes', async () => {
  const { data, transforms } = await source.query((q) => q.findRecord(local('article', '1')), {
    include: ['author', 'comments'],
    fields: { person: ['lastName'] },
    fullResponse: true,
  })
  const records = transforms.flatMap(({ operations }) => operations).map(({ record }) => record)
  const resolve = (identity) => records.find(({ id }) => id === identity.id)
  expect(resolve(data.relationships.author.data).attributes).toEqual({ lastName: 'Author One' })
  expect(remoteIds(data.relationships.comments.data.map(resolve))).toEqual(await blog.commentsOf(1))
})

test('pages', async () => {
  const articles = await source.query((q) => q.findRecords('article').page({ offset: 3, limit: 4 }))
  expect(remoteIds(articles)).toEqual((await blog.visible()).slice(3, 7))
})

test("creates, updates and deletes, keeping the server's id as a key", async () => {
  const { type, id, keys } = await add('article', draft, { tags: { data: [local('tag', '2')] } })
  expect(await blog.tagsOf(keys.remoteId)).toEqual(['2'])
  await source.update((t) => t.replaceAttribute({ type, id }, 'body', 'Changed'))
  expect(await blog.article(keys.remoteId)).toMatchObject({ ...draft, body: 'Changed' })
  await source.update((t) => t.removeRecord({ type, id }))
  expect(await blog.visible()).not.toContain(keys.remoteId)
})

test('creates with its own id where clientIds allows it', async () => {
  const { id } = await add('project', { name: 'Orbit' })
  expect(blog.last().body.data.id).toBe(id)
  expect(await blog.sql('select name from projects where id = ?', id)).toEqual([{ name: 'Orbit' }])
})

test('links and unlinks', async () => {
  const article = await add('article', draft)
  const comment = await add('comment', { body: 'Moved' }, { article: { data: local('article', '2') } })
  await source.update((t) => [
    t.replaceRelatedRecords(article, 'tags', [local('tag', '1'), local('tag', '2')]),
    t.addToRelatedRecords(article, 'tags', local('tag', '3')),
    t.removeFromRelatedRecords(article, 'tags', local('tag', '1')),
    t.replaceRelatedRecord(comment, 'article', article),
  ])
  expect(await blog.tagsOf(article.keys.remoteId)).toEqual(['2', '3'])
  const comments = await source.query((q) => q.findRelatedRecords(article, 'comments'))
  expect(remoteIds(comments)).toEqual([comment.keys.remoteId])
})

test('receives a validation error', async () => {
  const { data } = await failureOf(add('article', { ...draft, title: 'Short' }))
  expect(data.errors).toMatchObject([{ status: '422', source: { pointer: '/data/attributes/title' } }])
})

test('without its settings, is told that its type or its id is wrong', async () => {
  source = connect({ serializerSettingsFor: undefined })
  expect((await failureOf(add('article', draft))).data.errors).toMatchObject([{ code: 'type-mismatch' }])
  source = connect({ schema: new RecordSchema({ models: { tag: { attributes: { name: text } } } }) })
  expect((await failureOf(add('tag', { name: 'new' }))).data.errors).toMatchObject([
    { code: 'client-id-forbidden' },
  ])
})
