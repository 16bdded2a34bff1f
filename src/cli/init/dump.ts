import { DatabaseSync } from 'node:sqlite'
import { Failure } from '../failure.ts'
import { readStatements, statementFailure } from '../sql/read.ts'

const otherDialect = /^(set|use|lock|copy)\s|\b(auto_increment|engine\s*=|owner to)/i

/** Runs a SQL dump into a new database file, a statement at a time. */
export function loadDump(databasePath: string, path: string): void {
  using db = new DatabaseSync(databasePath, {
    enableForeignKeyConstraints: false,
    enableDoubleQuotedStringLiterals: true,
    // A dump restores virtual tables by writing to the schema table.
    defensive: false,
  })
  db.exec('PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; BEGIN')
  let begunAt: number | undefined
  let isFirst = true
  for (const statement of readStatements(path, 'Reading')) {
    const [word = ''] = statement.sql.toLowerCase().match(/^\w*/) ?? []
    if (word === 'begin') begunAt = statement.line
    else if (word === 'commit' || word === 'end') begunAt = undefined
    else if (word === 'rollback') {
      throw new Failure(
        `${path}, line ${statement.line}: the dump rolls back, as that of a damaged database does.`,
      )
    } else if (word === 'attach') {
      throw new Failure(`${path}, line ${statement.line}: a dump may not attach other files.`)
    } else if (word !== 'vacuum') {
      try {
        db.exec(statement.sql)
      } catch (error) {
        const { message } = statementFailure(path, statement, error)
        if (otherDialect.test(statement.sql))
          throw new Failure(`${message}\nOnly SQLite's dialect can be read.`)
        throw new Failure(
          isFirst ? `${path} is neither a SQLite database nor a SQL dump.\n${message}` : message,
        )
      }
    }
    isFirst = false
  }
  if (begunAt)
    throw new Failure(`${path} is cut short: the transaction of line ${begunAt} is never committed.`)
  db.exec('COMMIT')
}
