import { Column, is, isSQLWrapper, SQL, Subquery, Table } from 'drizzle-orm'
import type { SQLiteColumn, SQLiteTable } from 'drizzle-orm/sqlite-core'

const name = String.raw`(?:"(?:[^"]|"")+"|\x60[^\x60]+\x60|\[[^\]]+\]|[\w$\u0080-\uffff]+)`
const table = String.raw`(?:main\s*\.\s*)?(${name})`
const read = new RegExp(String.raw`(?:\b(?:from|join)\b|,)\s*${table}(?![\w$]|\s*[.(])`, 'gi')
const written = new RegExp(
  String.raw`\b(insert(?:\s+or\s+\w+)?\s+into|replace\s+into|(?<!do\s+)update(?:\s+or\s+\w+)?|delete\s+from)\b\s*${table}`,
  'gi',
)

const bare = (quoted: string): string =>
  (/^["`[]/.test(quoted) ? quoted.slice(1, -1).replaceAll('""', '"') : quoted).toLowerCase()

/** The tables that SQL text may read. A few other words come along, which does no harm. */
export function tablesRead(text: string): string[] {
  return Array.from(text.matchAll(read), (match) => bare(match[1] as string))
}

/** The tables that SQL text writes, and whether it may change or remove rows that exist. */
export function tablesWritten(text: string): { name: string; changes: boolean; removes: boolean }[] {
  return Array.from(text.matchAll(written), ([, verb = '', quoted = '']) => {
    const removes = /delete|replace/i.test(verb)
    return { name: bare(quoted), removes, changes: removes || /\bupdate\b/i.test(text) }
  })
}

/** The Drizzle tables and columns in a piece of Drizzle SQL. */
export function mentions(chunk: unknown): (SQLiteTable | SQLiteColumn)[] {
  if (is(chunk, Column) || is(chunk, Table)) return [chunk as SQLiteTable | SQLiteColumn]
  if (Array.isArray(chunk)) return chunk.flatMap(mentions)
  if (is(chunk, SQL)) return mentions(chunk.queryChunks)
  if (is(chunk, Subquery)) return mentions(chunk._.sql)
  // Query builders hold SQL. The other wrappers, such as parameters, only wrap themselves.
  return isSQLWrapper(chunk) && 'toSQL' in chunk ? mentions(chunk.getSQL()) : []
}
