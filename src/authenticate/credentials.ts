import type { Credentials } from '../declare/context.ts'
import type { Realm } from '../model/types.ts'
import { unquoted } from '../negotiate/media-type.ts'

/** Undefined when the header is not one of the three schemes, well formed. */
export function parseAuthorization(header: string): Credentials | undefined {
  const [, name = '', rest = ''] = /^(\S+)\s+(.+)$/s.exec(header) ?? []
  const scheme = name.toLowerCase()
  if (scheme === 'bearer') return { scheme, secret: rest }
  if (scheme === 'token') {
    const [, secret] = /^(?:token\s*=\s*)?("[^"]*"|[^\s,]+)/i.exec(rest) ?? []
    return secret ? { scheme, secret: unquoted(secret) } : undefined
  }
  if (scheme !== 'basic') return undefined
  // A password may have colons; a login may not (RFC 7617).
  const [, login, password] = /^([^:]*):(.*)$/s.exec(Buffer.from(rest, 'base64').toString()) ?? []
  return login === undefined || password === undefined ? undefined : { scheme, login, password }
}

/** The value of `WWW-Authenticate`. */
export function challenge({ name, schemes }: Realm): string {
  const realm = `realm="${name.replace(/["\\]/g, '\\$&')}"`
  const challenges = {
    bearer: `Bearer ${realm}`,
    token: `Token ${realm}`,
    basic: `Basic ${realm}, charset="UTF-8"`,
    body: [],
  }
  return schemes.flatMap((scheme) => challenges[scheme]).join(', ') || challenges.bearer
}

export const isSecure = (origin: string): boolean =>
  /^https:|^http:\/\/((.+\.)?localhost|127(\.\d+){3}|\[::1\])(:\d+)?$/.test(origin)
