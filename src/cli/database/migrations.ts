import { existsSync, readdirSync } from 'node:fs'
import { join } from 'node:path'
import { Failure } from '../failure.ts'
import { readStatements } from '../sql/read.ts'
import type { Statement } from '../sql/split.ts'

export interface Migration {
  /** The file's name, which is also what Wrangler records. */
  name: string
  statements: Statement[]
}

export function readMigrations(folder: string): Migration[] {
  if (!existsSync(folder)) throw new Failure(`${folder} does not exist. Create it with: npm run generate`)
  return readdirSync(folder)
    .filter((name) => name.endsWith('.sql'))
    .sort(new Intl.Collator('en', { numeric: true }).compare)
    .map((name) => ({ name, statements: [...readStatements(join(folder, name))] }))
}
