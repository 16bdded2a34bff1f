import { execFileSync } from 'node:child_process'
import { mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { printTable, verdict } from '../support/report.ts'
import { root } from '../support/runtime.ts'
import { median, spread } from '../support/statistics.ts'

const count = 100
const indexes = Array.from({ length: count }, (_, index) => index)
const columns = Array.from({ length: 8 }, (_, index) => `text${index}`)

const table = (index) => `export const t${index} = sqliteTable('t${index}', {
  id: integer().primaryKey(), ownerId: integer().notNull(), previousId: integer(), done: integer({ mode: 'boolean' }),
  createdAt: integer({ mode: 'timestamp' }), ${columns.map((name) => `${name}: text()`).join(', ')} })`

const declaration = (index) => `r${index}: resource(t${index}, {
  attributes: { done: true, createdAt: { readOnly: true }, ${columns.map((name) => `${name}: { maxLength: 9 }`).join(', ')} },
  computed: { year: { type: 'integer', from: ['createdAt'], compute: ({ createdAt }) => createdAt?.getFullYear() } },
  relationships: {
    previous: belongsTo('r${(index + count - 1) % count}', t${index}.previousId),
    next: hasMany('r${(index + 1) % count}', t${(index + 1) % count}.previousId) },
  access: { read: true, update: ({ caller }) => caller !== null && eq(t${index}.ownerId, Number(caller.id)) },
  hooks: { before({ values }) { values.text0 = values.text0?.trim() } } })`

const source = `import { eq } from 'drizzle-orm'
import { integer, sqliteTable, text } from 'drizzle-orm/sqlite-core'
import { belongsTo, createApi, d1, hasMany, resource } from 'sideload'
${indexes.map(table).join('\n')}
export default createApi({ database: (env: { DB: D1Database }) => d1(env.DB), resources: { ${indexes.map(declaration)} } })`

export function types() {
  const folder = join(root, '.bench/types')
  mkdirSync(folder, { recursive: true })
  writeFileSync(join(folder, 'api.ts'), source)
  writeFileSync(join(folder, 'tsconfig.json'), '{ "extends": "../../tsconfig.json", "include": ["."] }')
  const seconds = [1, 2, 3].map(() => {
    const started = performance.now()
    execFileSync(join(root, 'node_modules/.bin/tsc'), ['-p', folder], { stdio: 'inherit' })
    return (performance.now() - started) / 1000
  })
  printTable(`Strict type check of ${count} resources of 13 columns, with the engine's source.`, [
    { Seconds: spread(seconds, 1), 'Under 10': verdict(median(seconds) < 10) },
  ])
}
