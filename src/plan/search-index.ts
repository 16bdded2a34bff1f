import type { Model } from '../model/model.ts'
import { type Column, sqlOf } from '../model/tables.ts'
import type { Entity } from '../model/types.ts'
import { all, equal, identifier, literal, numbered } from '../sql/text.ts'
import { translated } from './expressions.ts'
import { unarchived } from './scope.ts'
import { searchColumn, searchLanguages, searchTables } from './search.ts'

export interface SearchIndex {
  /** In the order of creation, each `sql` as `sqlite_master` holds it. */
  objects: { type: 'table' | 'trigger'; name: string; sql: string }[]
  /** Indexes the rows that exist. */
  fill: string[]
}

/** Triggers keep the index in step, so it follows cascades, hand-written SQL and other programs too. */
export function searchIndexOf(model: Model): SearchIndex {
  const indexes = model.entities
    .filter(({ searched }) => searched.length > 0)
    .map((entity) => entityIndex(model, entity))
  return { objects: indexes.flatMap(({ objects }) => objects), fill: indexes.flatMap(({ fill }) => fill) }
}

function entityIndex(model: Model, entity: Entity): SearchIndex {
  const names = searchTables(entity)
  const [index, keys] = [identifier(names.index), identifier(names.keys)]
  const keyColumns = numbered('key', entity.key)
  const languages = searchLanguages(model, entity)
  const columns = languages.map(searchColumn).join(', ')
  const texts = languages.map((language) =>
    entity.searched
      .map(({ origin: { column, translation } }) =>
        translation && language !== model.defaultLanguage
          ? translated(entity, column, translation, literal(language.tag))
          : column.sql,
      )
      .map((text) => `coalesce(${text}, '')`)
      .join(" || ' ' || "),
  )
  const own = sqlOf(entity.key)
  const add = (rows: string | undefined): string[] => {
    const live = all(rows, unarchived(entity))
    // The plus drops the column's affinity, without which the index of keys could not be used.
    const sameKey = equal(
      numbered('_keys.key', own),
      own.map((column) => `+${column}`),
    )
    return [
      `insert into ${keys} (${keyColumns.join(', ')}) select ${own.join(', ')} from ${entity.table.sql} where ${live}`,
      `insert into ${index} (rowid, ${columns}) select _keys.id, ${texts.join(', ')} from ${entity.table.sql} cross join ${keys} _keys on ${sameKey} where ${live}`,
    ]
  }
  const remove = (key: string[]): string[] => {
    const match = equal(
      keyColumns,
      key.map((part) => `+${part}`),
    )
    return [
      `delete from ${index} where rowid in (select id from ${keys} where ${match})`,
      `delete from ${keys} where ${match}`,
    ]
  }

  function triggers(suffix: string, key: Column[], watched: Column[]): SearchIndex['objects'] {
    const of = (row: string): string[] => key.map(({ name }) => `${row}.${identifier(name)}`)
    const refresh = (row: string): string[] => [...remove(of(row)), ...add(equal(own, of(row)))]
    const moved = of('old')
      .map((part, position) => `${part} is not ${of('new')[position]}`)
      .join(' or ')
    const updated = `UPDATE OF ${[...new Set([...key, ...watched])].map(({ name }) => identifier(name)).join(', ')}`
    const { table } = key[0] as Column
    return [
      { event: 'insert', when: `INSERT ON ${table.sql}`, body: refresh('new') },
      { event: 'update', when: `${updated} ON ${table.sql}`, body: refresh('new') },
      { event: 'move', when: `${updated} ON ${table.sql} WHEN ${moved}`, body: refresh('old') },
      { event: 'delete', when: `DELETE ON ${table.sql}`, body: refresh('old') },
    ].map(({ event, when, body }) => {
      const name = `${names.index}${suffix}_${event}`
      // Remote D1 has failed on a lower-case BEGIN, and on CASE within a trigger.
      return {
        type: 'trigger',
        name,
        sql: `CREATE TRIGGER ${identifier(name)} AFTER ${when} BEGIN ${body.join('; ')}; END`,
      }
    })
  }

  const { translations, searched, archive } = entity
  const translatedColumns = searched.flatMap(({ origin }) => origin.translation ?? [])
  return {
    objects: [
      {
        type: 'table',
        name: names.keys,
        sql: `CREATE TABLE ${keys} (id integer primary key, ${keyColumns.join(', ')}, unique (${keyColumns.join(', ')}))`,
      },
      {
        type: 'table',
        name: names.index,
        sql: `CREATE VIRTUAL TABLE ${index} USING fts5(${columns}, tokenize = 'unicode61 remove_diacritics 2')`,
      },
      ...triggers('', entity.key, [
        ...searched.map(({ origin }) => origin.column),
        ...(archive ? [archive] : []),
      ]),
      ...(translations && translatedColumns.length > 0
        ? triggers('_translation', translations.foreignKey, [translations.language, ...translatedColumns])
        : []),
    ],
    fill: add(undefined),
  }
}
