import { mkdtempSync, rmSync } from 'node:fs'
import { createRequire } from 'node:module'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { build } from 'esbuild'
import { using } from '../../support/apps.ts'

/** Ember's modules are inside ember-source, where its own build tools would look them up. */
const emberModules = {
  name: 'ember-modules',
  setup({ onResolve, resolve }) {
    onResolve({ filter: /^@(ember|glimmer)\// }, async ({ path, kind }) => {
      if (path === '@ember/test-waiters') return undefined
      const find = (ending) =>
        resolve(`ember-source/${path}${ending}`, { kind, resolveDir: import.meta.dirname })
      const file = await find('.js')
      return file.errors.length === 0 ? file : find('/index.js')
    })
  },
}

/** Bundles a module of this folder for Node, with WarpDrive's development build, whose assertions check each document. */
export const useEmberModule = (name) =>
  using(async () => {
    const folder = mkdtempSync(join(tmpdir(), 'sideload-ember-'))
    const outfile = join(folder, 'bundle.cjs')
    await build({
      entryPoints: [join(import.meta.dirname, name)],
      outfile,
      bundle: true,
      format: 'cjs',
      conditions: ['unpkg-dev-deprecated', 'development'],
      alias: { '@embroider/macros': join(import.meta.dirname, 'macros.ts') },
      // This build prints its warnings whether or not their condition holds.
      define: { 'console.warn': 'Boolean' },
      plugins: [emberModules],
      logLevel: 'error',
    })
    return { ...createRequire(import.meta.url)(outfile), stop: () => rmSync(folder, { recursive: true }) }
  })
