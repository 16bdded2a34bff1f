import { globSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { basename, dirname, join } from 'node:path'
import { Failure, messageOf } from '../failure.ts'
import { counted } from '../output.ts'
import { scratchFolder } from '../scratch.ts'
import { inspect } from './inspect.ts'
import { kebabCase } from './names.ts'
import { packageRoot, projectManifest } from './package.ts'
import { Report } from './report.ts'
import { resourceFiles } from './resource-files.ts'
import { planResources } from './resources.ts'
import { writeSeedFile } from './seed-file.ts'
import { openSource } from './source.ts'
import { tablesFile } from './tables-file.ts'

const templates = join(packageRoot, 'templates')
/** A project gets these as this package has them. */
const sharedFiles = [
  '.github/workflows/deploy.yml',
  'drizzle.config.ts',
  'functions/env.ts',
  'functions/index.ts',
  'scripts/install.js',
]
/** SQLITE_CORRUPT and SQLITE_NOTADB. */
const damaged = [11, 26]

/** Writes a project's sources and data into an empty folder, and returns the report. It installs nothing. */
export function writeProject(root: string, from?: string): string {
  const write = (path: string, text: string): void => {
    mkdirSync(dirname(join(root, path)), { recursive: true })
    writeFileSync(join(root, path), text, { flag: 'wx' })
  }
  const summary = importSource(root, from ?? join(templates, 'starter.sql'), write)

  // Also the name of the Worker and its database.
  const name = kebabCase(basename(root)).slice(0, 50).replace(/-$/, '') || 'api'
  const read = (...path: string[]): string => readFileSync(join(...path), 'utf8')
  for (const path of sharedFiles) write(path, read(packageRoot, path))
  for (const path of globSync('**/*.template', { cwd: templates })) {
    write(path.replace(/\.template$/, ''), read(templates, path).replaceAll('{{name}}', name))
  }
  write('wrangler.toml', read(packageRoot, 'wrangler.toml').replaceAll('"sideload"', `"${name}"`))
  write('package.json', `${JSON.stringify(projectManifest(name), null, 2)}\n`)
  const ignored = ['node_modules/', '.state/', '.wrangler/', '.dev.vars', 'public/assets/swagger-ui*']
  if (from) ignored.push('# The imported rows, hidden columns included.', 'schema/seed.sql')
  write('.gitignore', `${ignored.join('\n')}\n`)
  return summary
}

function importSource(root: string, path: string, write: (path: string, text: string) => void): string {
  using scratch = scratchFolder()
  const report = new Report()
  try {
    using db = openSource(path, scratch.path)
    const tables = inspect(db, report)
    if (tables.length === 0) throw new Failure(`${path} has no tables to import.\n${report}`.trim())
    const resources = planResources(tables, report)
    write('schema/tables.ts', tablesFile(tables))
    for (const file of resourceFiles(resources)) write(...file)
    writeSeedFile(db, tables, join(root, 'schema/seed.sql'), report)
    const rows = tables.reduce((sum, table) => sum + table.rows, 0)
    const totals = `Imported ${counted(rows, 'row')} of ${counted(tables.length, 'table')}`
    return `${totals} as ${counted(resources.length, 'read-only resource')}.\n\n${report}`.trim()
  } catch (error) {
    const { errcode } = error as { errcode?: number }
    if (errcode === undefined) throw error
    const problem = damaged.includes(errcode & 0xff) ? 'is a damaged SQLite database' : 'cannot be read'
    throw new Failure(`${path} ${problem}: ${messageOf(error)}.`)
  }
}
