const jsonApi = 'application/vnd.api+json'

/** What both clients send for `{ method, path, headers, body }`. */
export function wireForm({ method = 'GET', path, headers, body }) {
  const type = body?.['atomic:operations'] ? `${jsonApi}; ext="https://jsonapi.org/ext/atomic"` : jsonApi
  return {
    method,
    path,
    headers: { Accept: jsonApi, ...(body && { 'Content-Type': type }), ...headers },
    body: body && JSON.stringify(body),
  }
}

/** One request, read whole. For checks; load comes from `load.ts`. */
export async function send(origin, request, seconds = 120) {
  const { path, ...init } = wireForm(typeof request === 'string' ? { path: request } : request)
  const started = performance.now()
  const response = await fetch(origin + path, { ...init, signal: AbortSignal.timeout(seconds * 1000) })
  const text = await response.text()
  const milliseconds = performance.now() - started
  const headers = Object.fromEntries(response.headers)
  const body = text && /json/.test(headers['content-type']) ? JSON.parse(text) : undefined
  return { status: response.status, headers, text, body, code: body?.errors?.[0].code, milliseconds }
}

/** As `send`, for a request that must succeed. */
export async function succeed(origin, request, seconds = undefined) {
  const response = await send(origin, request, seconds)
  if (response.status < 300) return response
  const path = request.path ?? request
  throw new Error(`${path.slice(0, 200)} answered ${response.status}: ${response.text.slice(0, 500)}`)
}

export const operations = (list, headers) => ({
  method: 'POST',
  path: '/api/operations',
  headers,
  body: { 'atomic:operations': list },
})

export const linked = (type, id) => ({ data: { type, id: String(id) } })
