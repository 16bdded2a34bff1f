// https://jsonapi.org/profiles/ethanresnick/cursor-pagination
import { describe, expect, test } from 'vitest'
import { ids, jsonApi, resourceBody } from '../support/client.ts'
import { note, usePress } from './press.ts'

// Posts 1 to 9. A page has 4 by default and 6 at most.
const api = usePress()
const profile = 'https://jsonapi.org/profiles/ethanresnick/cursor-pagination'
const shown = (response) => ids(response).join('')
const page = (query) => api.get(`/posts?${query}`)

/** The cursor that falls on a post, in the order of ids. */
async function on(id) {
  const { body } = await page(`filter[id][gte]=${id}&page[after]=&page[size]=1`)
  return new URL(body.links.next).searchParams.get('page[after]')
}

async function walk(start, direction) {
  const pages = [await api.get(start)]
  while (pages.at(-1).body.links[direction] !== null && pages.length < 10)
    pages.push(await api.get(pages.at(-1).body.links[direction]))
  return pages
}

test('the profile is named in Content-Type when it applies, from the cache too', async () => {
  for (const status of ['fwd', 'hit']) {
    const { headers, body } = await api.get('/sideNotes', { Accept: `${jsonApi}; profile="${profile}"` })
    expect(headers['cache-status']).toContain(status)
    expect([headers['content-type'], body.jsonapi.profile]).toEqual([
      `${jsonApi}; profile="${profile}"`,
      [profile],
    ])
  }
  expect((await page('page[number]=1')).headers['content-type']).toBe(jsonApi)
})

describe('order', () => {
  test.each([
    ['sort=starRating', ['36', '28', '14', '75', '9']],
    ['sort=-starRating,title', ['59', '71', '48', '23', '6']],
    ['', ['12', '34', '56', '78', '9']],
  ])('is total under "%s", forwards and backwards', async (sort, expected) => {
    const forwards = await walk(`/posts?${sort}&page[after]=&page[size]=2`, 'next')
    expect(forwards.map(shown)).toEqual(expected)
    const backwards = await walk(forwards.at(-1).body.links.self, 'prev')
    expect(backwards.map(shown).reverse()).toEqual(expected)
  })

  test("is given to a relationship's identifiers", async () => {
    const pages = await walk('/people/2/relationships/posts?page[after]=', 'next')
    expect(pages.map(shown)).toEqual(['4567', '89'])
  })

  test('a cursor keeps its place when its row goes and others come', async () => {
    const { next } = (await page('sort=title&page[after]=&page[size]=2')).body.links
    await api.delete('/posts/7')
    await api.post('/posts', resourceBody('posts', undefined, { title: 'aa' }))
    expect(shown(await api.get(next))).toBe('51')
  })
})

describe('page[size]', () => {
  test('has a default, may reach the maximum, and is read in base 10', async () => {
    expect(shown(await page('page[after]='))).toBe('1234')
    expect(shown(await page('page[after]=&page[size]=06'))).toBe('123456')
  })

  test.each(['0', '-1', '1.5', '1e0', '0x1', '%2B1', 'a', ''])('"%s" is 400', async (size) => {
    const { error } = await page(`page[after]=&page[size]=${size}`)
    expect(error).toMatchObject({ status: '400', source: { parameter: 'page[size]' } })
  })

  test.each(['/posts?page[after]=&', '/sideNotes?'])(
    "past the maximum is the profile's error at %s",
    async (path) => {
      expect((await api.get(`${path}page[size]=7`)).error).toMatchObject({
        status: '400',
        source: { parameter: 'page[size]' },
        meta: { page: { maxSize: 6 } },
        links: { type: `${profile}/max-size-exceeded` },
      })
    },
  )
})

describe('page[after] and page[before]', () => {
  test('give the items next to the cursor, without the one it falls on', async () => {
    expect(shown(await page(`page[after]=${await on(5)}&page[size]=2`))).toBe('67')
    expect(shown(await page(`page[before]=${await on(5)}&page[size]=2`))).toBe('34')
  })

  test('give an empty page past either end', async () => {
    expect((await page(`page[before]=${await on(1)}`)).body).toMatchObject({
      data: [],
      links: { prev: null },
    })
    const after = await on(8)
    await api.delete('/posts/9')
    expect((await page(`page[after]=${after}`)).body).toMatchObject({ data: [], links: { next: null } })
  })

  test('when both are absent, the page is the first', async () => {
    const response = await api.get('/sideNotes?page[size]=2')
    expect([ids(response), response.body.links.prev]).toEqual([[note(1), note(2)], null])
    expect((await api.get('/posts/3/sideNotes')).body).toMatchObject({
      data: [],
      links: { prev: null, next: null },
    })
  })

  test.each(['page[after]', 'page[before]'])(
    '%s is 400 unless it is a cursor of this order',
    async (parameter) => {
      for (const query of [`${parameter}=nonsense`, `${parameter}=${await on(2)}&sort=title`])
        expect((await page(query)).error).toMatchObject({ status: '400', source: { parameter } })
    },
  )

  test('the link onwards is null when a full page is the last', async () => {
    const after = await page(`page[after]=${await on(5)}`)
    expect([shown(after), after.body.links.next]).toEqual(['6789', null])
    const before = await page(`page[before]=${await on(5)}`)
    expect([shown(before), before.body.links.prev]).toEqual(['1234', null])
    expect(shown(await api.get(before.body.links.next))).toBe('5678')
  })
})

describe('a range', () => {
  const range = async (after, before, more = '') =>
    page(`page[after]=${await on(after)}&page[before]=${await on(before)}${more}`)

  test('excludes its ends, and takes the largest page by default', async () => {
    const response = await range(1, 8)
    expect(shown(response)).toBe('234567')
    expect(response.body.meta?.page?.rangeTruncated).toBeFalsy()
    expect(shown(await api.get(response.body.links.prev))).toBe('1')
    expect(shown(await api.get(response.body.links.next))).toBe('89')
  })

  test('that does not fit starts at page[after] and says so', async () => {
    const response = await range(1, 8, '&page[size]=2')
    expect([shown(response), response.body.meta.page.rangeTruncated]).toEqual(['23', true])
  })

  test('may be empty', async () => {
    for (const response of [await range(4, 5), await range(5, 2)]) {
      expect(response.data).toEqual([])
      expect(Object.keys(response.body.links)).toEqual(expect.arrayContaining(['prev', 'next']))
    }
  })
})
