import type { CacheOptions } from '../declare/options.ts'
import { DatabaseError, isOutage } from '../execute/failures.ts'
import { digest } from '../http/digest.ts'
import type { Exchange } from '../http/exchange.ts'
import { DeadlineError, withDeadline } from '../http/execution.ts'
import type { Model } from '../model/model.ts'
import { parseCounters, readCounters } from './counters.ts'
import { Flights } from './flights.ts'
import { Freshness } from './freshness.ts'
import { Recent } from './recent.ts'
import { type Entry, lookUp, store, type WorkersCache, workersCache } from './store.ts'

// Past this, asking the database is quicker.
const lookupSeconds = 1

/** Makes the entry. It may show the database as it was at any time after `notBefore`. */
type Produce = (notBefore: number) => Promise<Entry>

/**
 * Shares anonymous responses through the Cache API. That API ignores `Vary` and cannot purge everywhere, so
 * the key holds what was negotiated, and an entry is judged by the revisions of the tables that it read.
 */
export class EdgeCache {
  readonly freshness = new Freshness()
  readonly #model: Model
  readonly #fills: Flights<Entry>
  readonly #checks: Flights<void>
  readonly #recent: Recent
  #isolateId: string | undefined

  constructor(model: Model) {
    // A read can take two calls.
    const seconds = 2 * (model.options.databaseTimeoutSeconds ?? 10) + 1
    this.#model = model
    this.#recent = new Recent(model.cache?.memoryBytes ?? 0)
    this.#fills = new Flights(seconds)
    this.#checks = new Flights(seconds)
  }

  takes(exchange: Exchange): boolean {
    return this.#model.cache !== undefined && !exchange.private && workersCache() !== undefined
  }

  /** For a request that it `takes`. `url` is in its canonical spelling. Sets the exchange's cache status. */
  async through(exchange: Exchange, url: string, produce: Produce): Promise<Entry> {
    const options = this.#model.cache as CacheOptions
    const cache = workersCache() as WorkersCache
    const key = await this.#key(exchange, url)
    const since = exchange.startedAt - options.stalenessSeconds * 1000
    const shared = (): Promise<Entry | undefined> | undefined => this.#join(exchange, key, since)
    const failed = (error: unknown): undefined => exchange.logError('cache-failed', error)

    const find = (): Promise<Entry | undefined> =>
      withDeadline(
        lookUp(cache, key).then((entry) => entry && this.#recent.keep(key, entry)),
        lookupSeconds,
      ).catch(failed)
    const usable = (entry: Entry): Promise<boolean> | false =>
      age(entry, exchange) < options.lifetimeSeconds && this.#isCurrent(exchange, entry, since)

    let stored = this.#recent.get(key)
    let answer: Entry | undefined
    try {
      exchange.cacheStatus = 'hit'
      if (stored && (await usable(stored))) return stored
      exchange.cacheStatus = 'fwd=uri-miss'
      answer = await shared()
      if (answer) return answer
      const found = await find()
      stored = found ?? stored
      if (found && (await usable(found))) {
        exchange.cacheStatus = 'hit'
        answer = found
        return found
      }
      if (stored) exchange.cacheStatus = 'fwd=stale'
      // No await between finding no flight and offering one, or every waiting request would start its own.
      const joined = shared()
      answer = joined && (await joined)
      if (answer) return answer
      const filling = produce(since).then((entry) => {
        this.freshness.learn(entry.revisions, entry.readAt)
        return this.#recent.keep(key, entry)
      })
      const seconds = options.lifetimeSeconds + options.staleIfErrorSeconds
      const keep = (entry: Entry): Promise<void> => store(cache, key, entry, seconds).catch(failed)
      exchange.keepAlive(this.#fills.offer(this.#flightKey(key), filling, Date.now(), keep))
      answer = await filling
      exchange.cacheStatus += '; stored'
      return answer
    } catch (caught) {
      const error = caught instanceof DeadlineError ? new DatabaseError(caught, false) : caught
      if (!isOutage(error)) throw error
      stored ??= await find()
      if (!stored || !this.#mayServeStale(stored, exchange, options)) throw error
      exchange.logError('served-stale', error)
      exchange.cacheStatus = 'hit; detail=stale-if-error'
      answer = stored
      return stored
    } finally {
      if (stored !== answer && stored?.body instanceof ReadableStream)
        exchange.keepAlive(stored.body.cancel())
    }
  }

  async #key({ c, address, negotiated }: Exchange, url: string): Promise<string> {
    // Entries of other code must not be served, so without a deployment's id they are this isolate's alone.
    this.#isolateId ??= crypto.randomUUID()
    const deployment = this.#model.options.deployment?.(c.env) || this.#isolateId
    const { format, version, language } = negotiated
    const variant = `${encodeURIComponent(deployment)}/${format.name}/${version.number}/${language.tag}`
    // Escaped, so that nothing in between can take two URLs for one.
    const rest = url.length > 2000 ? await digest(url) : encodeURIComponent(url)
    return `${address.origin}/_cache/${variant}?${rest}`
  }

  #flightKey(key: string): string {
    return `${this.freshness.generation} ${key}`
  }

  #join(exchange: Exchange, key: string, since: number): Promise<Entry | undefined> | undefined {
    const flight = this.#fills.join(this.#flightKey(key), since)
    return flight?.value.then(async (entry) => {
      if (!(await this.#isCurrent(exchange, entry, since))) return undefined
      exchange.cacheStatus = flight.landed ? 'hit' : `${exchange.cacheStatus}; collapsed`
      return entry
    })
  }

  async #isCurrent(exchange: Exchange, { revisions, readAt }: Entry, since: number): Promise<boolean> {
    const { freshness } = this
    if (!freshness.outdates(revisions) && !freshness.hasChecked(revisions, readAt, since)) {
      const names = Object.keys(revisions)
      const key = this.#flightKey(names.join())
      await (this.#checks.join(key, since)?.value ?? this.#check(exchange, key, names))
    }
    return !freshness.outdates(revisions)
  }

  #check(exchange: Exchange, key: string, names: string[]): Promise<void> {
    const checking = exchange.session
      .read([{ sql: `select ${readCounters(names)}`, parameters: [] }])
      .then(({ results, asOf }) =>
        this.freshness.learn(parseCounters(names, results[0]?.[0]?.[0] as string), asOf),
      )
    exchange.keepAlive(this.#checks.offer(key, checking, Date.now()))
    return checking
  }

  /** Never what a write is known to have outdated: that write may have hidden something. */
  #mayServeStale(entry: Entry, exchange: Exchange, options: CacheOptions): boolean {
    return (
      age(entry, exchange) < options.lifetimeSeconds + options.staleIfErrorSeconds &&
      !this.freshness.outdates(entry.revisions)
    )
  }
}

const age = ({ readAt }: Entry, { startedAt }: Exchange): number => (startedAt - readAt) / 1000
