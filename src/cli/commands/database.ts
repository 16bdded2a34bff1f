import { existsSync } from 'node:fs'
import { isEmpty } from '../database/load.ts'
import { migrate } from '../database/migrate.ts'
import { createRemoteD1 } from '../database/remote-d1.ts'
import { dropSearchIndex, updateSearchIndex } from '../database/search.ts'
import { libsqlSettings, openTarget } from '../database/target.ts'
import { Failure } from '../failure.ts'
import { readProject } from '../project/config.ts'
import { loadTooling } from '../project/tooling.ts'

export async function migrateCommand(root: string, remote: boolean): Promise<void> {
  const [project, tooling] = await Promise.all([readProject(root, remote), loadTooling(root)])
  await using target = await openTarget(project, remote)
  if (remote && !libsqlSettings(project) && (await createRemoteD1(project)))
    console.log(`Created ${target.name}`)
  if (!(await migrate(target, project, tooling))) console.log(`Nothing to migrate in ${target.name}`)
}

export async function loadCommand(root: string, remote: boolean, path: string): Promise<void> {
  if (!existsSync(path)) throw new Failure(`${path} does not exist.`)
  const [project, tooling] = await Promise.all([readProject(root, remote), loadTooling(root)])
  await using target = await openTarget(project, remote)
  if (!(await isEmpty(target, project.database.migrationsTable))) {
    throw new Failure(`Nothing was loaded, because ${target.name} already has rows.`)
  }
  await migrate(target, project, tooling)
  await target.load(path)
  await target.query(tooling.invalidateSql())
  console.log(`Loaded ${path} into ${target.name}`)
}

export async function searchCommand(root: string, remote: boolean, action: string): Promise<void> {
  if (action !== 'rebuild' && action !== 'drop')
    throw new Failure(`search takes rebuild or drop, not ${action}.`)
  await using target = await openTarget(await readProject(root, remote), remote)
  if (action === 'drop') {
    const dropped = await dropSearchIndex(target)
    console.log(`${dropped ? 'Dropped the' : 'There is no'} search index in ${target.name}`)
  } else {
    const rebuilt = await updateSearchIndex(target, await loadTooling(root), true)
    console.log(rebuilt ? `Rebuilt the search index in ${target.name}` : 'No attribute is searched')
  }
}

export async function invalidateCommand(root: string, remote: boolean): Promise<void> {
  const [project, tooling] = await Promise.all([readProject(root, remote), loadTooling(root)])
  await using target = await openTarget(project, remote)
  await target.query(tooling.invalidateSql())
  console.log(`Outdated every cached response from ${target.name}`)
}
