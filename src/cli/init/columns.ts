import type { DatabaseSync } from 'node:sqlite'
import { quoteName } from '../sql/quote.ts'
import { type Column, type Kind, label } from './model.ts'
import { words } from './names.ts'
import type { Report } from './report.ts'

interface ColumnInfo {
  name: string
  type: string
  notnull: number
  dflt_value: string | null
  hidden: number
}

/** SQLite lets any column hold anything, so a column's kind comes from its values, and only then its type. */
export function readColumns(db: DatabaseSync, table: string, report: Report): Column[] {
  const infos = db.prepare('SELECT * FROM pragma_table_xinfo(?)').all(table) as unknown as ColumnInfo[]
  const profiles = infos.map(({ name }) => `group_concat(DISTINCT typeof(${quoteName(name)}))`)
  const profile = db.prepare(`SELECT ${profiles.join(', ')} FROM ${quoteName(table)}`)
  profile.setReturnArrays(true)
  const found = profile.get() as unknown as (string | null)[]

  return infos.map((info, index) => {
    const stored = (found[index]?.split(',') ?? []).filter((name) => name !== 'null').sort()
    const every = (test: string): boolean =>
      !db
        .prepare(`SELECT 1 FROM (SELECT ${quoteName(info.name)} AS v FROM ${quoteName(table)})
          WHERE v NOT NULL AND NOT (${test})`)
        .get()
    const kind = kindOf(info.type, stored, every)
    const column: Column = { name: info.name, property: '', kind, notNull: info.notnull === 1 }
    if (info.dflt_value !== null && !/^null$/i.test(info.dflt_value)) column.default = info.dflt_value
    const length = /char\s*\(\s*(\d+)\s*\)/i.exec(info.type)?.[1]
    if (kind === 'text' && length && every(`length(v) <= ${length}`)) column.length = Number(length)

    const note = (text: string): void => report.add('values', `${label({ name: table }, info)}: ${text}`)
    const isTime = /date|time/i.test(info.type) || /^(at|on|date)$/.test(words(info.name).at(-1) ?? '')
    if (stored.length > 0 && kind === 'text' && (isTime || every(`v GLOB '[12]???-[01]?-[0-3]?*'`))) {
      column.isDate = every('v IS date(v)')
      const caveat = every(`v GLOB '????-??-??*'`) ? '' : ', which will not sort by time'
      note(`dates stored as text, served as they are written${caveat}`)
    }
    if (stored.length > 0 && kind === 'integer' && isTime) {
      note(`served as numbers; if they are Unix times, set mode: 'timestamp' or 'timestamp_ms'`)
    }
    if (kind === 'mixed' && stored.length > 1)
      note(`mixes ${stored.join(' and ')} values, each served as stored`)
    if (stored.includes('real') && !every(`typeof(v) != 'real' OR abs(v) < 9e999`)) {
      note('holds an infinity, which JSON cannot express')
    }
    if (info.hidden > 1) {
      report.add('changed', `${label({ name: table }, info)} was generated, and is now a plain column`)
    }
    return column
  })
}

function kindOf(type: string, stored: readonly string[], every: (test: string) => boolean): Kind {
  const declared = declaredKind(type)
  const isExact = (): boolean =>
    every(`typeof(v) = 'real' OR v BETWEEN -9007199254740991 AND 9007199254740991`)
  switch (stored.join()) {
    case '':
      return declared
    case 'integer':
      if (declared === 'boolean' && every('v IN (0, 1)')) return 'boolean'
      // Whole prices do not make a column of integers.
      return /,\s*[1-9]/.test(type) && isExact() ? 'real' : 'integer'
    case 'real':
      return 'real'
    case 'integer,real':
      return isExact() ? 'real' : 'mixed'
    case 'text':
      return declared === 'json' && every('json_valid(v)') ? 'json' : 'text'
    case 'blob':
      return 'blob'
    default:
      return 'mixed'
  }
}

function declaredKind(type: string): Kind {
  if (/bool/i.test(type)) return 'boolean'
  if (/json/i.test(type)) return 'json'
  if (/int/i.test(type)) return 'integer'
  if (/blob|binary/i.test(type)) return 'blob'
  if (/real|floa|doub|num|dec|money/i.test(type)) return 'real'
  return /^(any)?$/i.test(type) ? 'mixed' : 'text'
}
