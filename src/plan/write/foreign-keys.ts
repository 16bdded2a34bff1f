import type { ApiError } from '../../errors/api-error.ts'
import { refuse } from '../../errors/problems.ts'
import { parseId } from '../../model/ids.ts'
import { type Column, sqlOf } from '../../model/tables.ts'
import type { Entity, Join } from '../../model/types.ts'
import type { Operation } from '../../parse/operation.ts'
import { all, any, equal } from '../../sql/text.ts'
import { bindKey } from '../keys.ts'
import type { Scope } from '../scope.ts'
import type { Assignments } from './assignments.ts'
import type { Row } from './locate.ts'
import type { Context } from './shared.ts'
import { isReadOnly, readOnlyError } from './validate.ts'

/** The columns that no update may change: the key, and the foreign keys of read-only relationships. */
export function pinnedColumns(scope: Scope, entity: Entity): Column[] {
  const fixed = entity.joins.filter(
    ({ kind, declaration }) =>
      kind === 'belongsTo' && isReadOnly(declaration, scope.context(entity), 'update'),
  )
  return [...entity.key, ...fixed.flatMap(({ local }) => local)]
}

/** The foreign key's values for a relationship's `default`. */
export function defaultLink(
  { batch: { scope }, locator }: Context,
  { declaration, source, target, remote }: Join,
): string[] | undefined {
  const id = 'default' in declaration ? declaration.default?.(scope.context(source)) : undefined
  const key = id === undefined ? undefined : parseId(target.key, String(id))
  return key && locator.columnsOf(target, bindKey(scope, key), remote)
}

/**
 * A foreign key can be set in many ways: by its relationship, the URL's parent, the id, an attribute, or another
 * foreign key that shares a column. However it was, a read-only link keeps the value that it would have had
 * anyway, and any other leads to a row that the caller can see.
 *
 * `given` is what the client set, `located` the links whose targets have been found already, and `row` is
 * absent for a create.
 */
export function checkForeignKeys(
  context: Context,
  operation: Operation,
  given: Assignments,
  located: ReadonlySet<Join | undefined>,
  row?: Row,
): void {
  const { batch, locator } = context
  const { scope } = batch
  const { entity, relationships, type } = operation.target.resource
  // An older version can lack a relationship, or have one that the newest lacks.
  for (const join of new Set([...entity.joins, ...relationships.map((relationship) => relationship.join)])) {
    const { kind, local, remote, target, declaration } = join
    if (kind !== 'belongsTo' || !local.some((column) => given.has(column))) continue
    const relationship = relationships.find((other) => other.join === join)
    const before = row
      ? locator.columnsOf(entity, row, local)
      : (defaultLink(context, join) ?? local.map(() => 'null'))
    const after = local.map((column, index) => given.get(column) ?? (before[index] as string))
    const changes = (counts: (column: Column) => boolean): string[] =>
      local.flatMap((column, index) =>
        given.has(column) && counts(column) ? `${after[index]} is not ${before[index]}` : [],
      )

    const fixed = isReadOnly(declaration, scope.context(entity), row ? 'update' : 'create')
    const forbidden = changes((column) => fixed || (row !== undefined && entity.key.includes(column)))
    const readOnly = (): ApiError =>
      relationship
        ? readOnlyError(operation, relationship)
        : refuse('forbidden', { type }, operation.sourceOf())
    if (forbidden.length > 0) batch.refuseIf(any(...forbidden), readOnly)
    if (fixed || located.has(join)) continue

    const unseen = locator.noneOf(target, equal(sqlOf(remote), after), scope.checkVisible(target))
    batch.refuseIf(
      all(any(...changes(() => true)), ...after.map((value) => `${value} is not null`), unseen),
      () =>
        refuse('not-found.link', { type: relationship?.target.type ?? target.name }, operation.sourceOf()),
    )
  }
}
