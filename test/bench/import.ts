// Measures `sideload init` on generated databases and dumps: node test/bench/import.ts [rows…]
// The time of `init` includes those of `install` and `load`.
import { execFileSync } from 'node:child_process'
import { closeSync, openSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { DatabaseSync } from 'node:sqlite'
import { pathToFileURL } from 'node:url'
import { scratchFolder } from '../../src/cli/scratch.ts'

const schema = `
  CREATE TABLE customers (id INTEGER PRIMARY KEY, name TEXT NOT NULL);
  CREATE TABLE orders (
    id INTEGER PRIMARY KEY, customer_id INTEGER NOT NULL REFERENCES customers,
    reference TEXT NOT NULL, note TEXT, total REAL NOT NULL, placed_at DATETIME NOT NULL);
  CREATE INDEX orders_customer ON orders (customer_id);`

/** A tenth of the rows are customers. The dump has a statement a row, as `sqlite3 .dump` writes. */
function generate(rows: number, dumpPath: string, databasePath: string): void {
  using db = new DatabaseSync(databasePath)
  const dump = openSync(dumpPath, 'w')
  const write = (sql: string): void => {
    db.exec(sql)
    writeFileSync(dump, `${sql}\n`)
  }
  const customers = Math.ceil(rows / 10)
  write(`BEGIN;${schema}`)
  for (let id = 1; id <= customers; id++)
    write(`INSERT INTO customers VALUES(${id},'Sample customer ${id}');`)
  for (let id = 1; id <= rows - customers; id++) {
    const text = `'R-${id}','Leave parcel ${id} with the neighbours if nobody is home'`
    write(
      `INSERT INTO orders VALUES(${id},${((id * 7919) % customers) + 1},${text},${id / 100},'2026-01-01 12:00:00');`,
    )
  }
  write('COMMIT;')
  closeSync(dump)
}

using scratch = scratchFolder()
const at = (name: string): string => join(scratch.path, name)

// Sideload's processes and `npm install` each note their command, duration, CPU time and peak memory.
writeFileSync(
  at('note.mjs'),
  `import { appendFileSync } from 'node:fs'
  if (/sideload(\\.js)?$/.test(process.argv[1] ?? '') || process.argv.includes('--include=dev')) process.on('exit', () => appendFileSync(${JSON.stringify(at('notes'))},
    JSON.stringify([process.argv[2], process.uptime(), process.cpuUsage(), process.resourceUsage().maxRSS]) + '\\n'))`,
)
const env = { ...process.env, NODE_OPTIONS: `--import=${pathToFileURL(at('note.mjs'))}` }
const cli = join(import.meta.dirname, '../../bin/sideload.js')

for (const rows of process.argv.length > 2 ? process.argv.slice(2).map(Number) : [1_000_000]) {
  generate(rows, at('source.sql'), at('source.db'))
  for (const source of ['source.db', 'source.sql']) {
    execFileSync(process.execPath, [cli, 'init', at('api'), '--from', at(source)], { env, stdio: 'pipe' })
    const notes = readFileSync(at('notes'), 'utf8').trim().split('\n')
    const figures = notes.map((line) => {
      const [command, seconds, { user, system }, kilobytes] = JSON.parse(line)
      const cpu = ((user + system) / 1e6).toFixed(1)
      return `${command} ${seconds.toFixed(1)} s (own CPU ${cpu} s), peak ${Math.round(kilobytes / 1024)} MiB`
    })
    const megabytes = Math.round(statSync(at(source)).size / 1e6)
    console.log(`${rows} rows from ${source} (${megabytes} MB): \n  ${figures.join('\n  ')}`)
    for (const name of ['api', 'notes', source]) rmSync(at(name), { recursive: true })
  }
}
