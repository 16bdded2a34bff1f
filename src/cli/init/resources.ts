import { type Column, label, type Resource, type Table } from './model.ts'
import {
  camelCase,
  isReservedType,
  looksPersonal,
  looksSecret,
  Names,
  plural,
  reservedFields,
  singular,
} from './names.ts'
import { joinKeys, relationshipsOf } from './relationships.ts'
import type { Report } from './report.ts'

const unspellable = 'a name is ASCII and starts with a letter'
const isAscii = (name: string): boolean => /^[ -~]*$/.test(name)

/** Names the tables and columns, and decides what each resource shows. */
export function planResources(tables: readonly Table[], report: Report): Resource[] {
  const types = new Names()
  for (const table of tables) {
    nameTable(table, types, report)
    nameColumns(table, report)
  }
  const resources = tables.filter(isResource).map((table) => planResource(table, tables, report))
  for (const { table, attributes, readable } of resources) {
    const personal = attributes.filter(({ name }) => looksPersonal(name))
    if (readable && personal.length > 0) report.add('personal', label(table, ...personal))
  }
  return resources
}

/** A join table with nothing of its own is only a relationship, unless that would leave rows out of reach. */
function isResource(table: Table): boolean {
  const keys = joinKeys(table)
  if (!keys || keys.some(({ dangling }) => dangling)) return true
  const linking = keys.flatMap(({ columns }) => columns)
  return table.columns.some((column) => !column.addedFrom && !(linking.includes(column) && column.notNull))
}

function nameTable(table: Table, types: Names, report: Report): void {
  const natural = plural(table.name)
  const [wanted, why] = !/^[a-z]/.test(natural)
    ? [camelCase('records', natural), unspellable]
    : isReservedType(natural)
      ? [camelCase(singular(natural), 'records'), `${natural} is reserved`]
      : [natural, isAscii(table.name) ? undefined : unspellable]
  table.type = types.claim(wanted)
  const reason = table.type === wanted ? why : `another table is ${wanted}`
  if (reason) report.add('renamed', `${table.name} is ${table.type}: ${reason}`)
}

function nameColumns(table: Table, report: Report): void {
  const names = new Names(reservedFields)
  const [onlyKey] = table.key.length === 1 ? table.key : []
  for (const [index, column] of table.columns.entries()) {
    const natural = camelCase(column.name)
    const wanted = /^[a-z]/.test(natural) ? natural : camelCase('column', natural || String(index + 1))
    const isReserved = reservedFields.some((name) => name.toLowerCase() === wanted.toLowerCase())
    if (column === onlyKey && wanted === 'id') column.property = wanted
    else column.property = names.claim(isReserved ? camelCase(singular(table.type), wanted) : wanted)

    if (column === onlyKey || (column.property === natural && isAscii(column.name))) continue
    const clash = isReserved ? `${wanted} is reserved` : `another column is ${wanted}`
    const why = column.property === wanted ? unspellable : clash
    report.add('renamed', `${label(table, column)} is ${column.property}: ${why}`)
  }
}

function planResource(table: Table, tables: readonly Table[], report: Report): Resource {
  // The id and the relationships already show these. A dangling value shows nowhere else.
  const linking = table.foreignKeys.flatMap(({ columns, dangling }) => (dangling ? [] : columns))
  const shown = table.columns.filter(
    (column) => !linking.includes(column) && !(table.key.length === 1 && table.key[0] === column),
  )
  const isSecret = (column: Column): boolean =>
    column.kind !== 'boolean' && !table.key.includes(column) && looksSecret(column.name)
  const hidden = shown.filter(isSecret)
  const attributes = shown.filter((column) => !isSecret(column))
  for (const column of hidden) report.add('hidden', `${label(table, column)}: it looks like a secret`)

  // In such a table the secret may be any column, the key included.
  const hasTextKey = table.key.some(({ kind }) => kind === 'text')
  const readable = !looksSecret(table.name) && !(/sessions$/i.test(table.type) && hasTextKey)
  if (!readable)
    report.add('hidden', `${table.name}: it looks like a table of secrets, so it has no read rule`)

  const names = new Names([...reservedFields, ...attributes.map(({ property }) => property)])
  return {
    table,
    attributes,
    hidden,
    readable,
    relationships: relationshipsOf(table, tables, isResource, names),
  }
}
