import { execFileSync } from 'node:child_process'
import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { breakingChanges } from './breaking.ts'

const ledgerPath = 'openapi/compatibility.json'
const documentPath = (version) => `openapi/v${version}.json`

/** Every form that a version's document has had in a commit that listed the version as released. */
function releasedDocuments(root) {
  const git = (...args) =>
    execFileSync('git', args, { cwd: root, encoding: 'utf8', maxBuffer: 2 ** 28 }).trim()
  if (git('rev-parse', '--is-shallow-repository') === 'true')
    console.warn('This clone is shallow, so older OpenAPI documents are not compared.')
  const found = new Map()
  for (const commit of git('log', '--full-history', '--format=%H', '--', 'openapi')
    .split('\n')
    .filter(Boolean)) {
    const listing = git('ls-tree', '--format=%(path) %(objectname)', commit, 'openapi/')
    const blobs = Object.fromEntries(listing.split('\n').map((line) => line.split(' ')))
    const read = (path) => JSON.parse(git('cat-file', 'blob', blobs[path]))
    for (const version of blobs[ledgerPath] ? read(ledgerPath).released : []) {
      const blob = blobs[documentPath(version)]
      if (blob && !found.has(blob)) found.set(blob, [version, read(documentPath(version))])
    }
  }
  return [...found.values()]
}

/**
 * How `documents`, by version, break what has been released. History is the baseline, so neither committing
 * a broken document nor taking its version off the list hides it.
 */
export function brokenPromises(root, documents) {
  const read = (path) => JSON.parse(readFileSync(join(root, path), 'utf8'))
  const { released, accepted } = read(ledgerPath)
  const baselines = released
    .filter((version) => existsSync(join(root, documentPath(version))))
    .map((version) => [version, read(documentPath(version))])
  if (existsSync(join(root, '.git'))) baselines.push(...releasedDocuments(root))
  else console.warn('This is not a git checkout, so older OpenAPI documents are not compared.')
  const found = baselines.flatMap(([version, document]) =>
    documents[version]
      ? breakingChanges(document, documents[version]).map((change) => `v${version}: ${change}`)
      : `v${version} is gone`,
  )
  return [...new Set(found)].filter((change) => !accepted[change])
}
