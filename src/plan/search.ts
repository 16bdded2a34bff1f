import type { Language } from '../messages/languages.ts'
import type { Model } from '../model/model.ts'
import type { Entity } from '../model/types.ts'
import { aliased, identifier, numbered } from '../sql/text.ts'
import type { Scope } from './scope.ts'

/** The FTS5 table, and the one that gives each of the entity's keys a row of it. */
export function searchTables({ name }: Entity): { index: string; keys: string } {
  const index = `sideload_search_${name.toLowerCase()}`
  return { index, keys: `${index}_keys` }
}

/** The index has a column for each language in which the entity's text can differ. */
export function searchLanguages(model: Model, entity: Entity): Language[] {
  return entity.searched.some(({ origin }) => origin.translation) ? model.languages : [model.defaultLanguage]
}

export const searchColumn = ({ tag }: Language): string => `text_${tag.toLowerCase().replace(/\W/g, '_')}`

/** Selects the keys (`_m0`…) and rank of the rows that have every word. A lower rank is more relevant. */
export function searchMatches(scope: Scope, entity: Entity, words: readonly string[]): string {
  const { model, language } = scope
  const [index, keys] = Object.values(searchTables(entity)).map(identifier)
  if (entity.translations) scope.from(entity.translations.table)
  const column = searchColumn(
    searchLanguages(model, entity).includes(language) ? language : model.defaultLanguage,
  )
  // Words have only letters and digits, and are quoted, so none is FTS5 syntax. An empty phrase matches nothing.
  const phrases = scope.bindings.bind(`${column} : ("${words.join('" "')}")`)
  return `select ${aliased(numbered('_keys.key', entity.key), '_m')}, ${index}.rank as _rank
from ${index} cross join ${keys} _keys on _keys.id = ${index}.rowid where ${index} match ${phrases}`
}
