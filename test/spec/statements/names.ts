// Member names come from declarations, so it is start-up that has to refuse a bad one.
import { integer, sqliteTable, text } from 'drizzle-orm/sqlite-core'
import { belongsTo, createApi, resource } from 'sideload'
import { describe, expect } from 'vitest'
import { common } from '../../fixtures/common.ts'
import { must } from './must.ts'

const table = sqliteTable('things', { id: integer().primaryKey(), label: text(), parentId: integer() })

function declare({ type = 'things', attribute = 'label', relationship = 'parent' }) {
  const things = resource(table, {
    attributes: { [attribute]: { column: table.label } },
    relationships: { [relationship]: belongsTo(type, table.parentId) },
    access: { read: true },
  })
  return createApi({ ...common, resources: { [type]: things } })
}

function expectRefused(names, places = ['attribute', 'relationship']) {
  for (const place of places) {
    expect(() => declare({ [place]: 'a-b_c9' })).not.toThrow()
    for (const name of names)
      expect(() => declare({ [place]: name }), `${place} ${name}`).toThrow(/^Sideload: .*name/s)
  }
}

const inside = (characters) => Array.from(characters, (character) => `a${character}b`)
const reserved = inside('+,.[]!"#$%&\'()*/:;<=>?@\\^`{|}~')
const controls = inside('\0\t\n\x1f\x7f')
const badEnds = ['-a', 'a-', '_a', 'a_', ' a', 'a ', '@a']

describe('member names', () => {
  must(['member-name-character'], 'a field cannot be nameless', () => expectRefused(['']))

  must(
    ['member-name-allowed-characters-only', 'member-name-reserved-characters'],
    'nor have a reserved character',
    () => expectRefused([...reserved, ...controls]),
  )

  must(['member-name-globally-allowed'], 'nor start or end with a separator', () => expectRefused(badEnds))

  must(['resource-type-constraints'], 'types follow the same rules', () =>
    expectRefused(['', ...reserved, ...controls, ...badEnds], ['type']),
  )

  must(['resource-fields'], 'fields share one namespace with type and id', () => {
    expectRefused(['type', 'id'])
    expect(() => declare({ attribute: 'same', relationship: 'same' })).toThrow(/^Sideload: .*same/)
  })
})
