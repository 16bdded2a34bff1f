import type { Caller, Credentials } from '../declare/context.ts'
import { ApiError } from '../errors/api-error.ts'
import { problem, refuse } from '../errors/problems.ts'
import type { Exchange } from '../http/exchange.ts'
import type { Entity, Realm } from '../model/types.ts'
import { bodyKind, isObject, tokenMember } from '../parse/body.ts'
import { isSecure, parseAuthorization } from './credentials.ts'

async function bodyCredentials(exchange: Exchange): Promise<Credentials | undefined> {
  const { realm, method, engine, c } = exchange
  if (method === 'GET' || !realm.schemes.includes('body') || bodyKind(c.req.raw, engine) !== 'plain')
    return undefined
  const { json } = await exchange.body()
  const secret = isObject(json) ? json[tokenMember] : undefined
  return typeof secret === 'string' ? { scheme: 'body', secret } : undefined
}

export const unauthenticated = ({ name }: Realm): ApiError => refuse('unauthenticated', { realm: name })

/** Wrong credentials are refused even where none are needed, so that a client learns of them at once. */
export async function authenticate(exchange: Exchange): Promise<Caller | null> {
  const { realm, model, address } = exchange
  const header = exchange.header('Authorization')
  const credentials = header === undefined ? await bodyCredentials(exchange) : parseAuthorization(header)
  const presented = header !== undefined || credentials !== undefined
  exchange.private ||= presented
  if (presented && !isSecure(address.origin)) throw refuse('insecure-credentials')
  if (credentials && !realm.schemes.includes(credentials.scheme)) throw unauthenticated(realm)

  const caller = (await model.options.authenticate?.(exchange.withServices({ credentials }))) ?? null
  if (!caller) {
    if (presented) throw refuse('invalid-credentials')
    return null
  }
  exchange.private = true
  // Credentials of the application's own kind, which only its function can recognize.
  if (!isSecure(address.origin)) throw refuse('insecure-credentials')
  const scope = exchange.method === 'GET' ? 'read' : 'write'
  if (!hasScope(caller, scope)) throw refuse('insufficient-scope', { scope })
  return { ...caller, scheme: credentials?.scheme }
}

export const hasScope = (caller: Caller | null, scope: 'read' | 'write'): boolean =>
  caller?.scopes?.includes(scope) ?? true

/** Refuses a caller whom a rule shuts out altogether: 401 if credentials could help, else 403. */
export function shutOut(
  exchange: Exchange,
  entity: Entity,
  type: string,
  source?: { pointer: string },
): ApiError {
  const { realm } = entity
  if (exchange.scope.context(entity).caller || !exchange.model.options.authenticate)
    return refuse('forbidden', { type }, source)
  exchange.realm = realm
  return new ApiError(problem('unauthenticated', { realm: realm.name }, source))
}
