/** Every row of the given tables, to show that a request wrote nothing. */
export const snapshot = (api, tables) => api.batch(tables.map((table) => `select * from ${table}`))

export const referenceTables = [
  'people',
  'articles',
  'article_translations',
  'article_tags',
  'comments',
  'tags',
  'projects',
  'todos',
  'tokens',
  'sideload_revisions',
  'sideload_row_versions',
  'sideload_slots',
  'sideload_idempotency',
]
