import assert from 'node:assert/strict'
import { bearer } from '../bench/data/reference.ts'
import { openConnections, serialize } from '../bench/support/connection.ts'
import { succeed } from '../bench/support/request.ts'
import { startFaultyApp } from './faulty-app.ts'

const crowd = 200
const handful = 5
const path = '/api/articles?include=author,comments'

export async function stampede(check) {
  await using app = await startFaultyApp()
  const title = 'A title that outdates the entry'
  const edit = {
    method: 'PATCH',
    path: '/api/articles/1',
    headers: bearer(1),
    body: { data: { type: 'articles', id: '1', attributes: { title } } },
  }
  const causes = {
    'an empty cache': () => {},
    'an entry that a write outdated': () => succeed(app.origin, edit),
    'an entry whose revisions are due a check': () => app.control({ advance: 10_000 }),
    'an expired entry': () => app.control({ advance: 600_000 }),
  }

  for (const [name, cause] of Object.entries(causes)) {
    await check(`${crowd} requests at once, on ${name}`, async () => {
      await cause()
      const connections = await openConnections(app.origin, crowd)
      const request = serialize(app.origin, { path })
      const before = (await app.control({})).calls
      // The delay keeps the first call open while the others arrive.
      const answers = await app.during({ delay: 1000 }, () =>
        Promise.all(connections.map(({ exchange }) => exchange(request))),
      )
      const calls = (await app.control({})).calls - before
      for (const { close } of connections) close()

      const { headers, body } = await succeed(app.origin, path)
      assert.deepEqual(
        [{ title: body.data[0].attributes.title }],
        await app.sql('select title from articles where id = 1'),
      )
      assert.ok(
        answers.every(({ status, head }) => status === 200 && head.includes(headers.etag)),
        'The answers differ',
      )
      assert.ok(calls >= 1 && calls <= handful, `${calls} database calls`)
      return `database calls: ${calls}`
    })
  }
}
