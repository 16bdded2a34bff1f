import { type Context, Hono } from 'hono'
import { EdgeCache } from './cache/edge-cache.ts'
import type { ApiOptions } from './declare/options.ts'
import { type Engine, Exchange } from './http/exchange.ts'
import { serve } from './http/pipeline.ts'
import { buildModel } from './model/model.ts'
import { negotiator } from './negotiate/negotiate.ts'
import { offeredFormats } from './render/formats.ts'

const engines = new WeakMap<object, Engine>()

/**
 * Makes the API: a Hono app, to export from a Worker, add middleware to, or mount with `app.route()`.
 * A declaration that cannot work throws here, at start-up.
 *
 * @example
 * export default createApi({ resources: { articles, people }, database: (env: Env) => d1(env.DB) })
 */
export function createApi<Env extends object>(options: ApiOptions<Env>): Hono<{ Bindings: Env }> {
  const model = buildModel(options as ApiOptions<unknown>)
  const formats = offeredFormats(options.formats)
  const suffixes = [...new Set(formats.map(({ suffix }) => suffix))]
  const engine: Engine = {
    model,
    formats,
    suffixes,
    negotiate: negotiator(model, formats),
    cache: new EdgeCache(model),
  }

  // The engine answers last, so that middleware and routes added to the app later still run. On its own the
  // app does that in `notFound`. Mounting copies only `routes`, so there the engine keeps to the end of them.
  const app = new Hono<{ Bindings: Env }>().notFound((c) => serve(new Exchange(engine, c, false)))
  const mounted = {
    basePath: '/',
    path: '/*',
    method: 'ALL',
    handler: (c: Context) => serve(new Exchange(engine, c, true)),
  }
  const routes: Hono['routes'] = [mounted]
  routes.push = (...added) => {
    routes.splice(-1, 0, ...added)
    return routes.length
  }
  app.routes = routes
  engines.set(app, engine)
  return app
}

/** For the site and the command line, which work from an API's declarations. */
export function engineOf(api: object): Engine {
  const engine = engines.get(api)
  if (!engine) throw new TypeError('Expected the app that createApi returned')
  return engine
}
