import { Failure, messageOf } from '../failure.ts'
import type { Project } from '../project/config.ts'
import type { Tooling } from '../project/tooling.ts'
import { quoteName, quoteText } from '../sql/quote.ts'
import { readMigrations } from './migrations.ts'
import { migrationProblems } from './safety.ts'
import { dropStatement, isSearchObject, readSchema, updateSearchIndex } from './search.ts'
import type { Target } from './target.ts'

/** Applies new migrations, each in one transaction, and then updates the search index. True if any was due. */
export async function migrate(target: Target, project: Project, tooling: Tooling): Promise<boolean> {
  const { migrationsFolder, migrationsTable } = project.database
  const log = quoteName(migrationsTable)
  const schema = await readSchema(target)
  const logged = schema.some(({ name }) => name === migrationsTable)
  const applied = logged ? await target.query(`SELECT name FROM ${log}`) : []
  const pending = readMigrations(migrationsFolder).filter(
    ({ name }) => !applied.some((row) => row.name === name),
  )

  const own = schema.filter((object) => !isSearchObject(object))
  const problems = migrationProblems(pending, own)
  if (problems.length > 0) throw new Failure(`${problems.join('\n\n')}\n\nNo migration was applied.`)

  // A trigger that names a column stops it from being dropped. Without its triggers the index is rebuilt below.
  const dropTriggers = schema.filter((it) => isSearchObject(it) && it.type === 'trigger').map(dropStatement)
  for (const { name, statements } of pending) {
    const sql = statements.map((statement) => statement.sql)
    await target
      .run([
        // The table of `wrangler d1 migrations`.
        `CREATE TABLE IF NOT EXISTS ${log} (id INTEGER PRIMARY KEY AUTOINCREMENT, name TEXT UNIQUE,
          applied_at TIMESTAMP DEFAULT CURRENT_TIMESTAMP NOT NULL)`,
        ...(sql.some((text) => /\b(drop|rename)\b/i.test(text)) ? dropTriggers : []),
        ...sql,
        `INSERT INTO ${log} (name) VALUES (${quoteText(name)})`,
      ])
      .catch((error) => {
        throw new Failure(`${name} failed on ${target.name}: ${messageOf(error)}`)
      })
    console.log(`Applied ${name}`)
  }

  const rebuilt = await updateSearchIndex(target, tooling)
  if (rebuilt) console.log('Updated the search index')
  else if (pending.length > 0) await target.query(tooling.invalidateSql())
  return rebuilt || pending.length > 0
}
