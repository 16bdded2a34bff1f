import type { SQLiteColumn } from 'drizzle-orm/sqlite-core'
import type { AttributeOptions, ValueType } from '../declare/attribute.ts'
import { parseInteger, type Stored } from '../sql/stored.ts'
import { isDate, parseTimestamp } from './time.ts'

export type WireType = ValueType | 'timestamp' | 'date' | 'bytes' | 'bigint' | 'decimal' | 'any'

/** Carries one kind of value between JSON, Drizzle and SQLite. None of its functions sees null. */
export interface Codec {
  type: WireType
  /** Selected through `quote()`, because SQLite's JSON functions round floats and refuse blobs. */
  quoted: boolean
  /** Stored value to JSON. */
  show(stored: Stored): unknown
  /** JSON to the value as Drizzle types it; undefined when it is of the wrong kind. */
  parse(json: unknown): unknown
  /** Drizzle's value to the stored one. */
  store(value: unknown): Stored
  /** A filter's text to a stored value; undefined when it is not one. Absent when values have no order. */
  operand?(text: string): Stored | undefined
  /** Wraps the column for comparing and sorting, where its stored form does not order. */
  comparable?(expression: string): string
}

const decimal = /^-?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i
const finite = (value: number): number | undefined => (Number.isFinite(value) ? value : undefined)
const numeral = (text: string): number | bigint | undefined =>
  parseInteger(text) ?? (decimal.test(text) ? finite(Number(text)) : undefined)
const isNumeric = (json: unknown): json is number | bigint =>
  typeof json === 'number' || typeof json === 'bigint'

/** A number where the text is exactly how that number prints, else the text. */
export function numberOrText(text: string): string | number | bigint {
  const number = numeral(text)
  return number !== undefined && String(number) === text ? number : text
}

/** The number as a float, unless that would change how it reads. */
function exactFloat(json: number | bigint): number | undefined {
  const float = finite(Number(json))
  return typeof json === 'number' || (float && (String(float) === String(json) || BigInt(float) === json))
    ? float
    : undefined
}

/** A numeric column holds a 64-bit integer or a float, and would round anything longer. */
function fitsNumeric(text: string): boolean {
  const value = numeral(text)
  if (value === undefined) return false
  const digits = /[1-9](?:[\d.]*[1-9])?/.exec(text.replace(/e.*/i, ''))?.[0].replace('.', '') ?? ''
  return String(value) === text || (digits.length <= 15 && (value !== 0 || digits === ''))
}

/** The value with floats for its large integers, unless one would change. */
function exactJson(json: unknown): unknown {
  if (isNumeric(json)) return exactFloat(json)
  if (typeof json !== 'object' || json === null) return json
  const entries = Object.entries(json).map(([key, member]) => [key, exactJson(member)])
  if (entries.some(([, member]) => member === undefined)) return undefined
  return Array.isArray(json) ? entries.map(([, member]) => member) : Object.fromEntries(entries)
}

function parseBytes(json: unknown): Uint8Array | undefined {
  if (typeof json !== 'string') return undefined
  const bytes = Buffer.from(json, 'base64')
  // The decoder skips what it does not know; encoding again shows whether it did.
  return bytes.toString('base64').replace(/=+$/, '') === json.replace(/={1,2}$/, '') ? bytes : undefined
}

const readers: Record<WireType, Pick<Codec, 'parse' | 'operand'>> = {
  string: { parse: (json) => (typeof json === 'string' ? json : undefined), operand: (text) => text },
  date: {
    parse: (json) => (typeof json === 'string' && isDate(json) ? json : undefined),
    operand: (text) => (isDate(text) ? text : undefined),
  },
  integer: {
    parse(json) {
      if (typeof json === 'number') return Number.isSafeInteger(json) ? json : undefined
      const value =
        typeof json === 'string' || typeof json === 'bigint' ? parseInteger(String(json)) : undefined
      // Only those that are shown as strings are taken as strings.
      return typeof value === 'bigint' ? value : undefined
    },
    operand: numeral,
  },
  bigint: {
    parse(json) {
      const exact = typeof json === 'string' || typeof json === 'bigint' || Number.isSafeInteger(json)
      return exact && /^-?\d{1,400}$/.test(String(json)) ? BigInt(String(json)) : undefined
    },
    operand: parseInteger,
  },
  number: { parse: (json) => (isNumeric(json) ? exactFloat(json) : undefined), operand: numeral },
  decimal: {
    parse: (json) =>
      (isNumeric(json) || typeof json === 'string') && fitsNumeric(String(json)) ? String(json) : undefined,
    operand: numeral,
  },
  boolean: {
    parse: (json) => (typeof json === 'boolean' ? json : undefined),
    operand: (text) => (/^(true|1)$/.test(text) ? 1 : /^(false|0)$/.test(text) ? 0 : undefined),
  },
  timestamp: {
    parse: (json) => (typeof json === 'string' ? parseTimestamp(json) : undefined),
    // A plus that was not escaped in the URL arrives as a space.
    operand: (text) =>
      parseTimestamp(isDate(text) ? `${text}T00:00Z` : text.replace(/(T[\d:.]+) /, '$1+'))?.getTime(),
  },
  bytes: { parse: parseBytes, operand: parseBytes },
  json: { parse: exactJson },
  any: {
    parse: (json) =>
      typeof json === 'string'
        ? json
        : isNumeric(json)
          ? (parseInteger(String(json)) ?? exactFloat(json))
          : undefined,
    operand: numberOrText,
  },
}

