import type { Child } from 'hono/jsx'
import type { JSX } from 'hono/jsx/jsx-runtime'
import type { Item } from '../../execute/result.ts'
import type { Rendering } from '../format.ts'
import { selfLink } from '../links.ts'
import { type Column, columnsOf } from './columns.tsx'
import { without } from './routes.ts'

export function Pairs({ rows }: { rows: readonly (readonly [string, Child])[] }): JSX.Element {
  return (
    <div class="table one">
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

/** Without the attributes that none of the items shows. */
function shownColumns(items: readonly Item[], rendering: Rendering): Column[] {
  const { selection } = items[0] as Item
  const hidden = selection.attributes
    .filter((_, index) => items.every(({ attributes }) => attributes[index] === undefined))
    .map(({ attribute }) => attribute.name)
  return columnsOf(selection, rendering).filter(({ name }) => !hidden.includes(name))
}

export function One({ item, rendering }: { item: Item; rendering: Rendering }): JSX.Element {
  return <Pairs rows={shownColumns([item], rendering).map(({ name, cell }) => [name, cell(item)])} />
}

function SortHeading({ name, rendering }: { name: string; rendering: Rendering }): JSX.Element {
  const sort = rendering.parameters.find(([key]) => key === 'sort')?.[1]
  const order = sort === name ? 'ascending' : sort === `-${name}` ? 'descending' : undefined
  const next = order === 'ascending' ? `-${name}` : name
  return (
    <th scope="col" aria-sort={order}>
      <a href={selfLink(rendering, [...without(rendering, /^(sort|page\[(?!size))/), ['sort', next]])}>
        {name}
        {order && (order === 'ascending' ? ' ↑' : ' ↓')}
      </a>
    </th>
  )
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
  const columns = shownColumns(items, rendering)
  return (
    <div class="table many">
      <table>
        <thead>
          <tr>
            {columns.map((column) =>
              sortable && column.sortable ? (
                <SortHeading name={column.name} rendering={rendering} />
              ) : (
                <th scope="col">{column.name}</th>
              ),
            )}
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
