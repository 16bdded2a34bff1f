import { readMigrations } from '../database/migrations.ts'
import { migrationProblems } from '../database/safety.ts'
import { Failure } from '../failure.ts'
import { counted } from '../output.ts'
import { readProject } from '../project/config.ts'
import { loadTooling } from '../project/tooling.ts'

export async function check(root: string): Promise<void> {
  const [project, tooling] = await Promise.all([readProject(root), loadTooling(root)])
  const migrations = readMigrations(project.database.migrationsFolder)
  const problems = [...migrationProblems(migrations), ...tooling.missingMessages()]
  if (problems.length > 0) throw new Failure(problems.join('\n'))
  console.log(`Checked the declarations, the messages and ${counted(migrations.length, 'migration')}`)
}
