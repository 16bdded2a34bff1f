import { existsSync, type FSWatcher, watch } from 'node:fs'

/**
 * Calls `rebuild` after a source changes, never twice at once. It returns the folders to watch from then on.
 * Folders are watched, not files, because editors save by replacing a file.
 */
export function watchSources(folders: readonly string[], rebuild: () => Promise<readonly string[]>): void {
  const watchers = new Map<string, FSWatcher>()
  let queue = Promise.resolve()
  let timer: NodeJS.Timeout | undefined

  function changed(_: string, name: string | null): void {
    if (!/\.([cm]?[jt]sx?|json|sql|toml|vars)$/.test(name ?? '')) return
    clearTimeout(timer)
    timer = setTimeout(() => {
      queue = queue.then(rebuild).then(add)
    }, 200)
  }

  function add(paths: readonly string[]): void {
    for (const path of paths) {
      if (watchers.has(path) || !existsSync(path)) continue
      watchers.set(
        path,
        watch(path, changed).on('error', () => watchers.delete(path)),
      )
    }
  }

  add(folders)
}
