import { execSync } from 'node:child_process'
import { cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { root } from './runtime.ts'

const source = join(root, 'test/bench/peer')
const folder = '.bench/peer'

/** Installs the peer apart from our own dependencies, unless that is done, and gives its Worker's path. */
export function installPeer() {
  const cwd = join(root, folder)
  const stamp = join(cwd, 'installed')
  const wanted = readdirSync(source)
    .map((name) => readFileSync(join(source, name), 'utf8'))
    .join('')
  if (!existsSync(stamp) || readFileSync(stamp, 'utf8') !== wanted) {
    console.error('Installing the peer…')
    cpSync(source, cwd, { recursive: true })
    const install = 'npm ci --prefix . --ignore-scripts --no-audit --no-fund --loglevel=error'
    for (const command of [install, 'node generate.js']) execSync(command, { cwd, stdio: ['ignore', 2, 2] })
    writeFileSync(stamp, wanted)
  }
  return `${folder}/worker.ts`
}
