// One client of the crash test. It writes articles with two comments and two tags, always in one request,
// and notes what it was told. Title, body and comments all end in the article's revision.
import assert from 'node:assert/strict'
import { bearer } from '../bench/data/reference.ts'
import { linked, operations } from '../bench/support/request.ts'
import { random } from '../support/random.ts'

export const textOf = (word, revision) => `Soak ${word} revision${revision}`

const addTag = (name) => ({ op: 'add', data: { type: 'tags', attributes: { name } } })
const update = (type, id, attributes) => ({ op: 'update', data: { type, id, attributes } })

function creation(word) {
  const text = textOf(word, 0)
  const attributes = { title: text, body: text, status: 'published' }
  const tags = { data: [1, 2].map((id) => linked('tags', id).data) }
  const article = { data: { type: 'articles', lid: 'new' } }
  return [
    { op: 'add', data: { ...article.data, attributes, relationships: { tags } } },
    ...Array(2).fill({
      op: 'add',
      data: { type: 'comments', attributes: { body: text }, relationships: { article } },
    }),
  ]
}

const idsIn = ({ body }) => body['atomic:results'].map(({ data }) => data.id)

function assertWhole({ data, included }) {
  const bodies = new Map(included.map(({ id, attributes }) => [id, attributes.body]))
  for (const { attributes, relationships } of [data].flat()) {
    const texts = [attributes.body, ...relationships.comments.data.map(({ id }) => bodies.get(id))]
    assert.deepEqual(texts, Array(3).fill(attributes.title), 'A read saw part of a write')
  }
}

/**
 * Gives a function that makes the client's next move. `attempt` sends a request once and gives nothing if its
 * outcome is unknown; `insist` repeats it until it is known. What must be true in the end goes in `ledger`.
 */
export function writer(person, { attempt, insist }, ledger) {
  const { int, pick } = random(person)
  const headers = bearer(person)
  const own = []
  let serial = 0

  const expect = (response, status) => assert.equal(response.status, status, response.text)
  function note(outcome) {
    const entry = { word: `w${person}x${serial++}`, outcome, revision: 0 }
    ledger.push(entry)
    return entry
  }
  function acknowledge(entry, response) {
    expect(response, 200)
    own.push(Object.assign(entry, { outcome: 'acknowledged', ids: idsIn(response) }))
  }

  async function createWithKey() {
    const entry = note('unknown')
    entry.request = operations(creation(entry.word), { ...headers, 'Idempotency-Key': entry.word })
    const response = await insist(entry.request)
    entry.recovered = 'idempotent-replayed' in response.headers
    acknowledge(entry, response)
  }
  async function createOnce() {
    const entry = note('unknown')
    const response = await attempt(operations(creation(entry.word), headers))
    if (response) acknowledge(entry, response)
  }
  async function failAtTheEnd() {
    expect(await insist(operations([...creation(note('refused').word), addTag('tag-1')], headers)), 409)
  }
  async function read() {
    const response = await insist('/api/articles?include=comments&filter[search]=soak&sort=-id&page[size]=5')
    expect(response, 200)
    assertWhole(response.body)
  }

  async function repeat(entry) {
    if (!entry.request) return
    const response = await insist(entry.request)
    expect(response, 200)
    assert.deepEqual(idsIn(response), entry.ids, 'A retry got another answer')
  }
  async function revise(entry) {
    const body = textOf(entry.word, ++entry.revision)
    const [article, ...comments] = entry.ids
    const changes = [
      update('articles', article, { title: body, body }),
      ...comments.map((id) => update('comments', id, { body })),
    ]
    expect(await insist(operations(changes, headers)), 200)
  }
  async function readOwn({ word, revision, ids }) {
    const response = await insist({ path: `/api/articles/${ids[0]}?include=comments`, headers })
    expect(response, 200)
    assert.equal(
      response.body.data.attributes.title,
      textOf(word, revision),
      'An acknowledged write is missing',
    )
    assertWhole(response.body)
  }
  async function archive(entry) {
    own.splice(own.indexOf(entry), 1)
    entry.archived = true
    const request = { method: 'DELETE', path: `/api/articles/${entry.ids[0]}`, headers }
    const first = await attempt(request)
    // A first try that was cut off may have done it.
    if (first) expect(first, 204)
    else assert.ok([204, 404].includes((await insist(request)).status))
  }

  const fresh = [createWithKey, createWithKey, createOnce, failAtTheEnd, read]
  const onOwn = [revise, revise, readOwn, readOwn, repeat, archive]
  return () => (own.length > 0 && int(0, 1) ? pick(onOwn)(pick(own)) : pick(fresh)())
}
