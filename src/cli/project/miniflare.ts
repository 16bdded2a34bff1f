import { join } from 'node:path'
import { convertV4MiniflareOptions, type MiniflareOptions, type V4MiniflareOptions } from 'miniflare'
import type { Project } from './config.ts'

/** Offline, on loopback, and with the layout of `wrangler --persist-to`, so that both see one database. */
export function miniflareOptions(project: Project, options: Record<string, unknown>): MiniflareOptions {
  return convertV4MiniflareOptions({
    host: '127.0.0.1',
    cf: false,
    resourcePersistencePath: join(project.stateFolder, 'v3'),
    ...options,
  } as V4MiniflareOptions)
}
