import type { Translate } from '../declare/context.ts'
import type { Problem, Source } from './api-error.ts'
import { isCode } from './codes.ts'

export interface ErrorObject {
  id?: string
  status: string
  code: string
  title: string
  detail: string
  source?: Source
  links?: { type: string }
  meta?: Readonly<Record<string, unknown>>
}

/** No type can start with an underscore, so the path is the engine's. */
export const explanationsPath = '_errors'

/** Puts a problem into the caller's language. */
export function errorObject(problem: Problem, t: Translate, root: string, requestId: string): ErrorObject {
  const { status, code, source, meta, values } = problem
  const type = problem.type ?? (isCode(code) ? `${root}/${explanationsPath}/${code}` : undefined)
  const hint = typeof meta?.suggestion === 'string' ? ` ${t('suggestion', { name: meta.suggestion })}` : ''
  return {
    id: status >= 500 ? requestId : undefined,
    status: String(status),
    code,
    title: t(problem.title, values),
    detail: t(problem.detail, { ...values, requestId }) + hint,
    source,
    links: type ? { type } : undefined,
    meta,
  }
}
