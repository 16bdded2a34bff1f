import { describe, expect, test } from 'vitest'
import { identifier, ids, jsonApi } from '../../support/client.ts'
import { identify } from '../../support/conformance.ts'
import { api, must, refused } from './must.ts'

/** HEAD, conditional requests and Allow. */
async function expectHttpSemantics(path, unsupported) {
  const got = await api.get(path)
  const head = await api.request('HEAD', path)
  expect([head.status, head.text, head.headers.etag]).toEqual([200, '', got.headers.etag])
  expect(await api.get(path, { 'If-None-Match': got.headers.etag })).toMatchObject({ status: 304, text: '' })
  expect((await api.get(path, { 'If-None-Match': '"other"' })).status).toBe(200)
  const { status, headers } = await api.request(unsupported, path, { data: null })
  expect(status).toBe(405)
  expect(headers.allow.split(', ')).toEqual(expect.arrayContaining(['GET', 'HEAD', 'PATCH']))
}

describe('fetching', () => {
  must(
    ['fetch-url-support', 'resource-link-response'],
    'self and related links can be followed',
    async () => {
      const { body } = await api.get(
        '/posts?filter[title][gt]=c&sort=-title&include=sideNotes,tags&fields[tags]=',
      )
      expect((await api.get(body.links.self)).body).toEqual(body)
      expect(body.included).toHaveLength(2)
      for (const resource of [...body.data, ...body.included]) {
        expect(identify((await api.get(resource.links.self)).data)).toBe(identify(resource))
        for (const { links, data } of Object.values(resource.relationships ?? {}))
          if (data !== undefined)
            expect({ data: (await api.get(links.related)).data }).toMatchObject({ data })
      }
    },
  )

  must(
    ['fetch-response-code', 'fetch-primary-data-collection', 'logical-collection'],
    'a collection is an array of any length',
    async () => {
      for (const [path, expected] of [
        ['/people', ['1', '2', '3']],
        ['/people?filter[id]=2', ['2']],
        ['/posts/2/tags', ['1']],
        ['/people?filter[penName]=Nobody', []],
        ['/people/3/posts', []],
      ]) {
        const response = await api.get(path)
        expect([response.status, ids(response)]).toEqual([200, expected])
      }
    },
  )

  must(['fetch-primary-data-single', 'primary-data'], 'a single resource is an object, or null', async () => {
    const one = { type: 'people', id: '1', attributes: { penName: 'One' } }
    for (const path of ['/people/1', '/posts/1/author'])
      expect(await api.get(path)).toMatchObject({ status: 200, data: one })
    expect(await api.get('/posts/3/author')).toMatchObject({ status: 200, data: null })
  })

  must(['fetch-responses-404'], 'a missing resource is 404', async () => {
    for (const path of ['/posts/99', '/posts/x', '/posts/99/author', '/people/1/posts/4'])
      await refused(404, 'GET', path)
  })

  must(['fetch-responses-http-semantics'], 'a resource follows HTTP', () =>
    expectHttpSemantics('/posts/1', 'POST'),
  )

  must(
    [
      'fetch-relationships',
      'fetch-relationships-response-200',
      'fetch-relationships-response-200-primary-data',
    ],
    "a relationship's self link gives its linkage",
    async () => {
      const { author, tags } = (await api.get('/posts/1')).data.relationships
      for (const [{ links }, linkage] of [
        [author, identifier('people', 1)],
        [tags, [identifier('tags', 1), identifier('tags', 2)]],
      ]) {
        const { status, data, body } = await api.get(links.self)
        expect([status, data, body.links.related]).toEqual([200, linkage, links.related])
      }
    },
  )

  must(['fetch-relationships-response-404'], 'a relationship that does not exist is 404', async () => {
    for (const path of ['99/relationships/tags', '99/relationships/author', '1/relationships/title'])
      await refused(404, 'GET', `/posts/${path}`)
  })

  must(['fetch-relationships-response-exists-empty'], 'an empty relationship is 200', async () => {
    expect(await api.get('/posts/3/relationships/author')).toMatchObject({ status: 200, data: null })
    expect(await api.get('/posts/3/relationships/tags')).toMatchObject({ status: 200, data: [] })
  })

  must(['fetch-relationships-http-semantics'], 'a relationship follows HTTP', () =>
    expectHttpSemantics('/posts/1/relationships/author', 'POST'),
  )
})

