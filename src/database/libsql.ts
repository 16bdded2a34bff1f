import type { Client } from '@libsql/client'
import type { Database } from './database.ts'

/**
 * libSQL: Turso or sqld from a Worker, or a local file on Node. A Worker needs a new client for each request.
 *
 * @example
 * database: (env: Env) => libsql(createClient({ url: env.LIBSQL_URL, authToken: env.LIBSQL_AUTH_TOKEN }))
 */
export function libsql(client: Pick<Client, 'batch'>): Database {
  return {
    async batch(statements, { write }) {
      const replies = await client.batch(
        statements.map(({ sql, parameters }) => ({ sql, args: [...parameters] })),
        write ? 'write' : 'read',
      )
      return { results: replies.map(({ rows }) => rows.map((row) => Array.from(row))) }
    },
  }
}
