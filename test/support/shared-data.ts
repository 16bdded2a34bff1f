import { existsSync } from 'node:fs'
import { fileURLToPath } from 'node:url'

const noticed = new Set()

/** The path of outside test data, which is kept beside the checkout. Undefined, with a notice, when it is absent. */
export function sharedData(name) {
  const path = fileURLToPath(new URL(`../../../shared/data/${name}`, import.meta.url))
  if (existsSync(path)) return path
  if (!noticed.has(name)) console.warn(`Skipping the checks that need ${name}, which is not on this machine.`)
  noticed.add(name)
}
