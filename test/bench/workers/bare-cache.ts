/** Only calls the Cache API. A PUT stores what later GETs of its URL receive. */
export default {
  async fetch(request) {
    if (request.method === 'GET')
      return (await caches.default.match(request.url)) ?? new Response(null, { status: 404 })
    const headers = { 'Content-Type': request.headers.get('Content-Type'), 'Cache-Control': 'max-age=3600' }
    await caches.default.put(request.url, new Response(await request.arrayBuffer(), { headers }))
    return new Response(null, { status: 204 })
  },
}
