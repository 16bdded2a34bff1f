import { intercept } from './intercept.ts'

/**
 * Reports a request's database calls and the rows that D1 would bill for, and adds `DELAY` milliseconds to
 * each call. It keeps one tally, so send it one request at a time.
 */
export function metered(app) {
  let tally = null
  let database = null
  async function around(call, delay) {
    tally.calls++
    if (delay) await scheduler.wait(delay)
    const replies = await call()
    for (const { meta } of replies) tally.rows += meta.rows_read
    return replies
  }
  return {
    async fetch(request, env, context) {
      database ??= intercept(env.DB, (call) => around(call, env.DELAY))
      tally = { calls: 0, rows: 0 }
      const answer = await app.fetch(request, { ...env, DB: database }, context)
      const response = new Response(answer.body, answer)
      response.headers.set('Database-Calls', tally.calls)
      response.headers.set('Rows-Read', tally.rows)
      return response
    },
  }
}
