import { describe, expect } from 'vitest'
import { identifier, ids } from '../../support/client.ts'
import { api, must, refused } from './must.ts'

const author = '/posts/1/relationships/author'
const methods = ['PATCH', 'POST', 'DELETE']

// A join table and a foreign key are written in different ways. Both start with members 1 and 2.
const toMany = { tags: '/posts/1/relationships/tags', posts: '/people/1/relationships/posts' }
const members = (type, list) => ({ data: list.map((id) => identifier(type, id)) })

async function expectMembers(method, sent, expected) {
  for (const [type, path] of Object.entries(toMany)) {
    expect(await api.request(method, path, members(type, sent))).toMatchObject({ status: 204, text: '' })
    expect(ids(await api.get(path)).map(Number)).toEqual(expected)
  }
}

describe('updating relationships', () => {
  must(
    ['respond-patch-to-one-relationship-link', 'patch-to-one-response', 'updating-relationship-204-status'],
    'PATCH sets and clears a to-one, with 204',
    async () => {
      expect(await api.patch(author, { data: identifier('people', 2) })).toMatchObject({
        status: 204,
        text: '',
      })
      expect((await api.stored(1)).author_id).toBe(2)
      expect((await api.patch(author, { data: null })).status).toBe(204)
      expect((await api.stored(1)).author_id).toBeNull()
    },
  )

  must(['patch-to-one-data-member'], 'a to-one takes an identifier or null', async () => {
    for (const body of [{}, { data: [] }, members('people', [2]), { data: '2' }])
      await refused(400, 'PATCH', author, body)
  })

  must(['patch-post-delete-to-many-data-member'], 'a to-many takes an array of identifiers', async () => {
    for (const method of methods)
      for (const body of [{}, { data: null }, { data: identifier('tags', 1) }, { data: ['1'] }])
        await refused(400, method, toMany.tags, body)
  })

  must(
    ['respond-patch-post-delete-to-many-relationship-link', 'patch-to-many-complete-replace'],
    'PATCH replaces every member, or none',
    async () => {
      for (const [type, path] of Object.entries(toMany))
        await refused(404, 'PATCH', path, members(type, [3, 99]))
      await expectMembers('PATCH', [2, 3], [2, 3])
      await expectMembers('PATCH', [], [])
    },
  )

  must(
    ['post-to-many-add', 'post-to-many-add-again', 'post-to-many-response'],
    'POST adds what is not there',
    async () => {
      await expectMembers('POST', [], [1, 2])
      await expectMembers('POST', [2, 3, 3], [1, 2, 3])
      await expectMembers('POST', [1], [1, 2, 3])
      expect(await api.tagsOf(1)).toEqual([1, 2, 3])
    },
  )

  must(['delete-to-many', 'delete-to-many-success'], 'DELETE removes what is there', async () => {
    await expectMembers('DELETE', [], [1, 2])
    await expectMembers('DELETE', [1, 3], [2])
    await expectMembers('DELETE', [1, 99], [2])
    expect(await api.tagsOf(2)).toEqual([1])
  })

  must(['updating-relationship-403-status'], 'a relationship that cannot be written is 403', async () => {
    for (const method of methods)
      await refused(
        403,
        method,
        '/people/1/relationships/archive',
        members('posts', [method === 'DELETE' ? 1 : 3]),
      )
  })

  must(['update-relationship-http-semantics'], 'If-Match guards a relationship write', async () => {
    await refused(412, 'PATCH', author, { data: null }, { 'If-Match': '"other"' })
    expect((await api.patch(author, { data: null }, { 'If-Match': '*' })).status).toBe(204)
  })
})
