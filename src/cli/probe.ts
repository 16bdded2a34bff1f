import { Failure, messageOf } from './failure.ts'

export interface Answer {
  status: number
  headers: Headers
  document: { data?: unknown; errors?: unknown; openapi?: unknown; meta?: Record<string, unknown> }
}

/** Asks a running API, and fails with its answer unless that is as expected. */
export async function probe(
  url: string,
  isExpected: (answer: Answer) => unknown,
  request: RequestInit = {},
): Promise<Answer> {
  const name = `${request.method ?? 'GET'} ${url}`
  let response: Response
  let body: string
  try {
    response = await fetch(url, { ...request, redirect: 'manual', signal: AbortSignal.timeout(15_000) })
    body = await response.text()
  } catch (error) {
    throw new Failure(`${name} got no answer: ${messageOf((error as Error).cause ?? error)}`)
  }
  const { status, headers } = response
  const isJson = body.startsWith('{') && headers.get('Content-Type')?.includes('json')
  const answer = { status, headers, document: isJson ? JSON.parse(body) : {} }
  if (!isExpected(answer)) throw new Failure(`${name} answered ${status}: ${body.slice(0, 300)}`)
  return answer
}

/** The addresses that an API's root lists. */
export async function listCollections(base: string): Promise<string[]> {
  const { document } = await probe(`${base}/`, ({ document }) => document.meta?.collections)
  return Object.values(document.meta?.collections as Record<string, string>)
}
