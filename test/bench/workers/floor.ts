// The floor: the engine's document for 25 albums with their artists and tracks, written for that request
// alone. It parses no query, negotiates nothing, and sends no ETag or other header but the type.
const size = 25

const statement = `with page as materialized (select AlbumId, Title, ArtistId from Album order by AlbumId limit ${size})
select (select count(*) from Album) as total,
  (select json_group_array(json_array(AlbumId, Title, ArtistId)) from page) as albums,
  (select json_group_array(json_array(ArtistId, Name)) from Artist
    where ArtistId in (select ArtistId from page)) as artists,
  (select json_group_array(json_array(TrackId, Name, Composer, Milliseconds, Bytes, UnitPrice, AlbumId, GenreId, MediaTypeId))
    from Track where AlbumId in (select AlbumId from page)) as tracks`

const text = JSON.stringify
const identifier = (type, id) => (id === null ? 'null' : `{"type":"${type}","id":"${id}"}`)
const links = (url, name) =>
  `"${name}":{"links":{"self":"${url}/relationships/${name}","related":"${url}/${name}"}`

function album(origin, [id, title, artistId], tracks) {
  const url = `${origin}/albums/${id}`
  return `{"type":"albums","id":"${id}","attributes":{"title":${text(title)}},"relationships":{\
${links(url, 'artist')},"data":${identifier('artists', artistId)}},\
${links(url, 'tracks')},"data":[${tracks.map(([trackId]) => identifier('tracks', trackId))}]}},"links":{"self":"${url}"}}`
}

function artist(origin, [id, name]) {
  const url = `${origin}/artists/${id}`
  return `{"type":"artists","id":"${id}","attributes":{"name":${text(name)}},"relationships":{\
${links(url, 'albums')}}},"links":{"self":"${url}"}}`
}

function track(origin, [id, name, composer, milliseconds, bytes, unitPrice, albumId, genreId, mediaTypeId]) {
  const url = `${origin}/tracks/${id}`
  return `{"type":"tracks","id":"${id}","attributes":{"name":${text(name)},"composer":${text(composer)},\
"milliseconds":${milliseconds},"bytes":${bytes},"unitPrice":${unitPrice}},"relationships":{\
${links(url, 'album')},"data":${identifier('albums', albumId)}},\
${links(url, 'genre')},"data":${identifier('genres', genreId)}},\
${links(url, 'mediaType')},"data":${identifier('mediaTypes', mediaTypeId)}},\
${links(url, 'playlists')}},${links(url, 'invoiceLines')}}},"links":{"self":"${url}"}}`
}

function documentLinks(origin, total) {
  const start = `${origin}/albums?include=artist%2Ctracks`
  const page = (number) => `${start}&page%5Bnumber%5D=${number}&page%5Bsize%5D=${size}`
  return {
    self: `${start}&page%5Bsize%5D=${size}`,
    describedby: `${origin}/v1/openapi.json`,
    first: page(1),
    prev: null,
    next: total > size ? page(2) : null,
    last: page(Math.ceil(total / size)),
  }
}

export default {
  async fetch(request, env) {
    const { origin } = new URL(request.url)
    const [[total, ...packed]] = await env.DB.prepare(statement).raw()
    const [albums, artists, tracks] = packed.map((rows) => JSON.parse(rows))
    const tracksOf = Map.groupBy(tracks, (row) => row[6])
    const data = albums.map((row) => album(origin, row, tracksOf.get(row[0]) ?? []))
    const included = [
      ...artists.map((row) => artist(origin, row)),
      ...tracks.map((row) => track(origin, row)),
    ]
    return new Response(
      `{"jsonapi":{"version":"1.1"},"links":${text(documentLinks(origin, total))},"meta":{"total":${total}},\
"data":[${data}],"included":[${included}]}`,
      { headers: { 'Content-Type': 'application/vnd.api+json' } },
    )
  },
}
