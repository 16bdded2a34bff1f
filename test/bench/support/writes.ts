import { bearer } from '../data/reference.ts'
import { linked, operations } from './request.ts'

const headers = bearer(1)
const comment = {
  type: 'comments',
  attributes: { body: 'A comment' },
  relationships: { article: linked('articles', 2) },
}
const retitle = (title) => ({
  method: 'PATCH',
  path: '/api/articles/1',
  headers,
  body: { data: { type: 'articles', id: '1', attributes: { title } } },
})

/** Writes to the reference application, by a caller with a token. Each is a list, to be sent in rotation. */
export const writeRequests = {
  'Create a comment': [{ method: 'POST', path: '/api/comments', headers, body: { data: comment } }],
  "Change an article's searched title": ['The first new title', 'The second new title'].map(retitle),
  'Create 100 comments in one batch': [operations(Array(100).fill({ op: 'add', data: comment }), headers)],
}
