import { closeSync, openSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { type Project, productionEnvironment } from '../project/config.ts'
import { wrangler } from '../run.ts'
import { scratchFolder } from '../scratch.ts'
import { dataStatements } from './load.ts'
import type { Target } from './target.ts'

const d1 = (project: Project, ...args: string[]): Promise<string> =>
  wrangler(project.root, ['d1', ...args, `--env=${productionEnvironment}`])

/** Creates the production database unless the account has it, and says whether it did. */
export async function createRemoteD1(project: Project): Promise<boolean> {
  const existing: { name: string }[] = JSON.parse(await d1(project, 'list', '--json'))
  if (existing.some(({ name }) => name === project.database.name)) return false
  await d1(project, 'create', project.database.name, '--update-config=false')
  return true
}

/** The production database, through Wrangler and its credentials. */
export function openRemoteD1(project: Project): Target {
  const execute = (input: string): Promise<string> =>
    d1(project, 'execute', project.database.binding, '--remote', '--yes', '--json', input)

  // An import is atomic, has no size limit, and avoids the query endpoint, which misreads some triggers.
  async function importStatements(statements: Iterable<{ sql: string }>): Promise<void> {
    using scratch = scratchFolder()
    const path = join(scratch.path, 'statements.sql')
    const file = openSync(path, 'w')
    try {
      for (const { sql } of statements) writeFileSync(file, `${sql}\n;\n`)
    } finally {
      closeSync(file)
    }
    await execute(`--file=${path}`)
  }

  return {
    name: `the D1 database ${project.database.name}`,
    query: async (sql) => JSON.parse(await execute(`--command=${sql}`))[0].results,
    run: (statements) => importStatements(statements.map((sql) => ({ sql }))),
    load: (path) => importStatements(dataStatements(path)),
    async [Symbol.asyncDispose]() {},
  }
}
