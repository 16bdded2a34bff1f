import { expect, test } from 'vitest'
import { openLocalD1 } from '../../src/cli/database/local-d1.ts'
import { migrationProblems } from '../../src/cli/database/safety.ts'
import { readProject } from '../../src/cli/project/config.ts'
import { splitStatements } from '../../src/cli/sql/split.ts'
import { repository, temporaryFolder } from './support.ts'

const schema = `
  CREATE TABLE posts (id INTEGER PRIMARY KEY, title TEXT);
  CREATE TABLE replies (id INTEGER PRIMARY KEY, post_id REFERENCES Posts ON DELETE CASCADE);
  CREATE TABLE votes (reply_id REFERENCES replies ON DELETE SET NULL);
  CREATE TABLE flags (reply_id REFERENCES replies);
  INSERT INTO posts VALUES (1, 'a'); INSERT INTO replies VALUES (2, 1); INSERT INTO votes VALUES (2);`

/** As drizzle-kit writes it. */
const rebuild = (table: string, columns: string): string => `PRAGMA foreign_keys=OFF;--> statement-breakpoint
  CREATE TABLE \`__new_${table}\` (${columns});
  INSERT INTO \`__new_${table}\` SELECT * FROM \`${table}\`;
  DROP TABLE \`${table}\`;
  ALTER TABLE \`__new_${table}\` RENAME TO \`${table}\`;
  PRAGMA foreign_keys=ON;`
const rebuildPosts = rebuild('posts', 'id INTEGER PRIMARY KEY, title TEXT NOT NULL')

const problems = (...scripts: string[]): string[] =>
  migrationProblems(
    scripts.map((sql, index) => ({ name: `${index}.sql`, statements: [...splitStatements([sql])] })),
  )

async function afterMigrating(...scripts: string[]): Promise<unknown> {
  await using d1 = openLocalD1({ ...(await readProject(repository)), stateFolder: temporaryFolder() })
  for (const script of scripts) await d1.run([...splitStatements([script])].map(({ sql }) => sql))
  return await d1.query('SELECT (SELECT count(*) FROM replies) AS replies, reply_id AS voted FROM votes')
}

test('refuses the rebuild that loses rows on D1, and its advice keeps them', async () => {
  expect(await afterMigrating(schema, rebuildPosts)).toEqual([{ replies: 0, voted: null }])

  const [problem = ''] = problems(schema, rebuildPosts)
  expect(problem).toContain('1.sql, line 4: dropping posts would delete or unlink rows of replies, votes')
  const [, before, after] = problem.split(/Put this before the rebuild:|And this after it:/)
  const safe = `${before}${rebuildPosts}${after}`
  expect(problems(schema, safe)).toEqual([])
  expect(await afterMigrating(schema, 'INSERT INTO flags VALUES (2)', safe)).toEqual([
    { replies: 1, voted: 2 },
  ])
  expect(problems(schema, `${before}${rebuildPosts}`)).toHaveLength(1)
})

test('refuses a rebuild that cascades into its own replacement', () => {
  const columns = (parent: string) => `id INTEGER PRIMARY KEY, parent REFERENCES ${parent} ON DELETE CASCADE`
  const tree = `CREATE TABLE tree (${columns('tree')})`
  expect(problems(tree, rebuild('tree', columns('tree')))[0]).toContain('refer to __new_tree')
  expect(problems(tree, rebuild('tree', columns('__new_tree')))).toEqual([])
})

test.each([
  ['rebuilding a table without children', rebuild('votes', 'reply_id')],
  ['dropping a parent with its children', 'DROP TABLE posts; DROP TABLE replies; DROP TABLE votes'],
  ['words in comments and strings', `-- DROP TABLE posts;\nUPDATE posts SET title = 'DROP TABLE posts'`],
])('accepts %s', (_, sql) => {
  expect(problems(schema, sql)).toEqual([])
})

test('names a statement that fails', () => {
  expect(problems(schema, '\nALTER TABLE post ADD body')[0]).toContain('1.sql, line 2: no such table: post')
})
