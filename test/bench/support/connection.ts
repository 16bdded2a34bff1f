import { once } from 'node:events'
import { connect } from 'node:net'
import { wireForm } from './request.ts'

// Each read is dealt with before the next, so all connections can share it.
const readBuffer = Buffer.allocUnsafe(1024 * 1024)

export function serialize(origin, request) {
  const { method, path, headers, body = '' } = wireForm(request)
  const all = {
    Host: new URL(origin).host,
    ...headers,
    ...(body && { 'Content-Length': Buffer.byteLength(body) }),
  }
  const lines = Object.entries(all).map(([name, value]) => `${name}: ${value}\r\n`)
  return Buffer.from(`${method} ${path} HTTP/1.1\r\n${lines.join('')}\r\n${body}`)
}

/** Finds where HTTP/1.1 responses end. Bodies are counted and not copied, which keeps the client cheap. */
export function responseReader(onResponse) {
  let response = null
  let text = ''
  let skip = 0
  let last = false

  function readHead(head) {
    const chunked = /\r\ntransfer-encoding: chunked/i.test(head)
    skip = chunked ? 0 : Number(/\r\ncontent-length: (\d+)/i.exec(head)?.[1] ?? 0)
    last = !chunked
    response = { status: Number(head.slice(9, 12)), head, bytes: skip }
  }
  function readChunkSize(line) {
    const size = Number.parseInt(line, 16)
    response.bytes += size
    skip = size + 2
    last = size === 0
  }

  return (data) => {
    for (let at = 0; at < data.length; ) {
      if (skip > 0) {
        const taken = Math.min(skip, data.length - at)
        skip -= taken
        at += taken
      } else {
        const ending = response ? '\r\n' : '\r\n\r\n'
        const held = text.length
        text += data.latin1Slice(at, Math.min(data.length, at + (response ? 16 : 2048)))
        const end = text.indexOf(ending)
        at += (end < 0 ? text.length : end + ending.length) - held
        if (end < 0) continue
        ;(response ? readChunkSize : readHead)(text.slice(0, end))
        text = ''
      }
      if (last && skip === 0) {
        const whole = response
        response = null
        last = false
        onResponse(whole)
      }
    }
  }
}

/** A keep-alive connection, to loopback only, with one request in flight at a time. */
export async function openConnection(origin) {
  let waiting = null
  const read = responseReader((response) => waiting.resolve(response))
  const socket = connect({
    host: '127.0.0.1',
    port: Number(new URL(origin).port),
    noDelay: true,
    onread: { buffer: readBuffer, callback: (length) => read(readBuffer.subarray(0, length)) },
  })
  socket.setTimeout(60_000, () => socket.destroy(new Error('No answer in 60 s')))
  socket.on('error', (error) => waiting?.reject(error))
  socket.on('close', () => waiting?.reject(new Error('The connection closed')))
  await once(socket, 'connect')
  return {
    exchange(bytes) {
      waiting = Promise.withResolvers()
      socket.write(bytes)
      return waiting.promise
    },
    close: () => socket.destroy(),
  }
}

export const openConnections = (origin, count) =>
  Promise.all(Array.from({ length: count }, () => openConnection(origin)))
