import { quoteText, unquote } from '../sql/quote.ts'
import { block, importLine, literal, sqlTemplate } from './code.ts'
import type { Column, ForeignKey, Kind, Table } from './model.ts'

const builders: Record<Kind, [builder: string, mode?: string]> = {
  integer: ['integer'],
  boolean: ['integer', 'boolean'],
  real: ['real'],
  text: ['text'],
  json: ['text', 'json'],
  blob: ['blob', 'buffer'],
  mixed: ['mixed'],
}

const mixedType = `/** A column without affinity, which keeps each value as it was given. */
const mixed = customType<{ data: unknown }>({ dataType: () => 'blob' })`

interface Scope {
  /** Returns the name, having noted that it must be imported. */
  use(name: string): string
  /** Whether TypeScript knows a table's type by now. A reference to any other needs an annotation. */
  isDeclared(table: Table): boolean
}

/** The source of `schema/tables.ts`. */
export function tablesFile(tables: readonly Table[]): string {
  const used = new Set<string>()
  const use = (name: string): string => {
    used.add(name)
    return name.replace('type ', '')
  }
  const declarations = tables.map((table, index) =>
    tableCode(table, { use, isDeclared: (other) => tables.indexOf(other) < index }),
  )
  if (used.delete('mixed')) {
    use('customType')
    declarations.unshift(mixedType)
  }
  const imports = [
    ...importLine(used.delete('sql') ? ['sql'] : [], 'drizzle-orm'),
    ...importLine(used, 'drizzle-orm/sqlite-core'),
  ]
  return `${[imports.join('\n'), `export * from 'sideload/schema'`, ...declarations].join('\n\n')}\n`
}

function tableCode(table: Table, scope: Scope): string {
  const { use } = scope
  const own = (columns: readonly Column[], owner = 'table'): string =>
    columns.map(({ property }) => `${owner}.${property}`).join(', ')
  const composite = table.foreignKeys.filter(({ columns, dangling }) => columns.length > 1 && !dangling)
  const extras = [
    ...(table.keyIsPrimary && table.key.length > 1
      ? [`${use('primaryKey')}({ columns: [${own(table.key)}] })`]
      : []),
    ...composite.map(
      (key) =>
        `${use('foreignKey')}({ columns: [${own(key.columns)}], foreignColumns: [${own(key.references, key.parent.type)}] })` +
        actions(key)
          .map(([event, action]) => `.${event}('${action}')`)
          .join(''),
    ),
    ...table.indexes.map(
      ({ name, unique, columns }) =>
        `${use(unique ? 'uniqueIndex' : 'index')}(${literal(name)}).on(${own(columns)})`,
    ),
    ...table.checks.map(
      (check, index) => `${use('check')}('${table.type}Check${index + 1}', ${expression(check, scope)})`,
    ),
  ]
  const columns = block(
    '{}',
    table.columns.map((column) => `${column.property}: ${columnCode(table, column, scope)}`),
  )
  const start = `export const ${table.type} = ${use('sqliteTable')}`
  if (extras.length === 0) return `${start}(${literal(table.name)}, ${columns})`
  const returns = composite.every(({ parent }) => scope.isDeclared(parent))
    ? ''
    : `: ${use('type SQLiteTableExtraConfigValue')}[]`
  const parameter = extras.length > table.checks.length ? 'table' : ''
  return (
    start + block('()', [literal(table.name), columns, `(${parameter})${returns} => ${block('[]', extras)}`])
  )
}

function columnCode(table: Table, column: Column, scope: Scope): string {
  const [builder, mode] = builders[column.kind]
  const options = mode ? `, { mode: '${mode}' }` : column.length ? `, { length: ${column.length} }` : ''
  const calls = [`${scope.use(builder)}(${literal(column.name)}${options})`]
  if (table.keyIsPrimary && table.key.length === 1 && table.key[0] === column) {
    calls.push(`.primaryKey(${table.autoIncrement ? '{ autoIncrement: true }' : ''})`)
  } else if (column.notNull) calls.push('.notNull()')
  if (column.default !== undefined) calls.push(`.default(${defaultCode(column.kind, column.default, scope)})`)
  for (const key of table.foreignKeys) {
    if (key.dangling || key.columns.length > 1 || key.columns[0] !== column) continue
    const returns = scope.isDeclared(key.parent) ? '' : `: ${scope.use('type AnySQLiteColumn')}`
    const settings = actions(key).map(([event, action]) => `${event}: '${action}'`)
    const target = `()${returns} => ${key.parent.type}.${key.references[0]?.property}`
    calls.push(`.references(${target}${settings.length > 0 ? `, { ${settings.join(', ')} }` : ''})`)
  }
  return calls.join(calls.join('').length > 80 ? '\n  ' : '')
}

const actions = ({ onDelete, onUpdate }: ForeignKey): [string, string][] =>
  Object.entries({ onDelete, onUpdate }).filter(([, action]) => action !== 'no action')

function expression(sql: string, { use }: Scope): string {
  use('sql')
  return sqlTemplate(sql)
}

function defaultCode(kind: Kind, sql: string, scope: Scope): string {
  if (kind === 'boolean' && /^'?(0|1|true|false)'?$/i.test(sql)) return String(/1|true/i.test(sql))
  const isNumber = /^-?(0|[1-9]\d{0,14})(\.\d+)?$/.test(sql)
  if (isNumber && (kind === 'integer' || kind === 'real')) return sql
  // In a default, SQLite reads a quoted or bare name as text.
  const isWord = /^[a-z_]\w*$/i.test(sql) && !/^(true|false|current_(date|time|timestamp))$/i.test(sql)
  if (!isWord && !/^(('[^']*')+|("[^"]*")+)$/.test(sql)) return expression(`(${sql})`, scope)
  return kind === 'text' ? literal(unquote(sql)) : expression(quoteText(unquote(sql)), scope)
}
