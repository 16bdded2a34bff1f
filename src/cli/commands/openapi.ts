import { mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { loadTooling } from '../project/tooling.ts'

export async function openapi(root: string): Promise<void> {
  const documents = (await loadTooling(root)).openApiDocuments()
  mkdirSync(join(root, 'openapi'), { recursive: true })
  for (const [version, document] of Object.entries(documents)) {
    const path = `openapi/v${version}.json`
    writeFileSync(join(root, path), `${JSON.stringify(document, null, 2)}\n`)
    console.log(`Wrote ${path}`)
  }
}
