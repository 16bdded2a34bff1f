import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'

const files = ['swagger-ui-bundle.js', 'swagger-ui-bundle.js.LICENSE.txt', 'swagger-ui.css']

/** Copies Swagger UI from its npm package to `assets/` in a folder of static assets. */
export function copyAssets(publicFolder: string): void {
  const folder = join(publicFolder, 'assets')
  mkdirSync(folder, { recursive: true })
  for (const name of files) {
    const content = readFileSync(createRequire(import.meta.url).resolve(`swagger-ui-dist/${name}`))
    const path = join(folder, name)
    // Another server may be reading it.
    if (!existsSync(path) || !readFileSync(path).equals(content)) writeFileSync(path, content)
  }
}
