// Just enough of libSQL's HTTP protocol (Hrana 2, JSON) for the real client's batches, over a libSQL file.
import { once } from 'node:events'
import { createServer } from 'node:http'
import { json } from 'node:stream/consumers'
import Database from 'libsql'

const decoders = {
  null: () => null,
  integer: ({ value }) => BigInt(value),
  float: ({ value }) => value,
  text: ({ value }) => value,
  blob: ({ base64 }) => Buffer.from(base64, 'base64'),
}

function encode(value) {
  if (value === null) return { type: 'null' }
  if (typeof value === 'bigint') return { type: 'integer', value: String(value) }
  if (typeof value === 'object') return { type: 'blob', base64: Buffer.from(value).toString('base64') }
  return { type: typeof value === 'number' ? 'float' : 'text', value }
}

function execute(database, text, values) {
  const statement = database.prepare(text).safeIntegers(true)
  const columns = statement.columns().map(({ name }) => ({ name }))
  const rows = columns.length > 0 ? statement.raw(true).all(values) : []
  if (columns.length === 0) statement.run(values)
  return {
    cols: columns,
    rows: rows.map((row) => row.map(encode)),
    affected_row_count: 0,
    last_insert_rowid: null,
  }
}

function runBatch(database, steps, stored) {
  const [results, errors] = [[], []]
  const holds = (condition) =>
    condition.type === 'not'
      ? !holds(condition.cond)
      : Boolean((condition.type === 'ok' ? results : errors)[condition.step])
  for (const { stmt, condition } of steps) {
    let [result, error] = [null, null]
    try {
      // sqld takes READONLY, and libSQL as a library does not.
      const text = (stmt.sql ?? stored.get(stmt.sql_id)).replace(/^BEGIN TRANSACTION READONLY$/, 'BEGIN')
      const values = (stmt.args ?? []).map((value) => decoders[value.type](value))
      if (!condition || holds(condition)) result = execute(database, text, values)
    } catch (caught) {
      // Over HTTP an error has no extended code.
      error = {
        message: `SQLite error: ${caught.message}`,
        code: /^SQLITE_[A-Z]+/.exec(caught.code)?.[0] ?? 'SQLITE_UNKNOWN',
      }
    }
    results.push(result)
    errors.push(error)
  }
  return { step_results: results, step_errors: errors }
}

export async function serveLibsql(file) {
  const database = new Database(file)
  database.exec('pragma synchronous = off')
  const server = createServer(async (request, response) => {
    const stored = new Map()
    const results = (await json(request)).requests.map(({ type, sql_id, sql, batch }) => {
      if (type === 'store_sql') stored.set(sql_id, sql)
      return { type: 'ok', response: { type, result: batch && runBatch(database, batch.steps, stored) } }
    })
    response.setHeader('Content-Type', 'application/json')
    response.end(JSON.stringify({ baton: null, base_url: null, results }))
  })
  server.keepAliveTimeout = 600_000
  await once(server.listen(0, '127.0.0.1'), 'listening')
  return {
    url: `http://127.0.0.1:${server.address().port}`,
    run: (statements) =>
      database.transaction(() =>
        statements.map(([text, ...values]) => {
          const statement = database.prepare(text)
          if (statement.columns().length > 0) return statement.all(values)
          statement.run(values)
          return []
        }),
      )(),
    close() {
      server.closeAllConnections()
      server.close()
      database.close()
    },
  }
}
