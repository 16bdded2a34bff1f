import { counters } from '../../cache/counters.ts'
import { refuse } from '../../errors/problems.ts'
import { parseId } from '../../model/ids.ts'
import { holderOf } from '../../model/joins.ts'
import type { Column } from '../../model/tables.ts'
import type { Link, Operation } from '../../parse/operation.ts'
import { all, tuple } from '../../sql/text.ts'
import { linkageOf, storedValue } from '../expressions.ts'
import { bindKey, keyIs, mayBeName } from '../keys.ts'
import { always } from '../scope.ts'
import { restamp, stampOf } from '../stamp.ts'
import { type Assignments, updateRows, valueSql } from './assignments.ts'
import type { Row } from './locate.ts'
import { writeMembers } from './members.ts'
import { attributeAssignments, type Context, linkedValues, requireRule, writeTranslation } from './shared.ts'
import { isReadOnly, readOnlyError, type Write } from './validate.ts'

/** A write to a relationship that the other side holds leaves this resource's own row, rule and hooks out of it. */
export const touchesOwnRow = ({ linkOnly, links }: Operation): boolean =>
  !linkOnly || links.some(({ relationship }) => holderOf(relationship.join) === 'source')

/** Finds the row that an update or delete names, and checks that the caller may write it as it now is. */
export function findRow(context: Context, write: Write): Row {
  const { batch, locator, stamps } = context
  const { scope } = batch
  const { operation } = write
  const { target, id } = operation
  const { entity } = target.resource
  const differs = id !== undefined && id !== target.id
  const mismatch = () => refuse('id-mismatch', { actual: id ?? '' }, operation.sourceOf('id'))
  if (differs && !mayBeName(target)) throw mismatch()
  const row = locator.locate(target, context.sourceOf(operation))
  if (differs) {
    const key = parseId(entity.key, id)
    batch.refuseIf(key ? `${tuple(row)} is not ${tuple(bindKey(scope, key))}` : always, mismatch)
  }
  if (touchesOwnRow(operation)) requireRule(context, write, row, operation.action)
  if (stamps) {
    const stale = locator.noneOf(
      entity,
      keyIs(entity, row),
      `${stampOf(entity)} in ${scope.bindings.list(stamps)}`,
    )
    batch.refuseIf(stale, () => refuse('precondition-failed', {}, { header: 'If-Match' }))
  }
  return row
}

export function planUpdate(context: Context, write: Write, row: Row): void {
  const { batch, locator } = context
  const { scope } = batch
  const { operation } = write
  const { entity } = operation.target.resource
  const isRow = keyIs(entity, row)
  const own = touchesOwnRow(operation)

  for (const { attribute, stored } of write.unchanged) {
    const comparable = (value: string): string =>
      attribute.codec.type === 'json' ? `json(cast(${value} as text))` : value
    const same = `${comparable(storedValue(scope, entity, attribute))} is ${comparable(scope.bindings.bind(stored))}`
    batch.refuseIf(locator.noneOf(entity, isRow, scope.shows(entity, attribute), same), () =>
      readOnlyError(operation, attribute),
    )
  }
  const assignments = attributeAssignments(scope, write)
  for (const [column, { attribute, sent }] of write.inputs) {
    // What was shown is not always what is stored, and sending it back must change nothing: a joined value
    // would be split in another place, and a translation would overwrite the default language's text.
    const derived =
      sent.attribute.origin.kind === 'joined' || (attribute.origin.translation && !context.language)
    if (!derived || typeof sent.json !== 'string' || !assignments.has(column)) continue
    const same = `${storedValue(scope, entity, sent.attribute)} is ${scope.bindings.bind(sent.json)}`
    assignments.set(column, `iif(${same}, ${column.sql}, ${assignments.get(column)})`)
  }
  const [toOnes, others] = [true, false].map((wanted) =>
    write.links.filter(({ relationship }) => (relationship.join.kind === 'belongsTo') === wanted),
  ) as [Link[], Link[]]
  for (const link of toOnes) assignLink(context, operation, isRow, link, assignments)

  if (own) {
    for (const column of writeTranslation(context, write, row)) assignments.delete(column)
    batch.run(restamp(entity, isRow), entity.table)
    updateRows(batch, entity.table, assignments, isRow)
  }
  for (const link of others) writeMembers(context, operation, row, link)
  if (own) requireRule(context, write, row, 'update')
}

function assignLink(
  context: Context,
  operation: Operation,
  isRow: string,
  { relationship, members: [member] }: Link,
  assignments: Assignments,
): void {
  const { batch, locator } = context
  const { scope } = batch
  const { join } = relationship
  const { source, local } = join
  const values = member && linkedValues(context, relationship, member)
  const unlinked = `${linkageOf(scope, join)[0]} is null`
  const movable = local.filter((column) => !source.key.includes(column))
  const fixed = isReadOnly(join.declaration, scope.context(source), 'update') || movable.length === 0

  const kept = local.filter((column) => fixed || !movable.includes(column))
  const same = values
    ? all(...kept.map((column) => `${column.sql} is ${values[local.indexOf(column)]}`))
    : fixed
      ? unlinked
      : always
  if (same !== always)
    batch.refuseIf(locator.noneOf(source, isRow, same), () => readOnlyError(operation, relationship))
  if (fixed) return
  for (const column of movable) {
    // A link that the caller cannot see reads as null, so sending null back must not cut it.
    const cleared = column.drizzle.notNull ? column.sql : `iif(${unlinked}, ${column.sql}, null)`
    assignments.set(column, values?.[local.indexOf(column)] ?? cleared)
  }
}

export function planDelete({ batch }: Context, { operation }: Write, row: Row): void {
  const { entity } = operation.target.resource
  const { table, archive } = entity
  const isRow = keyIs(entity, row)
  // The version outlives the row, so an old ETag cannot match another row that takes its id.
  batch.run(restamp(entity, isRow), table)
  if (archive) {
    updateRows(
      batch,
      table,
      new Map([[archive, valueSql(batch.scope, archive, archivedValue(archive))]]),
      isRow,
    )
    return
  }
  batch.run(`delete from ${table.sql} where ${isRow}`, table)
  batch.counters.add(counters.removal(table.name))
}

function archivedValue({ codec: { type } }: Column): unknown {
  const now = new Date()
  return (
    type === 'boolean' || (type === 'timestamp' ? now : type === 'string' ? now.toISOString() : now.getTime())
  )
}
