import { drizzle, type SqliteRemoteDatabase } from 'drizzle-orm/sqlite-proxy'
import { countersRaisedBy, raiseCounters } from '../cache/counters.ts'
import type { Freshness } from '../cache/freshness.ts'
import type { Database, Parameter, Rows, Statement } from '../database/database.ts'
import { withDeadline } from '../http/execution.ts'
import type { Model } from '../model/model.ts'
import { DatabaseError } from './failures.ts'

/** One request's use of the database. Every call passes through here, to be timed, counted and given a deadline. */
export class Session {
  calls = 0
  milliseconds = 0
  readonly #model: Model
  readonly #freshness: Freshness
  readonly #env: unknown
  #database: Database | undefined
  #drizzle: SqliteRemoteDatabase | undefined

  constructor(model: Model, freshness: Freshness, env: unknown) {
    this.#model = model
    this.#freshness = freshness
    this.#env = env
  }

  /** `asOf` is a time up to which the results are known to be current. */
  async read(
    statements: readonly Statement[],
    notBefore = Infinity,
  ): Promise<{ results: Rows[]; asOf: number }> {
    const started = Date.now()
    const { results, asOf = started } = await this.#call(statements, false, notBefore)
    return { results, asOf }
  }

  /** Runs the statements as one transaction that also raises the counters. It is never retried. */
  async write(statements: readonly Statement[], counters: Iterable<string>): Promise<Rows[]> {
    const started = Date.now()
    try {
      const { results } = await this.#call(
        [...statements, { sql: raiseCounters(counters), parameters: [] }],
        true,
        Infinity,
      )
      this.#freshness.wrote(Object.fromEntries(results.pop() as [string, number][]), started)
      return results
    } catch (error) {
      if (error instanceof DatabaseError && !error.refused) this.#freshness.doubt()
      throw error
    }
  }

  /** Drizzle for the application's own queries. */
  get db(): SqliteRemoteDatabase {
    this.#drizzle ??= drizzle(
      async (sql, params, method) =>
        (await this.#runOwn([{ sql, params, method }]))[0] as { rows: unknown[] },
      (queries) => this.#runOwn(queries),
      { casing: this.#model.options.columnCasing },
    )
    return this.#drizzle
  }

  async #runOwn(
    queries: { sql: string; params: unknown[]; method: string }[],
  ): Promise<{ rows: unknown[] }[]> {
    const counters = queries.flatMap(({ sql }) => countersRaisedBy(sql))
    // A D1 batch keys values by column name. Around a subquery, SQLite makes the names differ.
    const batched = queries.length > 1
    const statements = queries.map(({ sql, params }) => ({
      sql:
        batched && /^(select|with)\b/i.test(sql) && countersRaisedBy(sql).length === 0
          ? `select * from (${sql})`
          : sql,
      parameters: params as Parameter[],
    }))
    const results =
      counters.length > 0 ? await this.write(statements, counters) : (await this.read(statements)).results
    return results.map((rows, index) => ({
      rows: (queries[index]?.method === 'get' ? rows[0] : rows) as unknown[],
    }))
  }

  async #call(
    statements: readonly Statement[],
    write: boolean,
    notBefore: number,
  ): ReturnType<Database['batch']> {
    const { database, databaseTimeoutSeconds = 10 } = this.#model.options
    this.#database ??= database(this.#env)
    const started = performance.now()
    this.calls++
    try {
      return await withDeadline(
        this.#database.batch(statements, { write, notBefore }),
        databaseTimeoutSeconds,
      )
    } catch (error) {
      throw new DatabaseError(error, write)
    } finally {
      this.milliseconds += performance.now() - started
    }
  }
}
