/** The least that any handler of one album can do: one database call, whose row it sends as it came. */
export default {
  async fetch(_, env) {
    const statement = env.DB.prepare(
      'select json_array(AlbumId, Title, ArtistId) from Album where AlbumId = ?',
    )
    const [[row]] = await statement.bind(1).raw()
    return new Response(row)
  },
}
