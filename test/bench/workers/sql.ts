/** Runs a batch on the database that the path names. */
export default {
  async fetch(request, env) {
    const database = env[new URL(request.url).pathname.slice(1)]
    const statements = await request.json()
    try {
      const replies = await database.batch(
        statements.map(([text, ...values]) => database.prepare(text).bind(...values)),
      )
      return Response.json(replies.at(-1).results)
    } catch (error) {
      return new Response(error.message, { status: 400 })
    }
  },
}
