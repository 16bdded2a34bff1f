import { expect, test } from 'vitest'
import { usePress } from '../press.ts'

export const api = usePress()

/** A test that stands for normative statements. Their ids go in its name, where the map's check reads them. */
export const must = (ids, title, run) => test(`${title} [${ids.join(' ')}]`, run)

export const idsIn = (name) => /\[([^[\]]+)\]$/.exec(name)?.[1].split(' ') ?? []

/** Sends a request that must fail with this status and leave every row alone. Gives the first error. */
export async function refused(status, method, path, body = undefined, headers = undefined) {
  const before = await api.dump()
  const response = await api.request(method, path, body, headers)
  expect(response.status, `${method} ${path} ${JSON.stringify(body ?? headers)}`).toBe(status)
  expect(await api.dump()).toEqual(before)
  return response.error
}
