import type { FieldOptions } from '../../declare/attribute.ts'
import type { RuleContext } from '../../declare/context.ts'
import { ApiError, type Problem } from '../../errors/api-error.ts'
import { problem, refuse } from '../../errors/problems.ts'
import { isRequired, needsValue, storage } from '../../model/attributes.ts'
import { type Key, parseId, uuid } from '../../model/ids.ts'
import { type Column, sameColumns } from '../../model/tables.ts'
import type { Attribute, Field } from '../../model/types.ts'
import type { Link, Operation } from '../../parse/operation.ts'
import type { Stored } from '../../sql/stored.ts'
import { never, type Scope } from '../scope.ts'
import { type ColumnInput, spread } from './spread.ts'
import { checkValue } from './values.ts'

/** An operation whose values are valid. */
export interface Write {
  operation: Operation
  /** By column key, as Drizzle types them. Hooks may change them. */
  values: Record<string, unknown>
  inputs: Map<Column, ColumnInput>
  /** Read-only attributes that were sent back, and must have these values already. */
  unchanged: { attribute: Attribute; stored: Stored }[]
  links: Link[]
  /** The client's id for a new resource. */
  key?: Key
  /** Generated values, to be shown once. */
  secrets: Map<Column, string>
}

export const isReadOnly = (
  { readOnly }: FieldOptions,
  context: RuleContext,
  action: 'create' | 'update',
): boolean => (typeof readOnly === 'function' ? readOnly({ ...context, action }) : readOnly === true)

export const readOnlyError = (operation: Operation, field: Field): ApiError =>
  refuse('read-only', { field: field.name }, operation.sourceOf(field))

/** Reports every invalid field of every operation at once. `translating` is set when texts are not in the default language. */
export async function validate(
  scope: Scope,
  operations: readonly Operation[],
  translating: boolean,
): Promise<Write[]> {
  const problems: Problem[] = []
  const writes: Write[] = []
  for (const operation of operations) {
    const write: Write = {
      operation,
      values: { ...operation.trusted },
      inputs: new Map(),
      unchanged: [],
      links: [],
      secrets: new Map(),
    }
    writes.push(write)
    if (operation.action === 'delete') continue
    problems.push(
      ...checkClientId(write),
      ...(await checkAttributes(scope, write, translating)),
      ...checkLinks(write),
    )
    if (operation.action === 'create') problems.push(...checkRequired(write))
  }
  // Both parts of a split attribute, say, can fail in the same way.
  const [first, ...others] = new Map(
    problems.map((found) => [JSON.stringify([found.source, found.detail]), found]),
  ).values()
  if (first) throw new ApiError(first, ...others)
  return writes
}

/** No URL can have an empty segment or one of dots. */
const isAddressable = (id: unknown): boolean => id !== '' && id !== '.' && id !== '..'

function checkClientId(write: Write): Problem[] {
  const { action, id, target, sourceOf } = write.operation
  if (action !== 'create' || id === undefined) return []
  const { entity, type } = target.resource
  const { clientIds } = entity.declaration
  if (!clientIds) throw refuse('client-id-forbidden', { type }, sourceOf('id'))
  if (clientIds === 'uuid' && !uuid.test(id)) return [problem('invalid-value.uuid', {}, sourceOf('id'))]
  write.key = parseId(entity.key, id)
  return write.key && isAddressable(id) ? [] : [problem('invalid-value.id', { type }, sourceOf('id'))]
}

async function checkAttributes(scope: Scope, write: Write, translating: boolean): Promise<Problem[]> {
  const { operation } = write
  const { resource } = operation.target
  const { entity } = resource
  const creating = operation.action === 'create'
  const context = scope.context(entity)

  const given = operation.attributes.filter(({ attribute, json }) => {
    const columns = storage(attribute).map(({ origin }) => origin.column)
    const readOnly =
      isReadOnly(attribute, context, creating ? 'create' : 'update') ||
      (!creating && columns.some((column) => entity.key.includes(column)))
    // Some clients send every attribute, with null for those that they have no value for.
    const unset = creating
      ? readOnly || (!attribute.nullable && !isRequired(attribute))
      : !attribute.readable && (readOnly || !attribute.nullable)
    if (json === null && unset) return false
    if (!readOnly) return true
    if (creating || scope.shows(entity, attribute) === never) throw readOnlyError(operation, attribute)
    // The database cannot compare what a function computes, and nothing would be stored either way.
    if (attribute.origin.kind === 'function') return false
    const value = json === null ? null : attribute.codec.parse(json)
    if (value === undefined) throw readOnlyError(operation, attribute)
    write.unchanged.push({ attribute, stored: value === null ? null : attribute.codec.store(value) })
    return false
  })

  const defaults = creating
    ? resource.defaults.map(({ attribute, value }) => ({ attribute, json: value }))
    : []
  const { columns, lacking } = spread(resource, [...defaults, ...given])
  const problems = lacking.map((attribute) =>
    problem('required', { field: attribute.name }, operation.sourceOf(attribute)),
  )
  for (const input of columns) {
    const { attribute, json, sent } = input
    const { column, translation } = attribute.origin
    const nullable = attribute.nullable || (translating && !creating && translation !== undefined)
    const from = { field: sent.attribute.name, source: operation.sourceOf(sent.attribute) }
    const verdict = await checkValue(attribute, json, nullable, from, context)
    write.inputs.set(column, input)
    if (verdict.problems) problems.push(...verdict.problems)
    else if (sameColumns(entity.key, [column]) && !isAddressable(verdict.value)) {
      problems.push(problem('invalid-value.id', { type: resource.type }, from.source))
    } else write.values[column.property] = verdict.value
  }
  return problems
}

function checkLinks(write: Write): Problem[] {
  const { action, links, sourceOf } = write.operation
  // A new resource has no links to clear.
  write.links = links.filter(({ members }) => action !== 'create' || members.length > 0)
  return write.links.flatMap(({ relationship, members }) => {
    const { kind, local, declaration } = relationship.join
    const cleared = kind === 'belongsTo' && members.length === 0 && declaration.readOnly !== true
    return cleared && local.every(({ drizzle }) => drizzle.notNull)
      ? problem('required', { field: relationship.name }, sourceOf(relationship))
      : []
  })
}

function checkRequired({ operation, inputs, links }: Write): Problem[] {
  const { resource, parent } = operation.target
  const { entity } = resource
  const belongsTo = resource.relationships.filter(({ join }) => join.kind === 'belongsTo')
  const filled = new Set([
    ...inputs.keys(),
    ...(operation.id === undefined ? [] : entity.key),
    ...(parent && !parent.relationship.join.through ? parent.relationship.join.remote : []),
    ...belongsTo
      .filter(
        (field) =>
          'default' in field.join.declaration || links.some(({ relationship }) => relationship === field),
      )
      .flatMap(({ join }) => join.local),
  ])
  const lacks = (columns: Column[]): boolean =>
    columns.some((column) => needsValue(column) && !filled.has(column))
  const fields = [
    ...resource.attributes.filter(
      (attribute) => isRequired(attribute) && lacks(storage(attribute).map(({ origin }) => origin.column)),
    ),
    ...belongsTo.filter(({ join }) => join.declaration.readOnly !== true && lacks(join.local)),
  ]
  const problems = fields.map((field) =>
    problem('required', { field: field.name }, operation.sourceOf(field)),
  )
  const needsId = problems.length === 0 && entity.declaration.clientIds && lacks(entity.key)
  return needsId ? [problem('required', { field: 'id' }, operation.sourceOf('id'))] : problems
}
