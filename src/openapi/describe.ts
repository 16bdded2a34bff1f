import type { Engine } from '../http/exchange.ts'
import type { VersionModel } from '../model/model.ts'

/** One version's OpenAPI document. `server` is the URL that its paths follow. */
export function describe({ model }: Engine, version: VersionModel, server: string): object {
  return {
    openapi: '3.1.0',
    info: { title: model.title, version: String(version.number) },
    servers: [{ url: server }],
  }
}
