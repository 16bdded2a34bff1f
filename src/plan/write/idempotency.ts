import type { Statement } from '../../database/database.ts'
import { refuse } from '../../errors/problems.ts'
import type { Batch } from './batch.ts'

export interface Idempotency {
  /** A hash of the caller and the header. */
  key: string
  /** A hash of the request, keyed by the header, so that a password in a body cannot be guessed from it. */
  fingerprint: string
  expiresAt: number
}

// Each output of the batch has this many positions for its chunks.
export const positionsPerOutput = 1_000_000

/** Fails the batch if the key is taken. The claim commits with the write, so of two at once only one writes. */
export function claimKey(batch: Batch, { key }: Idempotency): void {
  const { bindings } = batch.scope
  const [own, now] = [bindings.bind(key), bindings.bind(Date.now())]
  // Each write clears away more than it adds.
  const expired = `select key from sideload_idempotency where expires_at <= ${now} limit 200`
  batch.run(
    `delete from sideload_idempotency where expires_at <= ${now} and (key = ${own} or key in (${expired}))`,
  )
  batch.refuseIf(`exists (select 1 from sideload_idempotency where key = ${own})`, () =>
    refuse('idempotency-key-reused', {}, { header: 'Idempotency-Key' }),
  )
}

/** Makes a statement that selects `content` keep it too. Output 0 is the claim. */
export function remembering(
  batch: Batch,
  { key, expiresAt }: Idempotency,
  output: number,
  select: string,
): string {
  const { bindings } = batch.scope
  const position = `${output * positionsPerOutput} + row_number() over () - 1`
  return `insert into sideload_idempotency (key, position, content, expires_at)
select ${bindings.bind(key)}, ${position}, content, ${bindings.bind(expiresAt)} from (${select}) returning content`
}

export const recall = ({ key }: Idempotency): Statement => ({
  sql: 'select position, content from sideload_idempotency where key = ? order by position',
  parameters: [key],
})
