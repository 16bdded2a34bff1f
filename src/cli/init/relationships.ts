import { type ForeignKey, isUnique, type Relationship, sameColumns, type Table } from './model.ts'
import { camelCase, type Names, plural, singular, words } from './names.ts'

/** The two foreign keys of a table that links each pair of rows at most once. */
export function joinKeys(table: Table): [ForeignKey, ForeignKey] | undefined {
  const [first, second, ...others] = table.foreignKeys
  if (!first || !second || others.length > 0) return undefined
  // A many-to-many relationship joins on ids.
  if ([first, second].some(({ parent, references }) => !sameColumns(parent.key, references))) return undefined
  if (first.columns.some((column) => second.columns.includes(column))) return undefined
  return isUnique(table, [...first.columns, ...second.columns]) ? [first, second] : undefined
}

/** What a foreign key calls its parent: `parent_code` gives `parent`. */
function role({ columns, parent, references }: ForeignKey): string {
  const [first = [], ...others] = columns.map(({ property }) => words(property))
  const suffixes = ['id', 'fk', 'key', 'code', 'ref', 'uuid', 'no', words(references[0]?.name ?? '').at(-1)]
  const shared = first.filter((word, index) => others.every((other) => other[index] === word))
  const stem = others.length > 0 ? shared : suffixes.includes(first.at(-1)) ? first.slice(0, -1) : first
  const name = camelCase(...stem.filter((word, index) => index > 0 || !/^(id|fk)$/.test(word)))
  return /^[a-z]/.test(name) ? name : singular(parent.type)
}

/** Both directions of every foreign key that touches `table`, named with what is free in `names`. */
export function relationshipsOf(
  table: Table,
  tables: readonly Table[],
  isResource: (table: Table) => boolean,
  names: Names,
): Relationship[] {
  const relationships: Relationship[] = table.foreignKeys.map((foreignKey) => {
    const target = foreignKey.parent
    const name = names.claim(role(foreignKey), singular(target.type), camelCase('related', role(foreignKey)))
    return { kind: 'belongsTo', name, target, foreignKey }
  })

  for (const child of tables) {
    const incoming = child.foreignKeys.filter(({ parent }) => parent === table)
    for (const foreignKey of incoming) {
      if (isResource(child)) {
        const kind = isUnique(child, foreignKey.columns) ? 'hasOne' : 'hasMany'
        const isTree = child === table && role(foreignKey) === 'parent'
        const noun = (kind === 'hasOne' ? singular : plural)(isTree ? 'child' : child.type)
        const qualified = camelCase(noun, 'by', role(foreignKey))
        const name = incoming.length > 1 && !isTree ? names.claim(qualified) : names.claim(noun, qualified)
        relationships.push({ kind, name, target: child, foreignKey })
      }
      const onward = joinKeys(child)?.find((other) => other !== foreignKey)
      if (onward) {
        const noun = plural(role(onward))
        const name = names.claim(noun, camelCase(noun, 'via', child.type))
        relationships.push({
          kind: 'manyToMany',
          name,
          target: onward.parent,
          foreignKey,
          through: child,
          onward,
        })
      }
    }
  }
  return relationships
}
