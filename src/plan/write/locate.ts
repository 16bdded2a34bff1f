import type { ApiError, Source } from '../../errors/api-error.ts'
import { refuse } from '../../errors/problems.ts'
import { parseId } from '../../model/ids.ts'
import { type Column, sqlOf } from '../../model/tables.ts'
import type { Entity, Join, Resource } from '../../model/types.ts'
import type { Target } from '../../parse/target.ts'
import { all } from '../../sql/text.ts'
import { linkedFrom, selectWhere } from '../expressions.ts'
import { addressed, bindKey, keyIs, mayBeName } from '../keys.ts'
import { type Batch, inSlot } from './batch.ts'

/** Expressions for the parts of one row's key. */
export type Row = readonly string[]

/** Finds the rows that a batch's operations name, and fails it with 404 where the caller cannot see one. */
export class Locator {
  readonly #batch: Batch
  readonly #lids = new Map<string, number[]>()

  constructor(batch: Batch) {
    this.#batch = batch
  }

  define(entity: Entity, lid: string, row: Row, source: Source | undefined): void {
    const name = `${entity.name} ${lid}`
    if (this.#lids.has(name)) throw refuse('invalid-document.lidTaken', { lid }, source)
    this.#lids.set(
      name,
      row.map((part) => this.#batch.keep(part)),
    )
  }

  /** The slots that hold the key of a resource made earlier in the batch. */
  slotsOf({ entity, type }: Resource, lid: string, source: Source | undefined): number[] {
    const slots = this.#lids.get(`${entity.name} ${lid}`)
    if (!slots) throw refuse('invalid-document.lid', { type, lid }, source)
    return slots
  }

  locate(target: Target, source: Source | undefined): Row {
    const batch = this.#batch
    const { scope } = batch
    const { resource, parent, lid } = target
    const { entity, type } = resource
    const named = { type, id: target.id ?? lid ?? '' }
    const notFound = (): ApiError => refuse('not-found', named, source)

    if (lid !== undefined) {
      const row = this.slotsOf(resource, lid, source).map(inSlot)
      batch.refuseIf(this.noneOf(entity, keyIs(entity, row), scope.checkVisible(entity)), notFound)
      return row
    }
    const within = parent && this.membersOf(parent.relationship.join, this.locate(parent.target, source))
    const rows = addressed(scope, target, within)
    batch.refuseIf(this.noneOf(entity, rows), notFound)
    if (!mayBeName(target)) return bindKey(scope, parseId(entity.key, named.id) ?? entity.key.map(() => null))
    batch.refuseIf(`(${selectWhere(scope, entity, 'count(*)', rows)}) > 1`, () =>
      refuse('ambiguous-name', named, source),
    )
    // The operation may change the name.
    return entity.key.map(({ sql }) => batch.kept(`(${selectWhere(scope, entity, sql, rows)})`))
  }

  /** The condition that no row meets all of these. */
  noneOf(entity: Entity, ...conditions: string[]): string {
    return `not exists (${selectWhere(this.#batch.scope, entity, '1', all(...conditions))})`
  }

  /** The related rows of one row, as a condition on their table. */
  membersOf(join: Join, row: Row): string {
    const { scope } = this.#batch
    return linkedFrom(
      scope,
      join,
      selectWhere(scope, join.source, sqlOf(join.local).join(', '), keyIs(join.source, row)),
    )
  }

  /** The values of some of a row's columns. */
  columnsOf(entity: Entity, row: Row, columns: readonly Column[]): string[] {
    return columns.map(
      (column) =>
        row[entity.key.indexOf(column)] ??
        `(${selectWhere(this.#batch.scope, entity, column.sql, keyIs(entity, row))})`,
    )
  }
}
