import { type Config, createClient } from '@libsql/client'
import { Failure, messageOf } from '../failure.ts'
import { dataStatements } from './load.ts'
import type { Target } from './target.ts'

const requestCharacters = 500_000

/** Turso, sqld, or a local libSQL file. */
export function openLibsql(config: Config): Target {
  const name = 'the libSQL database'
  const refuse = (error: unknown): never => {
    throw error instanceof Failure ? error : new Failure(`LIBSQL_URL: ${messageOf(error)}`)
  }
  let client: ReturnType<typeof createClient>
  try {
    client = createClient(config)
  } catch (error) {
    return refuse(error)
  }

  async function load(path: string): Promise<void> {
    const transaction = await client.transaction('write')
    try {
      let script = ''
      for (const { sql } of dataStatements(path)) {
        script += `${sql}\n;\n`
        if (script.length < requestCharacters) continue
        await transaction.executeMultiple(script)
        script = ''
      }
      await transaction.executeMultiple(script)
      await transaction.commit()
    } finally {
      transaction.close()
    }
  }

  return {
    name,
    query: (sql) => client.execute(sql).then(({ rows }) => rows, refuse),
    run: (statements) => client.batch([...statements], 'write').then(() => {}, refuse),
    load: (path) => load(path).catch(refuse),
    [Symbol.asyncDispose]: async () => client.close(),
  }
}
