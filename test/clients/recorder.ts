import { createServer, request } from 'node:http'
import { buffer } from 'node:stream/consumers'
import { beforeEach } from 'vitest'
import { using } from '../support/apps.ts'

/**
 * Relays requests to a Worker unchanged and notes them, so that a test can show that its client
 * really has the habit in question.
 */
export function useRecorder(api, prefix = '/api') {
  const requests = []
  async function relay(incoming, outgoing) {
    const { method, url, headers } = incoming
    const bytes = await buffer(incoming)
    const body = bytes.length > 0 ? JSON.parse(bytes.toString()) : undefined
    requests.push({ method, url: url.slice(prefix.length), headers, body })
    request(api.origin + url, { method, headers, agent: false }, (response) =>
      response.pipe(outgoing.writeHead(response.statusCode, response.headers)),
    )
      .on('error', (error) => outgoing.destroy(error))
      .end(bytes)
  }
  const recorder = using(async () => {
    const server = createServer(relay)
    await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve))
    const origin = `http://127.0.0.1:${server.address().port}`
    return { origin, url: origin + prefix, stop: () => server.close().closeAllConnections() }
  })
  beforeEach(() => {
    requests.length = 0
  })
  return Object.assign(recorder, { requests, last: () => requests.at(-1) })
}
