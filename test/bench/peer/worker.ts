// ZenStack's REST handler on Hono, as its documentation sets it up, without the access policy plugin.
import { ZenStackClient } from '@zenstackhq/orm'
import { RestApiHandler } from '@zenstackhq/server/api'
import { createHonoHandler } from '@zenstackhq/server/hono'
import { Hono } from 'hono'
import { D1Dialect } from 'kysely-d1'
import { schema } from './schema.ts'

/** SQLite's adapter would make the requests that share a client queue for one connection. D1 needs no queue. */
class ConcurrentD1Dialect extends D1Dialect {
  createAdapter() {
    return Object.defineProperty(super.createAdapter(), 'supportsMultipleConnections', { value: true })
  }
}

const apiHandler = new RestApiHandler({
  schema,
  // Only for links, and as long as the other contenders' origins.
  endpoint: 'http://127.0.0.1:10000',
  modelNameMapping: {
    Album: 'albums',
    Artist: 'artists',
    Track: 'tracks',
    Genre: 'genres',
    MediaType: 'mediaTypes',
  },
})

// One client for the isolate, so that it builds its validators once.
let client = null
function getClient({ env }) {
  client ??= new ZenStackClient(schema, { dialect: new ConcurrentD1Dialect({ database: env.DB }) })
  return client
}

export default new Hono().use('/*', createHonoHandler({ apiHandler, getClient }))
