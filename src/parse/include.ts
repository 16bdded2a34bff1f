import { pastLimit, refuse } from '../errors/problems.ts'
import type { Resource } from '../model/types.ts'
import { descend, followPath, misshapen, namesIn } from './fields.ts'
import { wholeNumber } from './page.ts'
import type { Entry, Filter, Inclusion, Parsing } from './query.ts'
import { parseSort } from './sort.ts'

export function parseInclude(entries: readonly Entry[], resource: Resource, parsing: Parsing): Inclusion[] {
  const paths = new Set(entries.flatMap((entry) => namesIn(entry, 0, 'include=a,b.c')))
  const parameter = 'include'
  if (paths.size > parsing.limits.includePaths) throw pastLimit('includePaths', parsing.limits, { parameter })
  const roots: Inclusion[] = []
  for (const path of paths) {
    let level = roots
    for (const relationship of followPath(resource, path.split('.'), parameter, parsing)) {
      let inclusion = level.find((other) => other.relationship === relationship)
      if (!inclusion) {
        inclusion = { relationship, children: [] }
        level.push(inclusion)
      }
      level = inclusion.children
    }
  }
  return roots
}

export interface Narrowing {
  includeLimit: readonly Entry[]
  includeSort: readonly Entry[]
  includeFilter: readonly Entry[]
}

/** Adds each included collection's limit, sort and filter to the tree. */
export function narrow(
  roots: Inclusion[],
  entries: Narrowing,
  resource: Resource,
  parsing: Parsing,
  parseFilter: (entries: readonly Entry[], resource: Resource) => Filter,
): void {
  function inclusionOf(entry: Entry): Inclusion {
    const [path] = entry.keys
    if (!path) throw misshapen(entry, `${entry.name.replace(/\[.*/s, '')}[path]`)
    let found: Inclusion | undefined
    let level = roots
    for (const relationship of followPath(resource, path.split('.'), entry.name, parsing)) {
      found = level.find((other) => other.relationship === relationship)
      level = found?.children ?? []
    }
    if (found?.relationship.join.toMany) return found
    throw refuse('invalid-parameter.narrow', { name: path }, { parameter: entry.name })
  }

  for (const entry of entries.includeLimit) {
    const inclusion = inclusionOf(entry)
    const source = { parameter: entry.name }
    if (entry.keys.length > 1) throw misshapen(entry, 'includeLimit[path]=3')
    if (inclusion.limit !== undefined)
      throw refuse('invalid-parameter.repeated', { name: entry.name }, source)
    inclusion.limit = wholeNumber(entry, 0)
    if (inclusion.limit > parsing.limits.documentResources)
      throw pastLimit('documentResources', parsing.limits, source)
  }
  for (const [inclusion, group] of Map.groupBy(entries.includeSort, inclusionOf)) {
    const names = group.flatMap((entry) => namesIn(entry, 1, 'includeSort[path]=-a,b'))
    inclusion.sort = parseSort(names, inclusion.relationship.target, (group[0] as Entry).name, parsing)
  }
  for (const [inclusion, group] of Map.groupBy(entries.includeFilter, inclusionOf)) {
    inclusion.filter = parseFilter(group.map(descend), inclusion.relationship.target)
  }
}
