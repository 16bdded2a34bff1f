import type { Context } from 'hono'
import { basePath } from 'hono/route'
import { limit } from '../authenticate/rate-limit.ts'
import type { EdgeCache } from '../cache/edge-cache.ts'
import type { Caller, Services } from '../declare/context.ts'
import type { LogEntry } from '../declare/options.ts'
import { unwrapped } from '../execute/failures.ts'
import { Session } from '../execute/session.ts'
import type { Model } from '../model/model.ts'
import type { Realm } from '../model/types.ts'
import type { Negotiate, Negotiated } from '../negotiate/negotiate.ts'
import { type Body, readBody } from '../parse/body.ts'
import type { Parsing } from '../parse/query.ts'
import { always, never, Scope } from '../plan/scope.ts'
import type { Format } from '../render/format.ts'
import { type Address, parseAddress } from './address.ts'
import { executionOf } from './execution.ts'

/** What outlives a request. */
export interface Engine {
  model: Model
  formats: readonly [Format, ...Format[]]
  suffixes: readonly string[]
  negotiate: Negotiate
  cache: EdgeCache
}

/** One request, and what has been found out about it so far. */
export class Exchange {
  readonly engine: Engine
  readonly model: Model
  readonly c: Context
  readonly id = crypto.randomUUID()
  readonly startedAt = Date.now()
  /** HEAD is served as GET. */
  readonly method: string
  readonly address: Address
  readonly negotiated: Negotiated
  readonly session: Session
  caller: Caller | null = null
  /** It has credentials, good or bad, so nothing about it is shared. */
  private: boolean
  /** The realm to name in a challenge. */
  realm: Realm
  /** The parameters of `Cache-Status` (RFC 9211). */
  cacheStatus: string
  #scope: Scope | undefined
  #body: Promise<Body> | undefined

  constructor(engine: Engine, c: Context, mounted: boolean) {
    const { url, method, headers } = c.req.raw
    const depth = mounted ? basePath(c).split('/').filter(Boolean).length : 0
    this.engine = engine
    this.model = engine.model
    this.c = c
    this.method = method === 'HEAD' ? 'GET' : method
    this.address = parseAddress(url, depth, engine.suffixes)
    this.negotiated = engine.negotiate(headers, this.address)
    this.session = new Session(engine.model, engine.cache.freshness, c.env)
    this.private = headers.has('Authorization')
    this.realm = engine.model.defaultRealm
    this.cacheStatus = this.method === 'GET' ? 'fwd=bypass' : 'fwd=method'
  }

  header(name: string): string | undefined {
    return this.c.req.raw.headers.get(name) ?? undefined
  }

  /** Read once, by whoever first needs it. */
  body(): Promise<Body> {
    this.#body ??= readBody(this.c.req.raw, this.engine)
    return this.#body
  }

  /** Only once the caller is known. */
  get scope(): Scope {
    this.#scope ??= new Scope(this.model, this.caller, this.negotiated.language)
    return this.#scope
  }

  get parsing(): Parsing {
    const { limits, defaultPageSize } = this.model
    const sees: Parsing['sees'] = ({ entity }, attribute) => {
      const shown = this.scope.shows(entity, attribute)
      return shown === always ? 'all' : shown === never ? 'none' : 'some'
    }
    return { view: this.negotiated.view, limits, defaultPageSize, sees }
  }

  /** `more`, with the services. Not for spreading, since `db` is made on first use. */
  withServices<More extends object>(more: More): More & Services {
    const { session } = this
    return {
      ...more,
      c: this.c,
      throttle: () => limit(this, 'passwords'),
      get db() {
        return session.db
      },
    }
  }

  keepAlive(work: Promise<unknown>): void {
    const settled = work.catch((error) => this.logError('background-failed', error))
    executionOf(this.c)?.waitUntil(settled)
  }

  log(level: LogEntry['level'], event: string, fields: Record<string, unknown>): void {
    const entry: LogEntry = { level, event, requestId: this.id, ...fields }
    const { log } = this.model.options
    if (log) log(entry)
    else console[level === 'error' ? 'error' : 'log'](JSON.stringify(entry))
  }

  logError(event: string, caught: unknown): undefined {
    const error = unwrapped(caught)
    this.log(
      'error',
      event,
      error instanceof Error ? { error: String(error), stack: error.stack } : { error: String(error) },
    )
  }
}
