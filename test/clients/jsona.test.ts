// jsona only reads and writes documents, so the requests are the tests' own.
import { Jsona } from 'jsona'
import { expect, test } from 'vitest'
import { as } from '../support/apps.ts'
import { client } from '../support/client.ts'
import { draft, idsOf, useBlog } from './blog.ts'

const blog = useBlog()
const jsona = new Jsona()
const send = (method, path, body = undefined) => client(fetch).request(method, blog.url + path, body, as.one)
const read = async (path) => jsona.deserialize((await send('GET', path)).body)

test('reads a page with its includes', async () => {
  const articles = await read('/articles?include=author,comments.author&page[size]=3')
  expect(idsOf(articles)).toEqual((await blog.visible()).slice(0, 3))
  expect(articles[0].author.lastName).toBe('Author One')
  expect(idsOf(articles[0].comments)).toEqual(await blog.commentsOf(1))
})

test('creates and links, with an included member that is not written', async () => {
  const tags = [{ type: 'tags', id: '2', name: 'other' }]
  const stuff = { type: 'articles', ...draft, tags, relationshipNames: ['tags'] }
  const { data } = await send('POST', '/articles', jsona.serialize({ stuff, includeNames: ['tags'] }))
  expect(blog.last().body.included).toMatchObject([{ attributes: { name: 'other' } }])
  expect(await blog.tagsOf(data.id)).toEqual(['2'])
  expect((await read('/tags/2')).name).toBe('databases')
})

test.each(['', '?include=author,tags'])(
  'sends back what it read from /articles/1%s, with links and meta among the attributes',
  async (query) => {
    const tags = await blog.tagsOf(1)
    const stuff = { ...(await read(`/articles/1${query}`)), meta: { seen: true }, body: `Changed ${query}` }
    const { status, text } = await send('PATCH', '/articles/1', jsona.serialize({ stuff }))
    expect(status, text).toBe(200)
    expect(blog.last().body.data.attributes).toMatchObject({ links: stuff.links, meta: stuff.meta })
    expect([(await blog.article(1)).body, await blog.tagsOf(1)]).toEqual([stuff.body, tags])
  },
)
