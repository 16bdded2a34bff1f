import { fromStored, toJson } from '../model/codec.ts'
import { formatId, partText } from '../model/ids.ts'
import type { Selection, Value } from '../plan/selection.ts'
import { fromHex, type Stored, unquote } from '../sql/stored.ts'
import type { Item } from './result.ts'

/** The stored values that start at `offset` in a packed row. */
export function unpack(
  row: readonly unknown[],
  offset: number,
  values: readonly Value[],
  count = values.length,
): Stored[] {
  const stored = row.slice(offset, offset + count) as Stored[]
  for (let index = 0; index < count; index++) {
    if ((values[index] as Value).quoted) stored[index] = unquote(stored[index] as string)
  }
  return stored
}

/** The values at some positions as an id, or null if any is null. */
export function idAt(stored: readonly Stored[], positions: readonly number[]): string | null {
  const first = stored[positions[0] as number] as Stored
  if (positions.length === 1) return first === null ? null : partText(first)
  const key = positions.map((position) => stored[position] as Stored)
  return key.includes(null) ? null : formatId(key)
}

export function buildItem(selection: Selection, stored: Stored[]): Item {
  const attributes = selection.attributes.map(({ attribute: { origin, codec }, at, shownAt }) => {
    if (shownAt !== undefined && !stored[shownAt]) return undefined
    if (origin.kind === 'function') {
      const row = origin.from.map(({ property, drizzle }, index) => [
        property,
        fromStored(drizzle, stored[at[index] as number] as Stored),
      ])
      return toJson(origin.compute(Object.fromEntries(row), selection.context))
    }
    const value = stored[at[0] as number]
    return value === null || value === undefined ? value : codec.show(value)
  })
  const id = idAt(stored, selection.keyAt) as string
  return { selection, id, stored, attributes, included: undefined }
}

type Slice = [tag: number, position: number, slice: number, type: string, content: string, ...key: unknown[]]

/** Puts sliced rows back together. */
export function joinSlices(rows: readonly unknown[][]): Stored[][] {
  const byKey = Map.groupBy(rows as Slice[], (row) => row.slice(5).join('\0'))
  return Array.from(byKey.values(), (slices) => {
    const stored: Stored[] = []
    for (const [position, parts] of Map.groupBy(slices, (slice) => slice[1])) {
      const type = parts[0]?.[3]
      const content = parts
        .sort((a, b) => a[2] - b[2])
        .map((part) => part[4])
        .join('')
      stored[position] =
        type === 'blob'
          ? fromHex(content)
          : type === 'text'
            ? Buffer.from(content, 'hex').toString()
            : unquote(content)
    }
    return stored
  })
}

const rank = (value: Stored): number => (typeof value === 'string' ? 1 : typeof value === 'object' ? 2 : 0)

/** Orders by key, as SQLite does. */
export function byKey(a: Item, b: Item): number {
  for (let index = 0; index < a.selection.resource.entity.key.length; index++) {
    const [x, y] = [a.stored[index], b.stored[index]] as [number, number]
    if (x === y) continue
    if (typeof x === 'number' && typeof y === 'number') return x - y
    const order =
      rank(x) - rank(y) || (rank(x) === 2 ? Buffer.compare(x as never, y as never) : x < y ? -1 : 1)
    if (order !== 0) return order
  }
  return 0
}
