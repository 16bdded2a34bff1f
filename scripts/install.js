// Installs the dependencies when any is missing or outdated. Plain JavaScript, because it runs on the
// system's Node, before the `node` package has supplied a newer one.
import { spawnSync } from 'node:child_process'
import { existsSync, readFileSync } from 'node:fs'

const read = (path) => (existsSync(path) ? JSON.parse(readFileSync(path, 'utf8')) : {})

const { dependencies, devDependencies } = read('package.json')
const locked = read('package-lock.json').packages ?? {}
// npm writes this last, so an interrupted install does not count.
const installed = read('node_modules/.package-lock.json').packages ?? {}

const missing = Object.keys({ ...dependencies, ...devDependencies })
  .map((name) => `node_modules/${name}`)
  .some((path) => !existsSync(path) || !installed[path] || installed[path].version !== locked[path]?.version)

if (missing) {
  console.error('Installing dependencies…')
  // `npm install` may rewrite the lockfile, which a fresh clone should not find changed.
  const isFresh = existsSync('package-lock.json') && !existsSync('node_modules')
  const install = `npm ${isFresh ? 'ci' : 'install'} --include=dev --no-audit --no-fund --loglevel=error`
  process.exit(spawnSync(install, { shell: true, stdio: 'inherit' }).status ?? 1)
}
