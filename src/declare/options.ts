import type { MiddlewareHandler } from 'hono'
import type { Database } from '../database/database.ts'
import type { Change } from './change.ts'
import type { Authenticate, Scheme } from './context.ts'
import type { ResourceDeclaration } from './resource.ts'
import type { Route } from './route.ts'

export type Casing = 'camelCase' | 'kebab-case' | 'snake_case'

export type FormatName = 'jsonapi' | 'json' | 'xml' | 'html'

/** Text with `{name}` placeholders, or one such text per plural category of `{count}`. */
export type Message = string | ({ other: string } & Partial<Record<Intl.LDMLPluralRule, string>>)

export type Messages = Readonly<Record<string, Message>>

export interface Version {
  /** What this version changed from the one before, in order. */
  changes?: readonly Change[]
  /** Runs for this version's requests only. */
  middleware?: readonly MiddlewareHandler[]
  deprecation?: Date
  sunset?: Date
}

export const defaultLimits = {
  bodyBytes: 1024 * 1024,
  bodyDepth: 64,
  pageSize: 100,
  listValues: 1000,
  includeDepth: 5,
  includePaths: 20,
  filterConditions: 50,
  filterDepth: 8,
  filterLetters: 200,
  sortFields: 10,
  documentResources: 10_000,
  documentLinkage: 100_000,
  documentBytes: 16 * 1024 * 1024,
  operations: 100,
}

export type Limits = typeof defaultLimits

/** The Workers rate-limit binding, or anything shaped like it. */
export interface RateLimiter {
  limit(options: { key: string }): Promise<{ success: boolean }>
}

export interface CacheOptions {
  /** How long another isolate may go on serving what a write has outdated. 5 by default; 0 is allowed. */
  stalenessSeconds: number
  /** How long an entry lives, which bounds writes made behind the API's back. 300 by default. */
  lifetimeSeconds: number
  /** How much longer it may be served while the database is down. 3,600 by default. */
  staleIfErrorSeconds: number
  /** How much of its own memory an isolate may use for the entries that it served last. 2 MiB by default. */
  memoryBytes: number
}

export type LogEntry = { level: 'info' | 'error'; event: string; requestId: string } & Record<string, unknown>

export interface ApiOptions<Env> {
  /** By type: the newest version's names, in camelCase. */
  resources: Readonly<Record<string, ResourceDeclaration>>
  /** Called once for each request that needs the database. */
  database: (env: Env) => Database
  /** Identifies the deployed code. Isolates share cache entries only when it is given. */
  deployment?: (env: Env) => string | undefined
  title?: string
  description?: string
  routes?: readonly Route[]
  authenticate?: Authenticate
  /** The schemes that each realm takes. The first realm is the default. */
  realms?: Readonly<Record<string, readonly Scheme[]>>
  /** A limiter that is absent or failing lets requests through. */
  rateLimits?: (env: Env) => { requests?: RateLimiter; passwords?: RateLimiter; periodSeconds?: number }
  /** By number. Without it the API has one version, 1. */
  versions?: Readonly<Record<number, Version>>
  /** Served to requests that name none. Required once there are two. */
  defaultVersion?: number
  /** The name in `application/vnd.sideload.v1+json`. */
  vendor?: string
  /**
   * The languages on offer, the first being the default, each with the application's messages.
   * The engine's own are built in for `en`, `es` and `pt-BR`, which are offered without this option.
   */
  languages?: Readonly<Record<string, Messages>>
  /** All by default. JSON:API is always on. */
  formats?: readonly FormatName[]
  /** Of types and fields in JSON:API documents. */
  casing?: Casing
  /** Drizzle's own `casing` setting, if the tables rely on it for their column names. */
  columnCasing?: 'snake_case' | 'camelCase'
  /** The origins whose pages may call the API. All by default. */
  origins?: '*' | readonly string[]
  cache?: Partial<CacheOptions> | false
  /** 20 by default. */
  defaultPageSize?: number
  limits?: Partial<Limits>
  /** How long to wait for one database call before answering 503. 10 by default. */
  databaseTimeoutSeconds?: number
  /** How long an `Idempotency-Key` is remembered. A day by default. */
  idempotencySeconds?: number
  /** Takes the structured log, which otherwise goes to the console as JSON lines. */
  log?: (entry: LogEntry) => void
}
