import { createHash, randomBytes } from 'node:crypto'

/** A new token's secret: 256 random bits, with a prefix that secret scanners can look for. */
export function createToken(): string {
  return `sl_${Buffer.from(randomBytes(32)).toString('base64url')}`
}

/** What is stored for a secret. It is random, so a fast hash is enough. */
export function hashToken(secret: string): string {
  return createHash('sha256').update(secret).digest('hex')
}
