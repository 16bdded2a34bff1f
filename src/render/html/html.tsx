import type { Child } from 'hono/jsx'
import type { JSX } from 'hono/jsx/jsx-runtime'
import type { ErrorObject } from '../../errors/error-objects.ts'
import type { Result } from '../../execute/result.ts'
import { isObject } from '../../parse/body.ts'
import type { Format, PageLinks, Rendering } from '../format.ts'
import { selfLink } from '../links.ts'
import { Choices, linkTo, page, without } from './page.tsx'
import { Many, One, Pairs, show } from './tables.tsx'

interface Props {
  result: Result
  rendering: Rendering
}

function Search({ rendering }: Pick<Props, 'rendering'>): JSX.Element {
  const label = rendering.negotiated.language.t('page.search')
  const name = 'filter[search]'
  return (
    <form action={selfLink(rendering, [])}>
      {without(rendering, /^(filter\[search\]|page\[(?!size))/).map(([kept, value]) => (
        <input type="hidden" name={kept} value={value} />
      ))}
      <input
        type="search"
        name={name}
        aria-label={label}
        required
        value={rendering.parameters.find(([key]) => key === name)?.[1]}
      />
      <button type="submit">{label}</button>
    </form>
  )
}

/** Each link turns one relationship's inclusion on or off. */
function Includes({ result, rendering }: Props): JSX.Element {
  const paths = rendering.parameters
    .filter(([name]) => /^include(\[|$)/.test(name))
    .flatMap(([, value]) => value.split(',').filter(Boolean))
  const choices = result.resource.relationships.map(({ name }) => {
    const others = paths.filter((path) => path.split('.')[0] !== name)
    const current = others.length < paths.length
    const include = (current ? others : [...paths, name]).join()
    const kept = without(rendering, current ? /^include/ : /^include(\[|$)/)
    return {
      label: name,
      current,
      href: selfLink(rendering, include ? [...kept, ['include', include]] : kept),
    }
  })
  return <Choices title={rendering.negotiated.language.t('page.include')} choices={choices} />
}

function Pages({ result: { paging, primary }, links, rendering }: Props & { links: PageLinks }): JSX.Element {
  const { t } = rendering.negotiated.language
  const counted = paging?.style === 'cursor' ? undefined : paging
  const range =
    counted && primary.length > 0 && primary.length < counted.total
      ? `${counted.offset + 1}–${counted.offset + primary.length} / `
      : ''
  const offered = [
    ...(links.prev ? ['first', 'prev'] : []),
    ...(links.next ? ['next', 'last'] : []),
  ] as (keyof PageLinks)[]
  return (
    <div class="bar">
      <span class="soft">{range + t('page.total', { count: counted?.total ?? primary.length })}</span>
      <nav>
        {offered.map(
          (name) =>
            links[name] && (
              <a rel={name} href={links[name]}>
                {t(`page.${name}`)}
              </a>
            ),
        )}
      </nav>
    </div>
  )
}

function document(result: Result, links: PageLinks, rendering: Rendering): string[] {
  const { t } = rendering.negotiated.language
  const { primary, single, resource, linkage } = result
  const included = Map.groupBy(result.included ?? [], (item) => item.selection.resource.type)
  const content = (
    <>
      <div class="bar">
        {!linkage && resource.relationships.length > 0 && <Includes result={result} rendering={rendering} />}
        {!single && resource.entity.searched.length > 0 && <Search rendering={rendering} />}
      </div>
      {primary[0] === undefined && <p class="soft">{t('page.empty')}</p>}
      {primary[0] &&
        (single ? (
          <One item={primary[0]} rendering={rendering} />
        ) : (
          <Many items={primary} rendering={rendering} sortable />
        ))}
      {!single && <Pages result={result} links={links} rendering={rendering} />}
      {Array.from(included, ([type, items]) => (
        <section>
          <h2>
            {t('page.included')}: {type}
          </h2>
          <Many items={items} rendering={rendering} />
        </section>
      ))}
    </>
  )
  return [page(rendering, content)]
}

function information(value: unknown, rendering: Rendering): Child {
  const { base } = rendering.address
  if (isObject(value))
    return (
      <Pairs rows={Object.entries(value).map(([name, inner]) => [name, information(inner, rendering)])} />
    )
  if (Array.isArray(value)) return value.join(', ')
  if (typeof value !== 'string' || !value.startsWith(`${base}/`)) return show(value)
  const path = value.slice(base.length)
  return <a href={path.includes('.') ? value : linkTo(rendering, path)}>{path}</a>
}

function Failure({ error, rendering }: { error: ErrorObject; rendering: Rendering }): JSX.Element {
  const { status, title, detail, code, source, links } = error
  return (
    <section class="error">
      <h2>
        {status} {title}
      </h2>
      <p>{detail}</p>
      <p class="soft">
        <code>{[code, ...Object.values(source ?? {})].join(' · ')}</code>{' '}
        {links && <a href={links.type}>{rendering.negotiated.language.t('page.explanation')}</a>}
      </p>
    </section>
  )
}

export const html: Format = {
  name: 'html',
  option: 'html',
  mediaType: 'text/html',
  contentType: 'text/html; charset=utf-8',
  suffix: '.html',
  names: 'jsonapi',
  headers: {
    'Content-Security-Policy':
      "default-src 'none'; style-src 'self'; img-src data:; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
  },
  document,
  meta: (meta, rendering) => page(rendering, information(meta, rendering)),
  errors: (errors, rendering) =>
    page(
      rendering,
      errors.map((error) => <Failure error={error} rendering={rendering} />),
    ),
}
