/** A value as SQLite holds it. Only integers that a number cannot hold exactly are bigints. */
export type Stored = string | number | bigint | Uint8Array | null

export const toHex = (bytes: Uint8Array): string => Buffer.from(bytes).toString('hex')

export const fromHex = (hex: string): Uint8Array => Buffer.from(hex, 'hex')

/** The integer that the digits spell, if SQLite can hold it. */
export function parseInteger(digits: string): number | bigint | undefined {
  if (!/^-?\d{1,19}$/.test(digits)) return undefined
  const value = Number(digits)
  if (Number.isSafeInteger(value)) return value
  const exact = BigInt(digits)
  return BigInt.asIntN(64, exact) === exact ? exact : undefined
}

/** Reads what SQL's `quote()` wrote, which keeps floats and blobs that its JSON functions would not. */
export function unquote(literal: string): Stored {
  if (literal === 'NULL') return null
  if (literal[0] === "'") return literal.slice(1, -1).replaceAll("''", "'")
  if (literal[0] === 'X') return fromHex(literal.slice(2, -1))
  return (literal.length > 15 && parseInteger(literal)) || Number(literal)
}

/** For `json_each`. Bytes become hexadecimal, for the statement to `unhex`. */
export function storedJson(value: Stored): string {
  if (typeof value === 'bigint') return String(value)
  return JSON.stringify(value instanceof Uint8Array ? toHex(value) : value)
}

function mayBeRounded(json: unknown): boolean {
  if (typeof json === 'number') return Math.abs(json) > Number.MAX_SAFE_INTEGER
  if (typeof json !== 'object' || json === null) return false
  for (const member of Array.isArray(json) ? json : Object.values(json)) if (mayBeRounded(member)) return true
  return false
}

const stringOrNumber = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g

/** `JSON.parse`, except that integers which a number would round become bigints. */
export function parseExactJson(text: string): unknown {
  const rounded: unknown = JSON.parse(text)
  if (!mayBeRounded(rounded)) return rounded
  const mark = crypto.randomUUID()
  const marked = text.replace(stringOrNumber, (token) =>
    /^-?\d{16,400}$/.test(token) && !Number.isSafeInteger(Number(token)) ? `"${mark}${token}"` : token,
  )
  if (marked.length === text.length) return rounded
  return JSON.parse(marked, (_, value: unknown) =>
    typeof value === 'string' && value.startsWith(mark) ? BigInt(value.slice(mark.length)) : value,
  )
}
