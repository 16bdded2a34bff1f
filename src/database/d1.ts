import type { Database, Rows, Statement } from './database.ts'

// Structural, so that the package's types need none of Cloudflare's.
interface D1Statement {
  bind(...values: unknown[]): D1Statement
  raw(): Promise<unknown[]>
}

interface D1Client {
  prepare(sql: string): D1Statement
  batch(statements: D1Statement[]): Promise<{ results: unknown[] }[]>
}

interface D1Binding extends D1Client {
  withSession(constraint: string): D1Client & { getBookmark(): string | null }
}

/** The isolate's latest word from each primary. A session started at its bookmark is at least that current. */
const contacts = new WeakMap<D1Binding, { bookmark: string; at: number }>()

/**
 * Cloudflare D1. With `replicas`, anonymous reads go to a read replica that is within the staleness window,
 * and requests with credentials go to the primary, so that callers read their own writes.
 *
 * @example
 * createApi({ resources, database: (env: Env) => d1(env.DB) })
 */
export function d1(binding: D1Binding, options: { replicas?: boolean } = {}): Database {
  if (!options.replicas) return { batch: async (statements) => ({ results: await run(binding, statements) }) }
  return {
    async batch(statements, { write, notBefore }) {
      const contact = contacts.get(binding)
      if (!write && contact && contact.at > notBefore) {
        return { results: await run(binding.withSession(contact.bookmark), statements), asOf: contact.at }
      }
      const at = Date.now()
      const session = binding.withSession('first-primary')
      try {
        const results = await run(session, statements)
        remember(binding, session.getBookmark() ?? '', at)
        return { results }
      } catch (error) {
        // The write may have been committed past the bookmark.
        if (write) contacts.delete(binding)
        throw error
      }
    },
  }
}

function remember(binding: D1Binding, bookmark: string, at: number): void {
  if (!bookmark) return
  // Replies overtake each other. Bookmarks sort as text, oldest first.
  const known = contacts.get(binding) ?? { bookmark, at }
  contacts.set(binding, {
    bookmark: bookmark > known.bookmark ? bookmark : known.bookmark,
    at: Math.max(at, known.at),
  })
}

async function run(client: D1Client, statements: readonly Statement[]): Promise<Rows[]> {
  const prepared = statements.map(({ sql, parameters }) => client.prepare(sql).bind(...parameters))
  // Only `raw` keeps columns that share a name, and a batch does not offer it.
  if (prepared.length === 1) return Promise.all(prepared.map((only) => only.raw() as Promise<Rows>))
  const replies = await client.batch(prepared)
  return replies.map(({ results }) => results.map((row) => Object.values(row as object)))
}
