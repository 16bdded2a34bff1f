import { createHash } from 'node:crypto'
import { once } from 'node:events'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { DatabaseSync } from 'node:sqlite'
import { text } from 'node:stream/consumers'
import { type Environment, temporaryFolder } from './support.ts'

export interface Cloudflare extends Disposable {
  /** Points Wrangler here. */
  settings: Environment
  databases: { name: string; uuid: string }[]
  db: DatabaseSync
}

/** The D1 calls that Wrangler makes to Cloudflare's API, answered on loopback from one SQLite database. */
export async function mockCloudflare(): Promise<Cloudflare> {
  const db = new DatabaseSync(':memory:')
  const databases: Cloudflare['databases'] = []
  const meta = { duration: 0, rows_read: 0, rows_written: 0, size_after: 0 }
  let uploaded = ''

  function ingest(): object {
    try {
      db.exec(`BEGIN; ${uploaded}; COMMIT`)
      return { success: true, status: 'complete', messages: [], result: { num_queries: 1, meta } }
    } catch (error) {
      db.exec('ROLLBACK')
      return { success: true, status: 'error', messages: [], errors: [String(error)] }
    }
  }

  function answer(method: string, path: string, body: Record<string, string>): unknown {
    if (path === '' && method === 'GET') return databases
    if (path === '') {
      databases.push({ name: String(body.name), uuid: crypto.randomUUID() })
      return databases.at(-1)
    }
    if (path.endsWith('/query')) return [{ success: true, meta, results: db.prepare(String(body.sql)).all() }]
    if (!path.endsWith('/import')) return databases.find(({ name }) => path === `/${name}`)
    return body.action === 'init' ? { upload_url: `${origin}/upload`, filename: 'upload.sql' } : ingest()
  }

  const server = createServer(async (request, response) => {
    const body = await text(request)
    const { pathname } = new URL(request.url ?? '', origin)
    if (pathname === '/upload') {
      uploaded = body
      return response.setHeader('ETag', createHash('md5').update(body).digest('hex')).end()
    }
    const path = /\/d1\/database(.*)/.exec(pathname)?.[1]
    const result =
      path === undefined ? undefined : answer(request.method ?? '', path, JSON.parse(body || '{}'))
    const errors = result ? [] : [{ code: 7404, message: `${pathname} not found` }]
    response.writeHead(result ? 200 : 404).end(JSON.stringify({ success: !!result, result, errors }))
  }).listen(0, '127.0.0.1')
  await once(server, 'listening')
  const origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`

  const settings = {
    CLOUDFLARE_API_BASE_URL: origin,
    CLOUDFLARE_API_TOKEN: 'test-token',
    CLOUDFLARE_ACCOUNT_ID: '0'.repeat(32),
    XDG_CONFIG_HOME: temporaryFolder(),
    WRANGLER_CACHE_DIR: temporaryFolder(),
    NO_PROXY: '127.0.0.1',
  }
  return { settings, databases, db, [Symbol.dispose]: () => void server.close() }
}
