import { refuse } from '../errors/problems.ts'
import type { Exchange } from '../http/exchange.ts'
import { withDeadline } from '../http/execution.ts'

const limiterSeconds = 1

/** An IPv6 customer has a whole /64, so its addresses count as one client. */
function clientOf(address: string): string {
  if (!address.includes(':') || address.includes('.')) return address
  const [head = [], tail = []] = address.split('::').map((half) => half.split(':').filter(Boolean))
  const groups = [...head, ...Array(Math.max(0, 8 - head.length - tail.length)).fill('0'), ...tail]
  return groups
    .slice(0, 4)
    .map((group) => Number.parseInt(group, 16).toString(16))
    .join(':')
}

/** Counts one use by the client, and refuses past the limit. A limiter that fails must not take the API down. */
export async function limit(exchange: Exchange, kind: 'requests' | 'passwords'): Promise<void> {
  const limiters = exchange.model.options.rateLimits?.(exchange.c.env)
  const limiter = limiters?.[kind]
  if (!limiter) return
  // Cloudflare sets this header, and a client cannot.
  const key = clientOf(exchange.header('CF-Connecting-IP') ?? 'unknown')
  try {
    if ((await withDeadline(limiter.limit({ key }), limiterSeconds)).success) return
  } catch (error) {
    return exchange.logError('rate-limiter-failed', error)
  }
  throw refuse(kind === 'passwords' ? 'rate-limited.passwords' : 'rate-limited', {
    seconds: limiters.periodSeconds ?? 60,
  })
}
