import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { DatabaseSync } from 'node:sqlite'
import { root } from '../support/runtime.ts'
import { generatedChinook, isKey } from './generated.ts'
import { engineTables } from './reference.ts'

const file = join(root, '../shared/data/chinook/chinook.sqlite')
const present = existsSync(file)

export const dataName = present ? 'Chinook' : "generated data of Chinook's shape"

// Copies share these, so that what one row leads to grows too, and work that is quadratic shows.
const shared = ['Genre', 'MediaType', 'Playlist']

function open() {
  if (present) return new DatabaseSync(file, { readOnly: true })
  const database = new DatabaseSync(':memory:')
  database.exec(generatedChinook().join(';'))
  return database
}

/** The statements that load Chinook, `copies` times over, and create the engine's tables. */
export function chinook(copies = 1) {
  using source = open()
  const objects = source
    .prepare("select * from sqlite_master where sql not null and name not like 'sqlite_%'")
    .all()
  const inserts = objects
    .filter(({ type }) => type === 'table')
    .flatMap(({ name }) => {
      const select = source.prepare(`select * from ${name}`)
      const rows = JSON.stringify(select.all().map(Object.values))
      const shifts = select
        .columns()
        .map(({ name: column }) => isKey(column) && !shared.includes(column.slice(0, -2)))
      return Array.from({ length: shared.includes(name) ? 1 : copies }, (_, copy) => {
        const values = shifts.map(
          (shifted, index) => `(value ->> ${index})${shifted ? ` + ${copy * 10_000}` : ''}`,
        )
        return [`insert into ${name} select ${values} from json_each(?)`, rows]
      })
    })
  return ['pragma defer_foreign_keys = on', ...objects.map(({ sql }) => sql), ...inserts, ...engineTables]
}
