import { authenticate } from '../authenticate/authenticate.ts'
import { limit } from '../authenticate/rate-limit.ts'
import { refuse } from '../errors/problems.ts'
import { checkContentType } from '../parse/body.ts'
import { findEndpoint } from '../parse/endpoint.ts'
import type { Exchange } from './exchange.ts'
import { allowHeader, preflightHeaders } from './headers.ts'
import { isBulkUpdate, parseOperations } from './operations.ts'
import { servePage } from './pages.ts'
import { read } from './read.ts'
import { failure, reply } from './reply.ts'
import { runRoute } from './routes.ts'
import { write } from './write.ts'

/** The one way through, after negotiation. `read` and `write` each go on to parse, plan, execute and render. */
async function pipeline(exchange: Exchange): Promise<Response> {
  const { model, address, negotiated, method } = exchange
  const preflight = method === 'OPTIONS' && exchange.header('Access-Control-Request-Method') !== undefined
  if (preflight) return reply(exchange, 204, null, preflightHeaders(exchange))
  await limit(exchange, 'requests')

  if (address.refusal) throw address.refusal
  if (negotiated.refusal) throw negotiated.refusal
  checkContentType(exchange.c.req.raw)
  const endpoint = findEndpoint(model, negotiated.view, address, method)
  if (!endpoint.methods.includes(method) && !isBulkUpdate(exchange, endpoint)) {
    const allowed = allowHeader(endpoint.methods)
    if (method === 'OPTIONS') return reply(exchange, 204, null, { Allow: allowed })
    return failure(exchange, refuse('method-not-allowed', { method, allowed }), { Allow: allowed })
  }

  exchange.realm = endpoint.realm
  exchange.caller = await authenticate(exchange)

  if (endpoint.kind === 'page') return servePage(exchange, endpoint.page)
  if (endpoint.kind === 'route') return runRoute(exchange, endpoint)
  if (endpoint.kind === 'resources' && method === 'GET') return read(exchange, endpoint)
  return write(
    exchange,
    await parseOperations(exchange, endpoint.kind === 'resources' ? endpoint : undefined),
  )
}

/** Runs the pipeline inside the version's middleware, and logs the request. It never throws. */
export async function serve(exchange: Exchange): Promise<Response> {
  const { c, negotiated, session } = exchange
  const middleware = negotiated.version.middleware ?? []
  async function run(index: number): Promise<Response> {
    const handler = middleware[index]
    try {
      if (!handler) return await pipeline(exchange)
      const own = await handler(c, async () => {
        c.res = await run(index + 1)
      })
      return own ?? c.res
    } catch (error) {
      return failure(exchange, error)
    }
  }

  const response = await run(0)
  // Neither the query nor any header: both can hold what is private.
  exchange.log('info', 'request', {
    method: c.req.method,
    path: c.req.path,
    status: response.status,
    caller: exchange.caller?.id,
    cache: exchange.cacheStatus,
    databaseCalls: session.calls,
    milliseconds: Date.now() - exchange.startedAt,
  })
  return response
}
