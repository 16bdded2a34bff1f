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

/**
 * Selects the keys (`_m0`…) of the rows that have every word, and if `ranked` their `_rank`, lowest first.
 * That is the words' density in the row. FTS5's own rank depends on every other row, so it would tell of hidden
 * ones, and would move under a cursor with each write.
 */
export function searchMatches(
  scope: Scope,
  entity: Entity,
  words: readonly string[],
  ranked = false,
): string {
  const { model, language } = scope
  const [index, keys] = Object.values(searchTables(entity)).map(identifier)
  if (entity.translations) scope.from(entity.translations.table)
  const languages = searchLanguages(model, entity)
  const position = Math.max(0, languages.indexOf(language))
  const column = searchColumn(languages[position] as Language)
  // Words have only letters and digits, and are quoted, so none is FTS5 syntax. An empty phrase matches nothing.
  const phrases = scope.bindings.bind(`${column} : ("${words.join('" "')}")`)
  const size = `octet_length(${index}.${column})`
  // Each match is marked with one byte. The constant keeps one match in a tiny text from outranking many.
  const rank = `, (${size} - octet_length(highlight(${index}, ${position}, '*', ''))) / (${size} + 300.0) as _rank`
  return `select ${aliased(numbered('_keys.key', entity.key), '_m')}${ranked ? rank : ''}
from ${index} cross join ${keys} _keys on _keys.id = ${index}.rowid where ${index} match ${phrases}`
}
