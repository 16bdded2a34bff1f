import { refuse } from '../../errors/problems.ts'
import { inverseOf } from '../../model/joins.ts'
import type { Column } from '../../model/tables.ts'
import type { Entity, Join } from '../../model/types.ts'
import type { Link, Operation } from '../../parse/operation.ts'
import { selectWhere } from '../expressions.ts'
import { bindKey, keyIs } from '../keys.ts'
import { type Assignments, insertRow, updateRows, withDefaults } from './assignments.ts'
import type { Batch } from './batch.ts'
import { checkForeignKeys, defaultLink } from './foreign-keys.ts'
import type { Row } from './locate.ts'
import { writeMembers } from './members.ts'
import { attributeAssignments, type Context, linkedValues, requireRule, writeTranslation } from './shared.ts'
import { isReadOnly, readOnlyError, type Write } from './validate.ts'

export function planCreate(context: Context, write: Write): Row {
  const { batch } = context
  const { scope } = batch
  const { operation } = write
  const { entity } = operation.target.resource
  const toSelf = write.links.filter((link) => isToSelf(link, operation))
  const links = write.links.filter((link) => !toSelf.includes(link))
  const assignments = withDefaults(scope, entity.table, givenValues(context, { ...write, links }))
  const row = insert(batch, entity, assignments)
  // A new resource has no other text yet, so a translation is its default text too.
  writeTranslation(context, write, row)
  if (operation.lid !== undefined) context.locator.define(entity, operation.lid, row, operation.sourceOf())
  for (const { relationship } of toSelf) {
    const { declaration, local, remote } = relationship.join
    if (isReadOnly(declaration, scope.context(entity), 'create')) throw readOnlyError(operation, relationship)
    const values = context.locator.columnsOf(entity, row, remote)
    const foreignKey = new Map(local.map((column, index) => [column, values[index] as string]))
    updateRows(batch, entity.table, foreignKey, keyIs(entity, row))
  }
  for (const link of links) {
    if (link.relationship.join.kind !== 'belongsTo') writeMembers(context, operation, row, link)
  }
  requireRule(context, write, row, 'create')
  return row
}

/** A foreign key to the new row itself, by its `lid`. It is filled in after the insert, so must take null until then. */
function isToSelf({ relationship: { join }, members: [member] }: Link, { lid, target }: Operation): boolean {
  return (
    lid !== undefined &&
    member?.lid === lid &&
    join.kind === 'belongsTo' &&
    join.target === join.source &&
    // The parent in the URL has the last word on its own foreign key.
    join.local.every(
      (column) => !column.drizzle.notNull && !target.parent?.relationship.join.remote.includes(column),
    )
  )
}

/** A column can be named twice, as by the URL's parent and by the body. The two must then agree. */
function givenValues(context: Context, write: Write): Assignments {
  const { batch, locator } = context
  const { scope } = batch
  const { operation } = write
  const { resource, parent } = operation.target
  const { entity } = resource
  const assignments = attributeAssignments(scope, write)
  const given = new Map([...assignments].filter(([column]) => write.inputs.has(column)))
  const located = new Set<Join | undefined>()

  function assign(
    columns: readonly Column[],
    values: readonly string[],
    actual = '',
    source = operation.sourceOf(),
  ): void {
    for (const [index, column] of columns.entries()) {
      const [known, value] = [assignments.get(column), values[index] as string]
      if (known === undefined) assignments.set(column, value)
      else if (known !== value)
        batch.refuseIf(`${known} is not ${value}`, () => refuse('id-mismatch', { actual }, source))
      given.set(column, value)
    }
  }

  if (parent && !parent.relationship.join.through) {
    const { join } = parent.relationship
    const source = context.sourceOf(operation)
    if (isReadOnly(join.declaration, scope.context(join.source), 'update'))
      throw refuse('forbidden', { type: resource.type }, source)
    assign(
      join.remote,
      locator.columnsOf(join.source, locator.locate(parent.target, source), join.local),
      parent.target.id,
    )
    located.add(inverseOf(join))
  }
  for (const { relationship, members } of write.links) {
    const [member] = members
    if (relationship.join.kind !== 'belongsTo' || !member) continue
    assign(
      relationship.join.local,
      linkedValues(context, relationship, member),
      member.id ?? member.lid,
      member.source,
    )
    located.add(relationship.join)
  }
  if (write.key) assign(entity.key, bindKey(scope, write.key), operation.id, operation.sourceOf('id'))
  checkForeignKeys(context, operation, given, located)

  for (const join of entity.joins) {
    const values =
      join.kind === 'belongsTo' &&
      !join.local.every((column) => assignments.has(column)) &&
      defaultLink(context, join)
    if (values) assign(join.local, values)
  }
  return assignments
}

function insert(batch: Batch, entity: Entity, assignments: Assignments): Row {
  const { key, table } = entity
  if (key.every((column) => assignments.has(column))) {
    // An expression such as `randomblob` must be worked out once.
    const row = key
      .map((column) => assignments.get(column) as string)
      .map((value) => (value.startsWith('(') ? batch.kept(value) : value))
    for (const [index, column] of key.entries()) assignments.set(column, row[index] as string)
    batch.run(insertRow(table, assignments), table)
    return row
  }
  batch.run(insertRow(table, assignments), table)
  const rowid = batch.kept('last_insert_rowid()')
  const isRowid = ({ drizzle }: Column): boolean => drizzle.primary && drizzle.getSQLType() === 'integer'
  return key.map((column) =>
    isRowid(column)
      ? rowid
      : batch.kept(`(${selectWhere(batch.scope, entity, column.sql, `${table.sql}._rowid_ = ${rowid}`)})`),
  )
}
