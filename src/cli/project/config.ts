import { existsSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { Failure } from '../failure.ts'

export const productionEnvironment = 'production'

export interface Project {
  root: string
  /** Where the local database and cache live. */
  stateFolder: string
  database: { binding: string; name: string; migrationsFolder: string; migrationsTable: string }
  /** Miniflare's options for the Worker, but for its code. */
  worker: Record<string, unknown> & { bindings?: Record<string, unknown> }
}

/** Reads `wrangler.toml`: its top level, or for `remote` its production environment. */
export async function readProject(root: string, remote = false): Promise<Project> {
  const path = join(root, 'wrangler.toml')
  if (!existsSync(path)) throw new Failure(`${root} has no wrangler.toml. Run this in a project's folder.`)
  const wrangler = await import('wrangler')
  const env = remote ? productionEnvironment : undefined
  const config = wrangler.unstable_readConfig({ config: path, env })
  const [database] = config.d1_databases
  if (!database?.database_name) {
    const section = env ? `env.${env}.d1_databases` : 'd1_databases'
    throw new Failure(`wrangler.toml needs a [[${section}]] section with a database_name.`)
  }
  return {
    root,
    stateFolder: resolve(root, process.env.STATE_DIR || '.state'),
    database: {
      binding: database.binding,
      name: database.database_name,
      migrationsFolder: resolve(root, database.migrations_dir ?? 'migrations'),
      migrationsTable: database.migrations_table ?? 'd1_migrations',
    },
    worker: remote ? {} : wrangler.unstable_getMiniflareWorkerOptions(config).workerOptions,
  }
}
