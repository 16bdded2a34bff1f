import { startReference, using } from '../support/apps.ts'
import { useRecorder } from './recorder.ts'

/** The secret of a token of person 1, who wrote article 1. */
export const token = 'one'
export const draft = { title: 'A title of some length', body: 'Some text' }
export const idsOf = (records) => Array.from(records, ({ id }) => id)
export const failureOf = (promise) =>
  promise.then(
    () => Promise.reject(new Error('Expected a failure')),
    (error) => error,
  )

/** The reference application for a client to connect to, and what its database holds. */
export function useBlog() {
  const api = using(startReference)
  const column = async (text, ...values) => (await api.sql(text, ...values)).map(({ id }) => String(id))
  return Object.assign(useRecorder(api), {
    sql: (...statement) => api.sql(...statement),
    article: async (id) => (await api.sql('select * from articles where id = ?', id))[0],
    tagsOf: (id) => column('select tag_id as id from article_tags where article_id = ? order by 1', id),
    commentsOf: (id) => column('select id from comments where article_id = ? order by 1', id),
    /** The ids of the articles that person 1 sees. */
    visible: (condition = 'true') =>
      column(`select id from articles
        where archived_at is null and (status = 'published' or author_id = 1) and ${condition} order by id`),
  })
}
