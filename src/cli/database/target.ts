import type { Project } from '../project/config.ts'

export type Row = Record<string, unknown>

/** A database that the commands work on. */
export interface Target extends AsyncDisposable {
  /** For messages, such as `the local database`. */
  name: string
  query(sql: string): Promise<Row[]>
  /** Runs statements in one transaction. */
  run(statements: readonly string[]): Promise<void>
  /** Runs a SQL file of any size in one transaction. */
  load(path: string): Promise<void>
}

/** The libSQL settings in the environment or, locally, in `.dev.vars`. */
export function libsqlSettings({ worker }: Project): { url: string; authToken?: string } | undefined {
  const { LIBSQL_URL, LIBSQL_AUTH_TOKEN } = process.env.LIBSQL_URL ? process.env : (worker.bindings ?? {})
  if (!LIBSQL_URL) return undefined
  return { url: String(LIBSQL_URL), authToken: LIBSQL_AUTH_TOKEN ? String(LIBSQL_AUTH_TOKEN) : undefined }
}

/** libSQL when `LIBSQL_URL` is set, as in the Worker, and otherwise D1. */
export async function openTarget(project: Project, remote = false): Promise<Target> {
  const libsql = libsqlSettings(project)
  if (libsql) return (await import('./libsql.ts')).openLibsql(libsql)
  if (remote) return (await import('./remote-d1.ts')).openRemoteD1(project)
  return (await import('./local-d1.ts')).openLocalD1(project)
}
