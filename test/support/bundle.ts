import { join } from 'node:path'
import { build } from 'esbuild'

export const root = join(import.meta.dirname, '../..')

/** Bundles the Worker at `entry`, inside `wrapper` if given: a module that exports a function of its own name. */
export async function bundle(entry, wrapper = undefined) {
  const name = wrapper?.match(/(\w+)\.ts$/)[1]
  const contents = wrapper
    ? `import { ${name} } from './${wrapper}'; import app from './${entry}'; export default ${name}(app)`
    : `export { default } from './${entry}'`
  const { outputFiles } = await build({
    stdin: { contents, resolveDir: root },
    absWorkingDir: root,
    tsconfig: join(root, 'tsconfig.json'),
    bundle: true,
    format: 'esm',
    conditions: ['workerd', 'worker', 'browser'],
    external: ['node:*', 'cloudflare:*'],
    write: false,
  })
  return outputFiles[0].text
}
