import type { MiddlewareHandler } from 'hono'

export const logWrites: MiddlewareHandler = async (c, next) => {
  await next()
  const { method, path } = c.req
  if (method === 'GET' || method === 'HEAD') return
  const requestId = c.res.headers.get('X-Request-Id')
  console.log(
    JSON.stringify({ level: 'info', event: 'v2-write', requestId, method, path, status: c.res.status }),
  )
}
