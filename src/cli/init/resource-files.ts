import { block, importLine } from './code.ts'
import { type Column, type Relationship, type Resource, sameColumns, type Table } from './model.ts'
import { kebabCase } from './names.ts'

/** The sources under `functions/resources/`, by path: one a resource, and the index that gathers them. */
export function resourceFiles(resources: readonly Resource[]): [path: string, source: string][] {
  const sorted = resources.toSorted((a, b) => a.table.type.localeCompare(b.table.type, 'en'))
  const file = ({ table }: Resource): string => `${kebabCase(table.type)}.ts`
  const index = sorted.map((resource) => `export { ${resource.table.type} } from './${file(resource)}'\n`)
  return [
    ...sorted.map((resource): [string, string] => [
      `functions/resources/${file(resource)}`,
      resourceFile(resource),
    ]),
    ['functions/resources/index.ts', index.join('')],
  ]
}

function resourceFile({ table, attributes, hidden, relationships, readable }: Resource): string {
  const members = [
    ...(table.keyIsPrimary ? [] : [`key: ${columnsCode(table, table.key)}`]),
    `attributes: ${block('{}', [
      ...attributes.map(({ property, isDate }) => `${property}: ${isDate ? `{ format: 'date' }` : 'true'}`),
      ...hidden.map(({ property }) => `// ${property} is left out: it looks like a secret.`),
    ])}`,
  ]
  if (relationships.length > 0) {
    const lines = relationships.map((it) => `${it.name}: ${relationshipCode(table, it)}`)
    members.push(`relationships: ${block('{}', lines)}`)
  }
  if (readable)
    members.push('// Add create, update or delete rules to allow writes.', 'access: { read: true }')
  else members.push('// This looks like a table of secrets. Add a read rule to show it.', 'access: {}')
  return [
    ...importLine(['resource', ...relationships.map(({ kind }) => kind)], 'sideload'),
    `import * as schema from '../../schema/tables.ts'`,
    '',
    `export const ${table.type} = resource(schema.${table.type}, ${block('{}', members)})`,
    '',
  ].join('\n')
}

function relationshipCode(table: Table, relationship: Relationship): string {
  const { kind, target, foreignKey } = relationship
  if (kind === 'manyToMany') {
    const { through, onward } = relationship
    const ends = [
      `from: ${columnsCode(through, foreignKey.columns)}`,
      `to: ${columnsCode(through, onward.columns)}`,
    ]
    return `manyToMany('${target.type}', ${block('{}', ends)})`
  }
  const { parent, columns, references } = foreignKey
  const options = sameColumns(parent.key, references)
    ? ''
    : `, { references: ${columnsCode(parent, references)} }`
  return `${kind}('${target.type}', ${columnsCode(kind === 'belongsTo' ? table : target, columns)}${options})`
}

function columnsCode(table: Table, columns: readonly Column[]): string {
  const list = columns.map(({ property }) => `schema.${table.type}.${property}`).join(', ')
  return columns.length > 1 ? `[${list}]` : list
}
