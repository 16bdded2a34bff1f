import Kitsu from 'kitsu'
import { describe, expect, test } from 'vitest'
import { note, usePress } from '../spec/press.ts'
import { base, identifier, ids, plain, resourceBody } from '../support/client.ts'
import { useRecorder } from './recorder.ts'

describe.each([
  ['camelCase', 'sideNotes', 'bodyText', 'replyTo', 'starRating'],
  ['kebab-case', 'side-notes', 'body-text', 'reply-to', 'star-rating'],
  ['snake_case', 'side_notes', 'body_text', 'reply_to', 'star_rating'],
])('%s', (casing, notes, body, replyTo, rating) => {
  const api = usePress(casing)
  const recorder = useRecorder(api, '')

  test('names types and fields, and their links work', async () => {
    const { data } = await api.get(`/${notes}/${note(2)}`)
    expect(data).toMatchObject({
      type: notes,
      attributes: { [body]: 'second' },
      links: { self: `${base}/${notes}/${note(2)}` },
    })
    const { links, data: linkage } = data.relationships[replyTo]
    expect(linkage).toEqual(identifier(notes, note(1)))
    expect((await api.get(links.self)).data).toEqual(linkage)
    expect((await api.get(links.related)).data).toMatchObject(linkage)
  })

  test('applies to every query parameter', async () => {
    const response = await api.get(
      `/posts?filter[${notes}.${body}]=first,third&sort=${rating}&include=${notes}&fields[${notes}]=${body}` +
        `&includeSort[${notes}]=-${body}&includeLimit[${notes}]=1`,
    )
    expect(ids(response)).toEqual(['2', '1'])
    expect(response.body.included.map(({ attributes }) => attributes[body]).sort()).toEqual([
      'second',
      'third',
    ])
    expect(response.body.included[0]).not.toHaveProperty('relationships')
  })

  test('applies to bodies, operations and error pointers', async () => {
    const reply = resourceBody(notes, undefined, { [body]: 'x' }, { [replyTo]: identifier(notes, note(3)) })
    const { data } = await api.post(`/${notes}`, reply)
    expect(data).toMatchObject({ attributes: reply.data.attributes, relationships: reply.data.relationships })
    await api.operations([
      { op: 'update', ref: { ...identifier(notes, data.id), relationship: replyTo }, data: null },
    ])
    expect((await api.get(data.relationships[replyTo].links.self)).data).toBeNull()
    const { error } = await api.post(`/${notes}`, resourceBody(notes, undefined, {}))
    expect(error.source).toEqual({ pointer: `/data/attributes/${body}` })
  })

  test('leaves plain JSON in snake_case', async () => {
    const { side_note } = (await api.get(`/${notes}/${note(2)}`, plain)).body
    expect(side_note).toMatchObject({ body_text: 'second', reply_to_id: note(1) })
  })

  test("takes kitsu's kebab-case paths and camelCase types", async () => {
    const kitsu = new Kitsu({ baseURL: recorder.url })
    const { data } = await kitsu.post('sideNotes', { [body]: 'x', post: { data: identifier('posts', 3) } })
    expect(recorder.last()).toMatchObject({ url: '/side-notes', body: { data: { type: 'sideNotes' } } })
    expect((await kitsu.get('posts/3/sideNotes')).data).toMatchObject([
      { id: data.id, type: notes, [body]: 'x' },
    ])
    expect(recorder.last().url).toBe('/posts/3/side-notes')
  })
})
