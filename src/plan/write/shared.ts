import type { Action } from '../../declare/resource.ts'
import type { Source } from '../../errors/api-error.ts'
import { refuse } from '../../errors/problems.ts'
import type { Language } from '../../messages/languages.ts'
import type { Column } from '../../model/tables.ts'
import type { Relationship } from '../../model/types.ts'
import type { Identifier, Operation } from '../../parse/operation.ts'
import { identifier } from '../../sql/text.ts'
import { keyIs } from '../keys.ts'
import { always, type Scope } from '../scope.ts'
import type { Precondition } from '../stamp.ts'
import { type Assignments, columnList, insertRow, valueSql, withDefaults } from './assignments.ts'
import type { Row } from './locate.ts'
import type { Planning } from './members.ts'
import type { Write } from './validate.ts'

/** What the planning of each operation has to hand. */
export interface Context extends Planning {
  /** The language of the texts in the body, if the request says. */
  language: Language | undefined
  preconditions: readonly Precondition[]
  /** Points at an operation as a whole, when the request has several. */
  sourceOf(operation: Operation): Source | undefined
}

export function requireRule(
  { batch, locator, sourceOf }: Context,
  { operation }: Write,
  row: Row,
  action: Action,
): void {
  const { entity, type } = operation.target.resource
  const rule = batch.scope.allows(entity, action)
  if (rule === always) return
  batch.refuseIf(locator.noneOf(entity, keyIs(entity, row), `(${rule}) is true`), () =>
    refuse('forbidden', { type }, sourceOf(operation)),
  )
}

export function attributeAssignments(scope: Scope, { operation, values }: Write): Assignments {
  const { table, name } = operation.target.resource.entity
  const given = Object.entries(values).filter(([, value]) => value !== undefined)
  return new Map(
    given.map(([property, value]) => {
      const column = table.columns.get(property)
      if (!column) throw new Error(`The table of ${name} has no column "${property}"`)
      return [column, valueSql(scope, column, value)]
    }),
  )
}

/** The foreign key's values for a to-one's new target, which the caller must be able to see. */
export function linkedValues(
  { locator }: Planning,
  { target, join }: Relationship,
  { id, lid, source }: Identifier,
): string[] {
  return locator.columnsOf(join.target, locator.locate({ resource: target, id, lid }, source), join.remote)
}

/** Writes the translated attributes' texts to the translations' table, and returns their own columns. */
export function writeTranslation(
  { batch, language: written }: Context,
  { operation, inputs, values }: Write,
  row: Row,
): Column[] {
  const { scope } = batch
  const { translations } = operation.target.resource.entity
  const translated = [...inputs.values()]
    .map(({ attribute }) => attribute.origin)
    .filter((origin) => origin.translation)
  if (!scope.isTranslation(written) || !translations || translated.length === 0) return []
  const { table, foreignKey, language } = translations
  const texts = translated.map(
    ({ column, translation }) =>
      [translation as Column, valueSql(scope, column, values[column.property])] as const,
  )
  const identity = [
    ...foreignKey.map((column, index) => [column, row[index] as string] as const),
    [language, scope.bindings.bind(written.tag)] as const,
  ]
  const updates = texts.map(([{ name }]) => `${identifier(name)} = excluded.${identifier(name)}`)
  const insert = insertRow(table, withDefaults(scope, table, new Map([...identity, ...texts])))
  batch.run(
    `${insert} on conflict (${columnList([...foreignKey, language])}) do update set ${updates.join(', ')}`,
    table,
  )
  return translated.map(({ column }) => column)
}
