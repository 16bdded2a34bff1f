import { expect, test } from 'vitest'
import { measureScans } from './support/scans.ts'

test('no route of the application reads more rows as the tables grow, beyond those it counts', async () => {
  const measured = await measureScans(500)
  expect(measured.length).toBeGreaterThan(200)
  expect(measured.filter(({ scans }) => scans)).toEqual([])
})
