import { expect, test } from 'vitest'
import { measureScans } from './support/scans.ts'

// These read everyone's drafts, by their index: SQLite cannot tell from "published or mine" that a draft must
// be mine. With `filter[author]` as well, they do not.
const known = ['GET /articles?filter[status]=draft', 'GET /articles?filter[status]=draft&page[after]=']

test('no other route of the application reads more rows as the tables grow, beyond those it counts', async () => {
  const scanning = (await measureScans(500)).filter(({ scans }) => scans)
  expect(scanning).toMatchObject(known.map((route) => ({ route, caller: 'signed in' })))
})
