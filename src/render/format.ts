import type { FormatName } from '../declare/options.ts'
import type { ErrorObject } from '../errors/error-objects.ts'
import type { Result } from '../execute/result.ts'
import type { Address, Parameters } from '../http/address.ts'
import type { Model } from '../model/model.ts'
import type { Negotiated } from '../negotiate/negotiate.ts'
import type { Output } from './output.ts'

/** Null where there is no such page. */
export type PageLinks = Partial<Record<'first' | 'prev' | 'next' | 'last', string | null>>

/** What a format may know of the request. Responses are shared, so it is only what the cache's key holds. */
export interface Rendering {
  model: Model
  formats: readonly Format[]
  address: Pick<Address, 'root' | 'base' | 'suffix'>
  negotiated: Pick<Negotiated, 'version' | 'language' | 'view'>
  /** From the base, without a suffix. */
  path: string
  parameters: Parameters
}

export interface Format {
  /** Unique. It is part of the cache's key. */
  name: string
  /** What turns it on in the API's `formats`. */
  option: FormatName
  mediaType: string
  /** The value of the media type's `style` parameter. */
  style?: string
  /** Another media type that it answers for, unless some format has that one. */
  standsInFor?: string
  /** The vendor media types that carry it: `+json` or `+xml`. */
  vendorSyntax?: string
  contentType: string
  suffix: string
  /** Which of a version's views names its fields. */
  names: 'jsonapi' | 'plain'
  headers?: Readonly<Record<string, string>>
  document(out: Output, result: Result, rendering: Rendering, links: PageLinks): void
  /** A document that has information and no resources. */
  meta(meta: Readonly<Record<string, unknown>>, rendering: Rendering): string
  errors(errors: readonly ErrorObject[], rendering: Rendering): string
}
