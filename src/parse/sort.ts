import { pastLimit, refuse } from '../errors/problems.ts'
import type { Resource } from '../model/types.ts'
import { fieldAtPath } from './fields.ts'
import type { Parsing, SortField } from './query.ts'

export function parseSort(
  names: readonly string[],
  resource: Resource,
  parameter: string,
  parsing: Parsing,
): SortField[] {
  if (names.length > parsing.limits.sortFields) throw pastLimit('sortFields', parsing.limits, { parameter })
  return names.map((signed) => {
    const descending = signed.startsWith('-')
    const name = descending ? signed.slice(1) : signed
    const { path, field } = fieldAtPath(resource, name, parameter, parsing)
    const attribute = field?.kind === 'attribute' ? field : undefined
    const unordered = attribute && (!attribute.codec.operand || attribute.codec.type === 'bytes')
    if (unordered || path.some(({ join }) => join.toMany))
      throw refuse('invalid-parameter.sort', { name }, { parameter })
    return { path, attribute, descending }
  })
}
