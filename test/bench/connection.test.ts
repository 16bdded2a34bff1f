import { expect, test } from 'vitest'
import { responseReader } from './support/connection.ts'

const body = `0\r\n\r\n${'x'.repeat(3000)}`
const wire = Buffer.from(
  [
    `HTTP/1.1 200 OK\r\nContent-Length: ${body.length}\r\n\r\n${body}`,
    'HTTP/1.1 204 No Content\r\n\r\n',
    `HTTP/1.1 201 Created\r\nTransfer-Encoding: chunked\r\n\r\n2\r\nab\r\n${body.length.toString(16)}\r\n${body}\r\n0\r\n\r\n`,
  ].join(''),
)

test.each([1, 2, 3, 7, 50, 2048, wire.length])(
  'the load generator finds responses in reads of %i bytes',
  (size) => {
    const found = []
    const read = responseReader(({ status, bytes }) => found.push([status, bytes]))
    for (let start = 0; start < wire.length; start += size) read(wire.subarray(start, start + size))
    expect(found).toEqual([
      [200, body.length],
      [204, 0],
      [201, body.length + 2],
    ])
  },
)
