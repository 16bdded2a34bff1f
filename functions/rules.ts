import { eq, type SQL } from 'drizzle-orm'
import type { SQLiteColumn } from 'drizzle-orm/sqlite-core'
import type { RuleContext } from 'sideload'

/** The rows whose `column` is the caller's id. */
export const ownedBy =
  (column: SQLiteColumn) =>
  ({ caller }: RuleContext): SQL | false =>
    caller !== null && eq(column, caller.id)

/** For a relationship that always names whoever created the row. */
export const theCaller = { readOnly: true, default: ({ caller }: RuleContext) => caller?.id }
