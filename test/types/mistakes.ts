import { integer, sqliteTable, text } from 'drizzle-orm/sqlite-core'
import { resource } from 'sideload'

const pets = sqliteTable('pets', { id: integer().primaryKey(), name: text().notNull() })
const access = { read: true }

resource(pets, { attributes: { name: true, label: { column: pets.name } }, access })
// @ts-expect-error There is no such column.
resource(pets, { attributes: { nmae: true }, access })
// @ts-expect-error Nor with options.
resource(pets, { attributes: { nmae: { readOnly: true } }, access })
resource(pets, {
  attributes: {},
  // @ts-expect-error Nor for a computed attribute.
  computed: { x: { type: 'string', from: ['nmae'], compute: () => '' } },
  access,
})
// @ts-expect-error Nor in a hook.
resource(pets, { attributes: {}, access, hooks: { before: ({ values }) => void values.nmae } })
