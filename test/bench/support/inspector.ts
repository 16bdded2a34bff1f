import { once } from 'node:events'

/** A DevTools protocol session with one Worker of a runtime that was started with `inspect`. */
export async function openInspector(runtime, name) {
  const socket = new WebSocket(await runtime.inspectorUrl(name))
  const calls = new Map()
  const listeners = new Map()
  let lastId = 0
  socket.onmessage = ({ data }) => {
    const { id, method, result, error } = JSON.parse(data)
    if (id === undefined) listeners.get(method)?.()
    else if (error) calls.get(id).reject(new Error(error.message))
    else calls.get(id).resolve(result)
  }
  socket.onclose = () => {
    for (const { reject } of calls.values()) reject(new Error('The inspector closed'))
  }
  await once(socket, 'open', { signal: AbortSignal.timeout(60_000) })

  function call(method, params = {}) {
    const pending = Promise.withResolvers()
    calls.set(++lastId, pending)
    setTimeout(() => pending.reject(new Error(`No answer to ${method}`)), 60_000).unref()
    socket.send(JSON.stringify({ id: lastId, method, params }))
    return pending.promise
  }
  return {
    call,
    on: (event, listener) => listeners.set(event, listener),
    /** The JavaScript heap, with the array buffers and external strings that it holds. */
    async heapBytes() {
      const { usedSize, embedderHeapUsedSize, backingStorageSize } = await call('Runtime.getHeapUsage')
      return usedSize + embedderHeapUsedSize + backingStorageSize
    },
    [Symbol.dispose]: () => socket.close(),
  }
}