describe('query parameters', () => {
  const included = async (path) => (await api.get(path)).body.included?.map(identify).sort()
  const order = async (query) => ids(await api.get(`/posts?page[size]=6&${query}`)).join('')
  const refusedParameter = async (path, parameter) =>
    expect((await refused(400, 'GET', path, undefined, { Accept: jsonApi })).source).toEqual({ parameter })

  must(
    ['inclusion-unrequested', 'inclusion-include-parameter-value'],
    'include gives its paths alone',
    async () => {
      expect(await included('/posts/2?include=tags')).toEqual(['tags/1'])
      expect(await included('/posts/2?include=tags,author.posts')).toEqual(['people/1', 'posts/1', 'tags/1'])
      expect(await included('/posts/2/relationships/tags?include=tags.posts')).toEqual([
        'posts/1',
        'posts/2',
        'tags/1',
      ])
    },
  )

  must(['inclusion-bad-request'], 'a path that cannot be included is 400', async () => {
    for (const path of ['nothing', 'title', 'author.nothing', 'author..posts', 'author tags'])
      await refusedParameter(`/posts?include=${path}`, 'include')
  })

  test('1.1: include always gives an included member', async () => {
    for (const path of ['/posts/3?include=tags', '/posts/3/author?include=posts', '/posts/1?include='])
      expect(await included(path)).toEqual([])
    expect(await included('/posts/3/relationships/tags?include=tags')).toEqual([])
    expect(await included('/posts/1/relationships/tags?include=')).toEqual([])
  })

  test('1.1: a route without include refuses it', async () => {
    for (const path of ['/', '/health']) await refusedParameter(`${path}?include=posts`, 'include')
  })

  must(
    ['sparse-fieldsets-parameter-value', 'sparse-fieldsets-additional-fields'],
    'fields gives the listed fields alone, for each type',
    async () => {
      const fieldsOf = ({ attributes, relationships }) => Object.keys({ ...attributes, ...relationships })
      const { data, body } = await api.get(
        '/posts/2?include=author,tags&fields[posts]=title,author&fields[people]=posts&fields[tags]=',
      )
      expect(Object.fromEntries([data, ...body.included].map((each) => [each.type, fieldsOf(each)]))).toEqual(
        {
          posts: ['title', 'author'],
          people: ['posts'],
          tags: [],
        },
      )
      const written = await api.patch('/posts/1?fields[posts]=title', { data: identifier('posts', 1) })
      expect(fieldsOf(written.data)).toEqual(['title'])
    },
  )

  must(
    ['sorting-parameter-value', 'sorting-order', 'sorting-specified-order'],
    'sort rises, or falls after a minus',
    async () => {
      expect(await order('sort=title')).toBe('375198')
      expect(await order('sort=-title')).toBe('264891')
    },
  )

  must(['sorting-multiple-fields'], 'sort fields apply in turn, each with its own direction', async () => {
    expect(await order('sort=-starRating,title')).toBe('597148')
    expect(await order('sort=-starRating,-title')).toBe('954172')
  })

  must(['sorting-not-supported'], 'a sort that cannot be done is 400', async () => {
    for (const path of ['?sort=nothing', '?sort=tags.name', '?sort=--title', '/1?sort=title'])
      await refusedParameter(`/posts${path}`, 'sort')
  })

  must(
    ['pagination-links-object', 'pagination-keys', 'pagination-order'],
    'first, prev, next and last follow the sort',
    async () => {
      const { links } = (await api.get('/posts?sort=-title&page[size]=2&page[number]=3')).body
      const pages = {}
      for (const key of ['first', 'prev', 'self', 'next', 'last'])
        pages[key] = ids(await api.get(links[key])).join('')
      expect(pages).toEqual({ first: '26', prev: '48', self: '91', next: '57', last: '3' })
    },
  )

  must(['pagination-unavailable-link'], 'a page that does not exist has a null link', async () => {
    const first = (await api.get('/posts?page[size]=3')).body.links
    const last = (await api.get(first.last)).body.links
    expect([first.prev, last.next]).toEqual([null, null])
    expect([first.next, last.prev]).toEqual([expect.any(String), first.next])
  })

  must(['query-parameters-non-alpha'], "the engine's own parameters have a capital letter", async () => {
    const own =
      'include=tags&includeLimit[tags]=1&includeSort[tags]=name&includeFilter[tags][id]=1,2&acceptLanguage=es'
    expect((await api.get(`/posts/1?${own}`, { Accept: jsonApi })).body.included).toMatchObject([{ id: '2' }])
    for (const name of ['ids', 'keyword', 'title', 'page']) await refusedParameter(`/posts?${name}=1`, name)
  })

  test.each([
    'unknown',
    'unKnown',
    'atomic:x',
    'filter[_]',
    'filter[title',
    'filter',
    'fields',
    'sort[x]',
    'include[x]',
    'page[x]',
  ])('1.1: the parameter %s, which no family here has, is 400', (name) =>
    refusedParameter(`/posts?${encodeURIComponent(name)}=title`, name),
  )

  test('1.1: brackets mean the same encoded or not, and a family takes empty ones', async () => {
    for (const query of ['filter[id][]=2&filter[id][]=5', 'filter%5Bid%5D%5B%5D=2&filter%5bid%5d[]=5'])
      expect(await order(query)).toBe('25')
  })
})
