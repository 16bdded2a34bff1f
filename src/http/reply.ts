import { challenge } from '../authenticate/credentials.ts'
import type { ApiError } from '../errors/api-error.ts'
import { errorObject } from '../errors/error-objects.ts'
import { refuse } from '../errors/problems.ts'
import { explain, unwrapped } from '../execute/failures.ts'
import { cursorProfile, jsonApiType } from '../negotiate/media-type.ts'
import type { Rendering } from '../render/format.ts'
import type { Representation } from '../render/representation.ts'
import { encodeSegment, type Parameters } from './address.ts'
import { entityTag, matchesTag } from './etag.ts'
import type { Exchange } from './exchange.ts'
import { commonHeaders, type HeaderRecord } from './headers.ts'

/** Every response is made here, with the headers that they all have. */
export function reply(
  exchange: Exchange,
  status: number,
  body: BodyInit | null,
  headers?: HeaderRecord,
): Response {
  return new Response(body, {
    status,
    headers: Object.assign(commonHeaders(exchange, status, body !== null), headers),
  })
}

/** Gives a hand-written route's own response the common headers that it lacks. */
export function adopt(exchange: Exchange, response: Response): Response {
  if (response.headers.get('X-Request-Id') === exchange.id) return response
  const adopted = new Response(response.body, response)
  const common = { ...commonHeaders(exchange, response.status, false), 'Cache-Control': 'private, no-store' }
  for (const [name, value] of Object.entries(common))
    if (!adopted.headers.has(name)) adopted.headers.set(name, value)
  return adopted
}

export function renderingOf(
  exchange: Exchange,
  path?: string,
  parameters: Parameters = exchange.address.parameters,
): Rendering {
  const { model, engine, address, negotiated } = exchange
  path ??= address.segments.map((segment) => `/${encodeSegment(segment)}`).join('')
  return { model, formats: engine.formats, address, negotiated, path, parameters }
}

export function send(
  exchange: Exchange,
  { body, etag, link, profiled }: Representation,
  status = 200,
  more?: HeaderRecord,
): Response {
  const headers: HeaderRecord = { ETag: etag, ...more }
  if (link) headers.Link = link
  if (exchange.method === 'GET' && matchesTag(exchange.header('If-None-Match'), etag)) {
    if (body instanceof ReadableStream) exchange.keepAlive(body.cancel())
    return reply(exchange, 304, null, headers)
  }
  if (profiled && exchange.negotiated.contentType === jsonApiType)
    headers['Content-Type'] = `${jsonApiType}; profile="${cursorProfile}"`
  return reply(exchange, status, body, headers)
}

export function sendText(exchange: Exchange, text: string, headers?: HeaderRecord): Response {
  const body = new TextEncoder().encode(text)
  return send(exchange, { body, etag: entityTag(body, undefined) }, 200, headers)
}

/** Any failure, as an error document in the negotiated format. What is the server's fault goes to the log alone. */
export function failure(exchange: Exchange, caught: unknown, more?: HeaderRecord): Response {
  const { model, negotiated, address, id } = exchange
  const error = unwrapped(caught)
  const { problems }: ApiError = explain(error, model.limits) ?? refuse('internal-error')
  const [{ status, values }] = problems
  if (status >= 500) exchange.logError('request-failed', error)
  const headers: HeaderRecord = { ...more }
  if (status === 401) headers['WWW-Authenticate'] = challenge(exchange.realm)
  if (status === 429 || status === 503) headers['Retry-After'] = String(values?.seconds ?? 5)
  const objects = problems.map((problem) => errorObject(problem, negotiated.language.t, address.root, id))
  // The query is left out of the page's links, since it may be what was wrong.
  return reply(
    exchange,
    status,
    negotiated.format.errors(objects, renderingOf(exchange, undefined, [])),
    headers,
  )
}
