import { join } from 'node:path'
import { parseArgs } from 'node:util'
import { Failure, messageOf } from './failure.ts'
import { indented } from './output.ts'

interface Invocation {
  root: string
  argument: string
  remote: boolean
  from?: string
}

interface Command {
  /** What may follow the name. A leading word is a required argument. */
  usage: string
  summary: string
  run(invocation: Invocation): Promise<void>
}

// Imported on demand: `init` runs where Wrangler and Miniflare are not installed.
const database = () => import('./commands/database.ts')

const commands: Record<string, Command> = {
  init: {
    usage: '<dir> [--from <file>]',
    summary: 'Make a project from a SQLite database or SQL dump',
    run: async ({ argument, from }) => (await import('./commands/init.ts')).init(argument, from),
  },
  start: {
    usage: '',
    summary: 'Migrate, seed and serve on loopback (PORT, STATE_DIR)',
    run: async ({ root }) => (await import('./commands/start.ts')).start(root),
  },
  check: {
    usage: '',
    summary: 'Check the declarations, messages and migrations',
    run: async ({ root }) => (await import('./commands/check.ts')).check(root),
  },
  migrate: {
    usage: '[--remote]',
    summary: 'Apply new migrations and update the search index',
    run: async ({ root, remote }) => (await database()).migrateCommand(root, remote),
  },
  load: {
    usage: '<file> [--remote]',
    summary: 'Load a SQL file of rows into an empty database',
    run: async ({ root, remote, argument }) => (await database()).loadCommand(root, remote, argument),
  },
  search: {
    usage: 'rebuild|drop [--remote]',
    summary: 'Rebuild or drop the search index',
    run: async ({ root, remote, argument }) => (await database()).searchCommand(root, remote, argument),
  },
  invalidate: {
    usage: '[--remote]',
    summary: "Outdate the cache after a write behind the API's back",
    run: async ({ root, remote }) => (await database()).invalidateCommand(root, remote),
  },
  openapi: {
    usage: '',
    summary: 'Write openapi/v<N>.json for each version',
    run: async ({ root }) => (await import('./commands/openapi.ts')).openapi(root),
  },
  smoke: {
    usage: '<url>',
    summary: 'Check a running API, with reads only',
    run: async ({ argument }) => (await import('./commands/smoke.ts')).smoke(argument),
  },
  assets: {
    usage: '',
    summary: 'Copy Swagger UI to public/assets; Wrangler runs this',
    run: async ({ root }) => (await import('./project/assets.ts')).copyAssets(join(root, 'public')),
  },
}

const help = `Usage: sideload <command>\n\n${indented(
  Object.entries(commands).map(([name, { usage, summary }]) => `${name} ${usage}`.padEnd(33) + summary),
)}`

const options = {
  remote: { type: 'boolean' },
  from: { type: 'string' },
  help: { type: 'boolean', short: 'h' },
} as const

async function main(args: string[]): Promise<void> {
  const { values, positionals } = parseArgs({ args, options, allowPositionals: true })
  const [name, ...rest] = positionals
  if (name === undefined || name === 'help' || values.help) return console.log(help)
  const command = Object.hasOwn(commands, name) ? commands[name] : undefined
  if (!command) throw new Failure(`There is no command ${name}.\n\n${help}`)
  const strayOption = Object.keys(values).some((option) => !command.usage.includes(`--${option}`))
  if (strayOption || rest.length !== (/^[^[]/.test(command.usage) ? 1 : 0)) {
    throw new Failure(`Usage: sideload ${name} ${command.usage}`)
  }
  await command.run({
    root: process.cwd(),
    argument: rest[0] ?? '',
    remote: !!values.remote,
    from: values.from,
  })
}

// Set when bin/sideload.js had to start a newer Node.
const relayed = process.env.SIDELOAD_ARGUMENTS
delete process.env.SIDELOAD_ARGUMENTS

try {
  await main(relayed ? JSON.parse(relayed) : process.argv.slice(2))
} catch (error) {
  // Node's own errors, such as a missing file or an unknown option, say enough without a stack.
  const expected = error instanceof Failure || (error instanceof Error && 'code' in error)
  console.error(expected ? messageOf(error) : error)
  process.exit(1)
}
