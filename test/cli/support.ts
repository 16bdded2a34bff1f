import { type ChildProcess, spawn } from 'node:child_process'
import { once } from 'node:events'
import { cpSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { afterAll, expect, vi } from 'vitest'

export const repository = join(import.meta.dirname, '../..')
export const awkwardSql = join(import.meta.dirname, 'awkward.sql')

const folders: string[] = []
const running = new Set<Running>()

afterAll(async () => {
  await Promise.all([...running].map((process) => process.stop()))
  for (const folder of folders) rmSync(folder, { recursive: true, force: true })
}, 120_000)

export function temporaryFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), 'sideload-test-'))
  folders.push(folder)
  return folder
}

export function edit(path: string, from: string, to: string): void {
  const text = readFileSync(path, 'utf8')
  expect(text).toContain(from)
  writeFileSync(path, text.replace(from, to))
}

/** A copy of the reference application that a test may change. It shares this checkout's dependencies. */
export function referenceProject(): string {
  const root = temporaryFolder()
  const paths = ['bin', 'functions', 'schema', 'scripts', 'src', 'tsconfig.json', 'wrangler.toml']
  for (const path of [...paths, 'package.json', 'package-lock.json']) {
    cpSync(join(repository, path), join(root, path), { recursive: true })
  }
  // Installing from here would change the checkout's.
  writeFileSync(join(root, 'scripts/install.js'), '')
  symlinkSync(join(repository, 'node_modules'), join(root, 'node_modules'))
  return root
}

export type Environment = Record<string, string | undefined>

/** A program in a process group of its own, so that stopping it stops what it started. */
export class Running {
  output = ''
  readonly status: Promise<number | null>
  readonly #child: ChildProcess

  constructor(cwd: string, [program = '', ...args]: string[], settings: Environment = {}) {
    // Nothing of the developer's may redirect a test to a real database.
    const own = /^(npm_(package|lifecycle|config_local_prefix)|CLOUDFLARE_|LIBSQL_|STATE_DIR$|NODE_ENV$)/
    const inherited = Object.entries(process.env).filter(([name]) => !own.test(name))
    const env = { ...Object.fromEntries(inherited), WRANGLER_SEND_METRICS: 'false', PORT: '0', ...settings }
    this.#child = spawn(program, args, { cwd, env, detached: true, stdio: ['ignore', 'pipe', 'pipe'] })
    for (const stream of [this.#child.stdout, this.#child.stderr]) {
      stream?.setEncoding('utf8').on('data', (text) => {
        this.output += text
      })
    }
    running.add(this)
    this.status = once(this.#child, 'close').then(([status]) => {
      running.delete(this)
      return status
    })
  }

  /** Waits until it has printed something. */
  async printed(pattern: RegExp): Promise<RegExpExecArray> {
    await vi.waitUntil(() => pattern.test(this.output) || !running.has(this), { timeout: 120_000 })
    expect(this.output).toMatch(pattern)
    return pattern.exec(this.output) as RegExpExecArray
  }

  /** The origin of a server. */
  async ready(): Promise<string> {
    return (await this.printed(/Ready on (\S+)\. /))[1] as string
  }

  async stop(reach: 'group' | 'alone' = 'group'): Promise<void> {
    const { pid } = this.#child
    if (running.has(this) && pid) process.kill(reach === 'group' ? -pid : pid)
    await this.status
  }

  /** What it printed, once it has ended with that status. */
  async ends(status = 0): Promise<string> {
    expect(await this.status, this.output).toBe(status)
    return this.output
  }
}

export const sideload = (root: string, args: string, settings?: Environment): Running =>
  new Running(root, [process.execPath, 'bin/sideload.js', ...args.split(' ')], settings)
