import { idAt } from '../execute/items.ts'
import type { Item } from '../execute/result.ts'
import type { Selection } from '../plan/selection.ts'

/** A relationship's linkage as every format shows it: undefined for a to-many that was not included. */
export function linkageOf(
  item: Item,
  { relationship, keyAt }: Selection['relationships'][number],
): string | null | string[] | undefined {
  const members = item.included?.get(relationship)?.items
  if (!keyAt) return members?.map(({ id }) => id)
  return members ? (members[0]?.id ?? null) : idAt(item.stored, keyAt)
}
