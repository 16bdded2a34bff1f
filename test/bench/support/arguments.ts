import { parseArgs } from 'node:util'

/** Parses the command line, where `--only a,b` chooses among `parts`. Prints `usage` on `--help` or a mistake. */
export function readArguments(usage, parts, options) {
  try {
    const { values } = parseArgs({
      options: { ...options, only: { type: 'string' }, help: { type: 'boolean' } },
    })
    const only = values.only?.split(',')
    const unknown = only?.find((name) => !parts.includes(name))
    if (unknown !== undefined) throw new Error(`There is no part named "${unknown}".`)
    if (!values.help) return { ...values, only }
    console.log(usage)
    process.exit(0)
  } catch (error) {
    console.error(`${error.message}\n\n${usage}`)
    process.exit(2)
  }
}
