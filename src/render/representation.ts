import type { Limits } from '../declare/options.ts'
import { pastLimit } from '../errors/problems.ts'
import type { Result } from '../execute/result.ts'
import { entityTag } from '../http/etag.ts'
import type { Format, Rendering } from './format.ts'
import { linkHeader, pageLinks } from './links.ts'

/** A rendered document, with the headers that depend on its content. */
export interface Representation {
  body: Uint8Array | ReadableStream
  etag: string
  link?: string
  /** It is paged by the cursor pagination profile. */
  profiled?: boolean
}

const encoder = new TextEncoder()
const pieceLength = 512 * 1024

/** Encodes as it goes, so that a large document is never held as text and as bytes at once. */
export function encode(pieces: Iterable<string>, limits: Limits): Uint8Array {
  const encoded: Uint8Array[] = []
  let size = 0
  let pending = ''
  const flush = (): void => {
    const bytes = encoder.encode(pending)
    size += bytes.length
    if (size > limits.documentBytes) throw pastLimit('documentBytes', limits)
    encoded.push(bytes)
    pending = ''
  }
  for (const piece of pieces) {
    pending += piece
    if (pending.length > pieceLength) flush()
  }
  flush()
  return encoded.length === 1 ? (encoded[0] as Uint8Array) : Buffer.concat(encoded)
}

export async function represent(
  format: Format,
  result: Result,
  rendering: Rendering,
): Promise<Representation> {
  const links = pageLinks(result.paging, rendering)
  const body = encode(format.document(result, links, rendering), rendering.model.limits)
  return {
    body,
    etag: await entityTag(body, result.stamp),
    link: linkHeader(links),
    profiled: result.paging?.style === 'cursor',
  }
}
