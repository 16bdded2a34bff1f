import assert from 'node:assert/strict'
import { generatedChinook } from '../data/generated.ts'
import { engineTables } from '../data/reference.ts'
import { target } from './contenders.ts'
import { succeed } from './request.ts'

export const trackCounts = { million: 1_000_000, 'ten-thousand': 10_000 }

const pageCount = 40
const size = 25

/** Pages from all over the last half of the tracks, sorted by an indexed name, with ten tracks to an album. */
async function deepPages(runtime, name) {
  const origin = runtime.origins[name]
  const count = trackCounts[name]
  const tables = generatedChinook({
    Track: count,
    Album: count / 10,
    Artist: count / 20,
    Genre: 25,
    MediaType: 5,
  })
  await runtime.sql([...tables, 'create index TrackName on Track (Name)', ...engineTables], name)

  const paths = []
  const expected = []
  for (let page = 0; page < pageCount; page++) {
    const offset = count / 2 + (page * count) / 2 / pageCount
    const [before, ...rows] = await runtime.sql(
      `select TrackId, Name from Track order by Name limit ${size + 1} offset ${offset}`,
      name,
    )
    const from = `filter[name][gte]=${encodeURIComponent(before.Name)}`
    const { body } = await succeed(origin, `/tracks?${from}&sort=name&page[size]=1&page[after]=`)
    const cursor = new URL(body.links.next).searchParams.get('page[after]')
    paths.push(`/tracks?include=album.artist,album.tracks&sort=name&page[size]=${size}&page[after]=${cursor}`)
    expected.push(rows.map(({ TrackId }) => String(TrackId)))
  }
  const pages = await target(origin, paths)
  assert.deepEqual(
    pages.answers.map(({ body }) => body.data.map(({ id }) => id)),
    expected,
  )
  return pages
}

export async function deepPageTargets(runtime) {
  const targets = {}
  for (const name of Object.keys(trackCounts)) targets[name] = await deepPages(runtime, name)
  const [large, small] = Object.values(targets).map(({ answers }) =>
    answers.reduce((sum, { body }) => sum + body.included.length, 0),
  )
  assert.ok(
    small > 0 && Math.abs(large / small - 1) < 0.02,
    `The pages include ${large} and ${small} resources`,
  )
  return targets
}
