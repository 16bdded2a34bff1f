import { insertSeries } from './series.ts'

const person = { FirstName: "'First ' || i", LastName: "'Last ' || i", Country: "'Country ' || (i % 24)" }
const named = (label) => ({ Name: `printf('${label} %07d', i)` })

export const chinookCounts = {
  Artist: 275,
  Album: 347,
  Genre: 25,
  MediaType: 5,
  Track: 3503,
  Playlist: 18,
  Employee: 8,
  Customer: 59,
  Invoice: 412,
  InvoiceLine: 2240,
  PlaylistTrack: 8715,
}

/** Chinook's tables and indexes, with invented rows. A table that `counts` leaves out is empty. */
export function generatedChinook(counts = chinookCounts) {
  const anyOf = (table) => `i * 7919 % ${counts[table]} + 1`
  const tables = {
    Artist: named('Artist'),
    Album: { Title: "printf('The album number %07d', i)", ArtistId: anyOf('Artist') },
    Genre: named('Genre'),
    MediaType: named('Media type'),
    Track: {
      // Out of step with the ids, so that a page sorted by name is spread over the table.
      Name: `printf('Track é %07d', ${anyOf('Track')})`,
      AlbumId: `(i - 1) * ${counts.Album} / ${counts.Track} + 1`,
      MediaTypeId: anyOf('MediaType'),
      GenreId: anyOf('Genre'),
      Composer: "iif(i % 4, printf('Composer of track %07d', i), null)",
      Milliseconds: '100000 + i * 7919 % 400000',
      Bytes: '1000000 + i * 104729 % 9000000',
      UnitPrice: '0.99',
    },
    Playlist: named('Playlist'),
    Employee: { ...person, ReportsTo: 'nullif(i / 2, 0)' },
    Customer: { ...person, SupportRepId: anyOf('Employee') },
    Invoice: {
      CustomerId: anyOf('Customer'),
      InvoiceDate: "datetime('2021-01-01', i || ' days')",
      Total: '5.94',
    },
    InvoiceLine: { InvoiceId: anyOf('Invoice'), TrackId: anyOf('Track'), UnitPrice: '0.99', Quantity: '1' },
    PlaylistTrack: { PlaylistId: anyOf('Playlist'), TrackId: anyOf('Track') },
  }
  return Object.entries(tables).flatMap(([table, columns]) => {
    const names = Object.keys(columns)
    const key = table === 'PlaylistTrack' ? `primary key (${names})` : `${table}Id integer primary key`
    return [
      `create table ${table} (${names.map((name) => `${name} ${typeOf(name)}`)}, ${key})`,
      ...(counts[table] ? [insertSeries(`${table} (${names})`, Object.values(columns), counts[table])] : []),
      ...names.filter(isKey).map((name) => `create index ${table}${name} on ${table} (${name})`),
    ]
  })
}

export const isKey = (column) => /Id$|^ReportsTo$/.test(column)

const typeOf = (column) =>
  isKey(column) ? 'integer' : /Name|Title|Composer|Country|Date/.test(column) ? 'text' : 'numeric'
