import type { Limits } from '../declare/options.ts'
import { ApiError } from '../errors/api-error.ts'
import { pastLimit, refuse } from '../errors/problems.ts'
import { failedGuard } from '../sql/guard.ts'

/** A failed call. Its message is the driver's, which has no SQL parameters in it. */
export class DatabaseError extends Error {
  /** It was a write, and may have been committed. */
  readonly write: boolean

  constructor(cause: unknown, write: boolean) {
    super(cause instanceof Error ? cause.message : String(cause))
    this.name = 'DatabaseError'
    this.write = write
  }

  /** SQLite ran the statements and refused them, so nothing was written, and trying again would not help. */
  get refused(): boolean {
    return /SQLITE_(ERROR|CONSTRAINT|TOOBIG|MISMATCH|RANGE|AUTH|UNKNOWN)|SQL_(PARSE|INPUT)_ERROR|D1_TYPE_ERROR|constraint failed|JSON path/.test(
      this.message,
    )
  }

  /** Some row could not be packed as JSON. */
  get unpackable(): boolean {
    return /too ?big|JSON cannot hold BLOB/i.test(this.message)
  }
}

/** Drizzle wraps a driver's error in one that has the SQL and its parameters, which must not be logged. */
export const unwrapped = (error: unknown): unknown =>
  error instanceof Error && 'params' in error && 'query' in error ? error.cause : error

const tooComplex =
  /Expression tree is too large|parser stack overflow|too many (references|terms|columns)|statement too long|out of memory/i

/** What to tell the client of a failure, unless it is the server's own fault. */
export function explain(error: unknown, limits: Limits): ApiError | undefined {
  if (error instanceof ApiError) return error
  if (!(error instanceof DatabaseError)) return undefined
  const label = failedGuard(error.message)?.label
  if (label && label in limits) return pastLimit(label as keyof Limits, limits)
  if (tooComplex.test(error.message)) return refuse('limit-exceeded.statement')
  // A backup of D1 has to drop the search index for a while.
  if (error.message.includes('no such table: sideload_search_')) return refuse('database-unavailable')
  if (!error.refused) return refuse(error.write ? 'outcome-unknown' : 'database-unavailable')
  return undefined
}

export const isOutage = (error: unknown): boolean => error instanceof DatabaseError && !error.refused
