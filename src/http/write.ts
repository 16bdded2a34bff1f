import { hasScope, shutOut } from '../authenticate/authenticate.ts'
import type { Action, WriteEvent } from '../declare/resource.ts'
import { refuse } from '../errors/problems.ts'
import { executeWrite } from '../execute/write.ts'
import type { Language } from '../messages/languages.ts'
import { formatId, type Key } from '../model/ids.ts'
import { holderOf } from '../model/joins.ts'
import type { Relationship, Resource } from '../model/types.ts'
import { closestLanguage } from '../negotiate/language.ts'
import type { Operation } from '../parse/operation.ts'
import { parseQuery } from '../parse/parse-query.ts'
import { never } from '../plan/scope.ts'
import type { Idempotency } from '../plan/write/idempotency.ts'
import { touchesOwnRow } from '../plan/write/update.ts'
import { validate, type Write } from '../plan/write/validate.ts'
import { planWrite, type WriteRequest } from '../plan/write/write.ts'
import { answer, prefersMinimal } from './answer.ts'
import { digest } from './digest.ts'
import type { Exchange } from './exchange.ts'
import { preconditionsOf } from './preconditions.ts'
import { updateOrCreate } from './upsert.ts'

export interface Writes {
  operations: Operation[]
  form: WriteRequest['form']
  /** A missing resource may be created under the name in the URL. */
  upsert?: boolean
}

/** Refuses a caller whom the rule shuts out altogether, before any work is done for them. */
export function admit(
  exchange: Exchange,
  resource: Resource,
  action: Action,
  only?: Relationship,
  operation?: Operation,
): void {
  const holder = only ? holderOf(only.join) : 'source'
  const { entity, type } = holder === 'target' && only ? only.target : resource
  const source = operation?.sourceOf() as { pointer: string } | undefined
  if (!holder || !entity.declaration.access[action]) throw refuse('forbidden', { type }, source)
  if (exchange.scope.allows(entity, action) === never) throw shutOut(exchange, entity, type, source)
}

/** Carries out a request's operations: validate, plan, execute and answer. */
export async function write(exchange: Exchange, { operations, form, upsert }: Writes): Promise<Response> {
  if (upsert) {
    return updateOrCreate(exchange, operations[0] as Operation, (one) =>
      write(exchange, { operations: [one], form }),
    )
  }
  const { scope, session } = exchange
  for (const operation of operations) {
    const only = operation.linkOnly ? operation.links[0]?.relationship : undefined
    admit(
      exchange,
      operation.target.resource,
      operation.action,
      only,
      form === 'single' ? undefined : operation,
    )
  }
  const shown = answerShape(exchange, operations, form)
  const preconditions = preconditionsOf(exchange, form === 'single' && operations[0]?.action !== 'create')
  const language = contentLanguage(exchange)
  const idempotency = await idempotencyOf(exchange)
  const writes = await validate(scope, operations, scope.isTranslation(language))
  for (const each of writes) await prepare(exchange, each)

  // A secret is shown once or never, and a retry may want what the first request did not.
  const minimal = prefersMinimal(exchange) && writes.every(({ secrets }) => secrets.size === 0)
  const plan = planWrite(scope, {
    writes,
    form,
    answer: minimal && !idempotency ? undefined : shown,
    language,
    preconditions,
    idempotency,
    alongside: (each, row) => hooksOf(each)?.alongside?.(eventOf(exchange, each, { row })) ?? [],
  })
  const written = await executeWrite(session, plan)
  for (const [index, each] of written.replayed ? [] : writes.entries()) {
    try {
      await hooksOf(each)?.after?.(eventOf(exchange, each, { id: formatId(written.keys[index] as Key) }))
    } catch (error) {
      exchange.logError('hook-failed', error)
    }
  }
  return answer(exchange, plan, written, minimal)
}

const hooksOf = ({ operation }: Write) =>
  touchesOwnRow(operation) ? operation.target.resource.entity.declaration.hooks : undefined

function eventOf<More extends object>(
  exchange: Exchange,
  { operation, values }: Write,
  more: More,
): WriteEvent<Record<string, unknown>> & More {
  const { action, target } = operation
  return exchange.withServices({ ...exchange.scope.context(target.resource.entity), action, values, ...more })
}

/** Runs the application's code on the valid values. */
async function prepare(exchange: Exchange, each: Write): Promise<void> {
  const { operation, values, inputs, secrets } = each
  const origins = [...inputs.values()].map(({ attribute }) => attribute.origin)
  for (const origin of operation.action === 'create' ? operation.target.resource.entity.generated : []) {
    const secret = origin.options.generate?.() as string
    secrets.set(origin.column, secret)
    values[origin.column.property] = secret
    origins.push(origin)
  }
  for (const { column, options } of origins) {
    const value = values[column.property]
    if (options.store && typeof value === 'string')
      values[column.property] = await options.store(value, exchange.withServices({}))
  }
  await hooksOf(each)?.before?.(eventOf(exchange, each, {}))
}

function answerShape(
  exchange: Exchange,
  operations: Operation[],
  form: Writes['form'],
): NonNullable<WriteRequest['answer']> {
  const { address, negotiated, caller } = exchange
  // Atomic results are JSON:API whatever was asked for.
  const view = form === 'atomic' ? negotiated.version.views.jsonapi : negotiated.view
  const includesFrom =
    form === 'atomic' ? undefined : view.resources.get((operations[0] as Operation).target.resource.entity)
  const query = parseQuery(address.parameters, { includesFrom }, { ...exchange.parsing, view })
  if (hasScope(caller, 'read')) return { view, query }
  // A write must not be a way to read.
  if (query.include?.length) throw refuse('insufficient-scope', { scope: 'read' }, { parameter: 'include' })
  return {
    view,
    query: {
      ...query,
      fields: new Map(Array.from(view.resources.values(), (resource) => [resource, new Set()])),
    },
  }
}

/** A language that is not on offer is refused, or its text would overwrite the default language's. */
function contentLanguage({ model: { languages }, c }: Exchange): Language | undefined {
  const header = c.req.header('Content-Language')?.trim()
  const language = header && !header.includes(',') ? closestLanguage(header, languages) : undefined
  if (header && !language) {
    throw refuse(
      'invalid-header.language',
      { offered: languages.map(({ tag }) => tag).join(', ') },
      { header: 'Content-Language' },
    )
  }
  return language
}

async function idempotencyOf(exchange: Exchange): Promise<Idempotency | undefined> {
  const { caller, method, model, address, negotiated } = exchange
  const header = exchange.header('Idempotency-Key')
  if (header === undefined || !caller || method !== 'POST') return undefined
  if (!/^.{1,255}$/.test(header))
    throw refuse('invalid-header.idempotency', {}, { header: 'Idempotency-Key' })
  const { text } = await exchange.body()
  const request = [
    header,
    address.segments,
    address.parameters,
    negotiated.version.number,
    exchange.header('Content-Language'),
    text,
  ]
  return {
    key: await digest(JSON.stringify([String(caller.id), header])),
    fingerprint: await digest(JSON.stringify(request)),
    expiresAt: Date.now() + (model.options.idempotencySeconds ?? 86_400) * 1000,
  }
}
