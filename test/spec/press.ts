import { beforeEach } from 'vitest'
import { startFixture, using } from '../support/apps.ts'

/** The id of a side note. 1 to 3 exist. */
export const note = (number) => `00000000-0000-4000-8000-00000000000${number}`

const tables = ['post_tags', 'notes', 'posts', 'tags', 'people']

// Neither titles nor ratings follow the ids, and ratings have ties and nulls. Post 3 is linked to nothing.
const rows = [
  "insert into people values (1, 'One'), (2, 'Two'), (3, 'Three')",
  "insert into tags values (1, 'red'), (2, 'green'), (3, 'blue')",
  `insert into posts (id, title, star_rating, author_id) values (1, 'd', 2, 1), (2, 'i', 1, 1), (3, 'a', null, null),
    (4, 'g', 2, 2), (5, 'c', 3, 2), (6, 'h', null, 2), (7, 'b', 2, 2), (8, 'f', 1, 2), (9, 'e', 3, 2)`,
  `insert into notes values ('${note(1)}', 'first', 1, null), ('${note(2)}', 'second', 1, '${note(1)}'),
    ('${note(3)}', 'third', 2, null)`,
  'insert into post_tags values (1, 1), (1, 2), (2, 1)',
]

/** The press fixture, with the same rows at the start of every test. */
export function usePress(casing = 'camelCase') {
  const api = using(() => startFixture('press', { worker: { bindings: { CASING: casing } } }))
  beforeEach(async () => {
    await api.batch([...[...tables, 'sqlite_sequence'].map((table) => `delete from ${table}`), ...rows])
    // The cache did not hear of that, so its entries have to expire.
    await api.advance(301)
  })
  return Object.assign(api, {
    /** Every row, to show that a refused request wrote nothing. */
    dump: () => api.batch(tables.map((table) => `select * from ${table}`)),
    /** The tags of a post, as stored. */
    tagsOf: async (post) =>
      (await api.sql('select tag_id from post_tags where post_id = ? order by 1', post)).map(
        (row) => row.tag_id,
      ),
    /** A post's row. */
    stored: async (post) => (await api.sql('select * from posts where id = ?', post))[0],
  })
}