/** What JSON cannot hold becomes a string. */
export function toJson(value: unknown): unknown {
  if (typeof value === 'bigint') return String(value)
  if (typeof value !== 'object') return value ?? null
  if (value instanceof Date) return value.toJSON()
  return value instanceof Uint8Array ? Buffer.from(value).toString('base64') : value
}

const columnTypes: Readonly<Record<string, WireType>> = {
  SQLiteText: 'string',
  SQLiteTextJson: 'json',
  SQLiteBlobJson: 'json',
  SQLiteInteger: 'integer',
  SQLiteBoolean: 'boolean',
  SQLiteTimestamp: 'timestamp',
  SQLiteReal: 'number',
  SQLiteNumericNumber: 'number',
  SQLiteNumeric: 'decimal',
  SQLiteNumericBigInt: 'bigint',
  SQLiteBigInt: 'bigint',
  SQLiteBlobBuffer: 'bytes',
}

export function columnCodec(
  column: SQLiteColumn,
  options: Pick<AttributeOptions, 'type' | 'format'> = {},
): Codec {
  const known = columnTypes[column.columnType]
  const type = options.format ?? known ?? options.type ?? 'any'
  // Drizzle's mapping of these adds nothing, and would round or garble a stored value of another type.
  const unmapped = known === 'string' || known === 'integer' || known === 'number' || known === 'bytes'
  const codec: Codec = {
    type,
    quoted: !known || !/^(text|integer)/.test(column.getSQLType()),
    ...readers[type],
    show: unmapped ? toJson : (stored) => toJson(fromStored(column, stored)),
    store: (value) => (unmapped ? value : column.mapToDriverValue(value)) as Stored,
  }
  if ((column as { mode?: string }).mode === 'timestamp') {
    codec.operand = (text) => {
      const milliseconds = readers.timestamp.operand?.(text)
      return typeof milliseconds === 'number' ? milliseconds / 1000 : undefined
    }
  }
  if (column.columnType === 'SQLiteBigInt')
    codec.comparable = (bytes) => `cast(cast(${bytes} as text) as numeric)`
  // A numeric column would round a longer one.
  if (column.columnType === 'SQLiteNumericBigInt') {
    codec.parse = (json) => {
      const value = readers.bigint.parse(json)
      return parseInteger(String(value)) === undefined ? undefined : value
    }
  }
  return codec
}

/** Drizzle's value for a stored one. SQLite lets a column hold anything, and one odd row must not fail a page. */
export function fromStored(column: SQLiteColumn, stored: Stored): unknown {
  if (stored === null) return null
  try {
    const value = column.mapFromDriverValue(stored)
    return value instanceof Date && Number.isNaN(value.getTime()) ? stored : value
  } catch {
    return stored
  }
}

function parsedIfJson(stored: Stored): unknown {
  try {
    return JSON.parse(String(stored))
  } catch {
    return toJson(stored)
  }
}

/** For a value that SQL computes. */
export function computedCodec(type: ValueType): Codec {
  const show: Codec['show'] = type === 'boolean' ? Boolean : type === 'json' ? parsedIfJson : toJson
  const store = (value: unknown): Stored =>
    type === 'json' ? JSON.stringify(value) : type === 'boolean' ? Number(value) : (value as Stored)
  return { type, quoted: type === 'number', ...readers[type], show, store }
}
