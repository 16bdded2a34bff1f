// Rows of every kind in the reference application, and its rules stated again without the engine.
import { scryptSync } from 'node:crypto'
import { as, basic, password } from './apps.ts'

const uuid = (number) => `00000000-0000-4000-8000-${String(number).padStart(12, '0')}`

// Hashes record their cost, so these can be cheap.
const key = scryptSync(password, 'salt', 32, { N: 2, r: 1, p: 1 }).toString('base64').replace('=', '')
const password_hash = `$scrypt$ln=1,r=1,p=1$c2FsdA$${key}`

const articles = [1, 2].flatMap((author_id) =>
  ['published', 'draft', 'archived'].map((kind, index) => ({
    id: author_id * 10 + index,
    author_id,
    title: `The ${kind} article of ${author_id}`,
    body: 'common words',
    status: kind === 'draft' ? kind : 'published',
    created_at: index,
    updated_at: 0,
    archived_at: kind === 'archived' ? 1 : null,
  })),
)

export const rows = {
  people: ['one', 'two'].map((name, index) => ({
    id: index + 1,
    first_name: 'Sample',
    last_name: name,
    email: `${name}@example.com`,
    password_hash,
  })),
  articles,
  article_translations: articles.map(({ id }) => ({
    article_id: id,
    language: 'es',
    title: `El artículo ${id}`,
  })),
  comments: articles.flatMap(({ id }) =>
    [1, 2].map((author_id) => ({
      id: id * 10 + author_id,
      article_id: id,
      author_id,
      body: `On ${id}`,
      created_at: 0,
    })),
  ),
  tags: [1, 2, 3].map((id) => ({ id, name: `tag ${id}` })),
  // Tag 2 is on drafts only, and tag 3 on nothing.
  article_tags: articles.map(({ id, status }) => ({ article_id: id, tag_id: status === 'draft' ? 2 : 1 })),
  projects: [1, 2].map((owner_id) => ({ id: uuid(owner_id), owner_id, name: `Project${owner_id}` })),
  todos: [1, 2].map((owner) => ({ id: uuid(10 + owner), project_id: uuid(owner), name: `Todo${owner}` })),
  tokens: [1, 2].map((owner_id) => ({
    id: 100 + owner_id,
    owner_id,
    name: 'Spare',
    hash: `hash ${owner_id}`,
  })),
}

export const callers = {
  anonymous: { headers: {} },
  owner: { id: 1, writes: true, headers: as.one },
  'owner with a password': { id: 1, writes: true, password: true, headers: basic('one@example.com') },
  'another person': { id: 2, writes: true, headers: as.two },
  'a read-only token': { id: 1, headers: as.oneReading },
}

export const find = (type, id) => rows[type].find((row) => row.id === id)

/** Whose a row is. */
const ownerOf = (type, row) =>
  type === 'people'
    ? row.id
    : type === 'todos'
      ? find('projects', row.project_id).owner_id
      : (row.author_id ?? row.owner_id)

export function mayRead(caller, type, row) {
  if (type === 'people' || type === 'tags') return true
  if (type === 'articles')
    return !row.archived_at && (row.status === 'published' || row.author_id === caller.id)
  if (row.article_id) return mayRead(caller, 'articles', find('articles', row.article_id))
  return ownerOf(type, row) === caller.id && (type !== 'tokens' || caller.password === true)
}

export const mayChange = (caller, type, row) =>
  caller.writes === true && type !== 'tags' && mayRead(caller, type, row) && ownerOf(type, row) === caller.id

/** Puts the rows back, or those that `keep` passes. The callers' own tokens stay. */
export function resetStatements(keep = () => true) {
  const others = Object.keys(rows).filter((table) => table !== 'people' && table !== 'tokens')
  const insert = (table) =>
    rows[table]
      .filter((row) => keep(table, row))
      .map((row) => {
        const names = Object.keys(row)
        const restore =
          table === 'people'
            ? ` on conflict (id) do update set twitter = null, ${names.map((name) => `${name} = excluded.${name}`)}`
            : ''
        return [
          `insert into ${table} (${names}) values (${names.map(() => '?')})${restore}`,
          ...Object.values(row),
        ]
      })
  return [
    ...others.toReversed().map((table) => `delete from ${table}`),
    'delete from tokens where id > 100',
    'delete from people where id > 2',
    ...Object.keys(rows).flatMap(insert),
  ]
}

export const initialPeople =
  "insert into people values (1, '', '', null, 'a', ''), (2, '', '', null, 'b', '')"

export const relationships = {
  people: { articles: 'articles', comments: 'comments', projects: 'projects' },
  articles: { author: 'people', comments: 'comments', tags: 'tags' },
  comments: { article: 'articles', author: 'people' },
  tags: { articles: 'articles' },
  projects: { owner: 'people', todos: 'todos' },
  todos: { project: 'projects' },
  tokens: {},
}
