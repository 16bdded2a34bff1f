import type { Exchange } from './exchange.ts'

export type HeaderRecord = Record<string, string>

const exposed =
  'API-Version, Allow, Cache-Status, Deprecation, ETag, Idempotent-Replayed, Link, Location, Preference-Applied, Retry-After, Server-Timing, Sunset, WWW-Authenticate, X-Request-Id'

/** Caches further down cannot hear of a write, so they must ask each time. The ETag makes that cheap. */
function cacheControl({ method, private: isPrivate }: Exchange, status: number): string {
  if (method !== 'GET' || status >= 400) return isPrivate ? 'private, no-store' : 'no-store'
  return `${isPrivate ? 'private' : 'public'}, max-age=0, must-revalidate`
}

export function commonHeaders(exchange: Exchange, status: number, hasBody: boolean): HeaderRecord {
  const { format, contentType, version, language } = exchange.negotiated
  const { calls, milliseconds } = exchange.session
  const headers: HeaderRecord = {
    'API-Version': String(version.number),
    'Cache-Control': cacheControl(exchange, status),
    'Cache-Status': `Sideload; ${exchange.cacheStatus}`,
    'Content-Language': language.tag,
    'Server-Timing': `db;dur=${milliseconds.toFixed(1)};desc="calls=${calls}"`,
    Vary: 'Accept, Accept-Language, Authorization',
    'X-Content-Type-Options': 'nosniff',
    'X-Request-Id': exchange.id,
  }
  if (hasBody) Object.assign(headers, { 'Content-Type': contentType }, format.headers)
  // RFC 9745 and RFC 8594 each have their own way to write a date.
  if (version.deprecation) headers.Deprecation = `@${Math.floor(version.deprecation.getTime() / 1000)}`
  if (version.sunset) headers.Sunset = version.sunset.toUTCString()

  const { origins = '*' } = exchange.model.options
  const origin = origins === '*' ? origins : origins.find((allowed) => allowed === exchange.header('Origin'))
  if (origins !== '*') headers.Vary += ', Origin'
  if (origin) {
    headers['Access-Control-Allow-Origin'] = origin
    headers['Access-Control-Expose-Headers'] = exposed
  }
  return headers
}

export const allowHeader = (methods: readonly string[]): string =>
  [...methods.flatMap((method) => (method === 'GET' ? [method, 'HEAD'] : method)), 'OPTIONS'].join(', ')

/** Any method may be tried, so that a page gets to read the 404 or 405 instead of a CORS failure. */
export function preflightHeaders(exchange: Exchange): HeaderRecord {
  return {
    'Access-Control-Allow-Methods': 'GET, HEAD, POST, PUT, PATCH, DELETE',
    'Access-Control-Allow-Headers':
      exchange.header('Access-Control-Request-Headers') ?? 'Authorization, Content-Type',
    'Access-Control-Max-Age': '86400',
  }
}
