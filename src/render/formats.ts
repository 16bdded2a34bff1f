import type { FormatName } from '../declare/options.ts'
import type { Format } from './format.ts'
import { html } from './html/html.tsx'
import { jsonApi } from './jsonapi.ts'
import { plainStyles } from './plain.ts'
import { xml } from './xml.ts'

/** In the server's order of preference. */
export function offeredFormats(names: readonly FormatName[] | undefined): [Format, ...Format[]] {
  return [jsonApi, ...[...plainStyles, xml, html].filter(({ option }) => names?.includes(option) ?? true)]
}
