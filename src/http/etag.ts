import { digest } from './digest.ts'

/** `"body.stamp"`: the first part tells representations apart, and the second is what `If-Match` compares. */
export async function entityTag(body: Uint8Array, stamp: string | undefined): Promise<string> {
  const hash = (await digest('SHA-1', body)).slice(0, 22)
  return stamp === undefined ? `"${hash}"` : `"${hash}.${Buffer.from(stamp).toString('base64url')}"`
}

/** Weak marks are dropped, since compression at the edge adds them. */
const tagsIn = (header: string): string[] => header.split(',').map((tag) => tag.trim().replace(/^W\//, ''))

export const matchesTag = (header: string | undefined, tag: string): boolean =>
  header !== undefined && tagsIn(header).some((candidate) => candidate === '*' || candidate === tag)

/** The stamps in a list of tags. Undefined for `*`. */
export function stampsIn(header: string): string[] | undefined {
  const tags = tagsIn(header)
  if (tags.includes('*')) return undefined
  return tags
    .flatMap((tag) => /^"?[\w-]+\.([\w-]+)"?$/.exec(tag)?.[1] ?? [])
    .map((stamp) => Buffer.from(stamp, 'base64url').toString())
}
