import type { Child } from 'hono/jsx'
import type { JSX } from 'hono/jsx/jsx-runtime'
import type { Item } from '../../execute/result.ts'
import { encodeSegment } from '../../http/address.ts'
import type { WireType } from '../../model/codec.ts'
import type { Resource } from '../../model/types.ts'
import type { Selection } from '../../plan/selection.ts'
import type { Rendering } from '../format.ts'
import { linkageOf } from '../linkage.ts'
import { selfLink } from '../links.ts'
import { linkTo, without } from './page.tsx'

export function show(value: unknown, type?: WireType): Child {
  if (value === undefined) return ''
  if (value === null) return <span class="soft">null</span>
  if (typeof value !== 'string' || type === 'json') return <code>{JSON.stringify(value)}</code>
  if (type === 'timestamp')
    return <time datetime={value}>{value.replace('T', ' ').replace(/(:00)?\.000Z|Z/, ' UTC')}</time>
  return value.length > 24 ? <div class="text">{value}</div> : value
}

interface Column {
  name: string
  sortable: boolean
  cell(item: Item): Child
}

function columnsOf({ resource, attributes, relationships }: Selection, rendering: Rendering): Column[] {
  const pathOf = ({ path }: Resource, id: string): string => `/${path}/${encodeSegment(id)}`
  const idLink = (type: Resource, id: string): Child => <a href={linkTo(rendering, pathOf(type, id))}>{id}</a>
  return [
    { name: 'id', sortable: true, cell: ({ id }) => idLink(resource, id) },
    ...attributes.flatMap(({ attribute: { name, codec, readable }, shownAt }, index) => {
      const sortable =
        shownAt === undefined && codec.operand !== undefined && codec.type !== 'bytes' && readable
      return { name, sortable, cell: (item: Item) => show(item.attributes[index], codec.type) }
    }),
    ...relationships.map((selected) => {
      const { name, target } = selected.relationship
      const cell = (item: Item): Child => {
        const linkage = linkageOf(item, selected)
        if (linkage === null) return show(null)
        if (typeof linkage === 'string') return idLink(target, linkage)
        const all = <a href={linkTo(rendering, `${pathOf(resource, item.id)}/${name}`)}>{name} →</a>
        return <div>{[...(linkage ?? []).flatMap((id) => [idLink(target, id), ' ']), all]}</div>
      }
      return { name, sortable: false, cell }
    }),
  ]
}

export function Pairs({ rows }: { rows: readonly (readonly [string, Child])[] }): JSX.Element {
  return (
    <div class="table">
      <table>
        <tbody>
          {rows.map(([name, value]) => (
            <tr>
              <th scope="row">{name}</th>
              <td>{value}</td>
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  )
}

export function One({ item, rendering }: { item: Item; rendering: Rendering }): JSX.Element {
  const hidden = item.selection.attributes
    .filter((_, index) => item.attributes[index] === undefined)
    .map(({ attribute }) => attribute.name)
  const columns = columnsOf(item.selection, rendering).filter(({ name }) => !hidden.includes(name))
  return <Pairs rows={columns.map(({ name, cell }) => [name, cell(item)])} />
}

/** `sortable` makes the headings links, for the primary data. */
export function Many({
  items,
  rendering,
  sortable,
}: {
  items: readonly Item[]
  rendering: Rendering
  sortable?: boolean
}): JSX.Element {
  const columns = columnsOf((items[0] as Item).selection, rendering)
  const sort = rendering.parameters.find(([name]) => name === 'sort')?.[1]
  const heading = (name: string): Child => (
    <a
      href={selfLink(rendering, [
        ...without(rendering, /^(sort|page\[(?!size))/),
        ['sort', sort === name ? `-${name}` : name],
      ])}
    >
      {name}
      {sort === name ? ' ↑' : sort === `-${name}` && ' ↓'}
    </a>
  )
  return (
    <div class="table many">
      <table>
        <thead>
          <tr>
            {columns.map((column) => (
              <th scope="col">{sortable && column.sortable ? heading(column.name) : column.name}</th>
            ))}
          </tr>
        </thead>
        <tbody>
          {items.map((item) => (
            <tr>
              {columns.map(({ name, cell }) => (
                <td data-name={name}>{cell(item)}</td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  )
}
