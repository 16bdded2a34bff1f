import type { Child } from 'hono/jsx'
import type { JSX } from 'hono/jsx/jsx-runtime'
import { type Parameters, queryString } from '../../http/address.ts'
import { languageParameter } from '../../negotiate/negotiate.ts'
import { stylesheetPath } from '../../parse/endpoint.ts'
import type { Rendering } from '../format.ts'
import { selfLink } from '../links.ts'

/** A link within the API that keeps the page's format and language. */
export function linkTo(rendering: Rendering, path: string): string {
  return selfLink(
    { ...rendering, path },
    rendering.parameters.filter(([name]) => name === languageParameter),
  )
}

export const without = ({ parameters }: Rendering, pattern: RegExp): Parameters =>
  parameters.filter(([name]) => !pattern.test(name))

export interface Choice {
  label: string
  href: string
  current?: boolean
}

export function Choices({ title, choices }: { title: string; choices: readonly Choice[] }): JSX.Element {
  return (
    <nav aria-label={title}>
      <span>{title}</span>
      {choices.map(({ label, href, current }) => (
        <a href={href} aria-current={current ? 'true' : undefined}>
          {label}
        </a>
      ))}
    </nav>
  )
}

function Switches({ rendering }: { rendering: Rendering }): JSX.Element {
  const { model, formats, address, negotiated } = rendering
  const { t } = negotiated.language
  const suffixes = [...new Set(formats.map(({ suffix }) => suffix))]
  // The other parameters name fields, which another version may not have.
  const portable = without(rendering, /^(fields|sort|include[A-Z]|filter(?!\[search\])|page\[(after|before))/)
  const switches = {
    format: suffixes.map((suffix) => ({
      label: suffix === '.jsonapi' ? 'JSON:API' : suffix.slice(1).toUpperCase(),
      href: selfLink({ ...rendering, address: { ...address, suffix } }),
      current: suffix === '.html',
    })),
    version: model.versions.map((version) => ({
      label: `v${version.number}`,
      href: selfLink(
        { ...rendering, address: { ...address, base: `${address.root}/v${version.number}` } },
        portable,
      ),
      current: version === negotiated.version,
    })),
    language: model.languages.map((language) => ({
      label: language.tag,
      href: selfLink(rendering, [
        ...without(rendering, /^acceptLanguage$/),
        [languageParameter, language.tag],
      ]),
      current: language === negotiated.language,
    })),
  }
  const offered = Object.entries(switches).filter(([, choices]) => choices.length > 1)
  return (
    <>
      {offered.map(([name, choices]) => (
        <Choices title={t(`page.${name}`)} choices={choices} />
      ))}
    </>
  )
}

function curl(rendering: Rendering): string {
  const { address, path, negotiated, model } = rendering
  const url = `${address.base}${path || '/'}${queryString(without(rendering, /^acceptLanguage$/))}`
  const readable = url.replace(/%5B|%5D|%2C/g, (escaped, index) =>
    index > url.indexOf('?') && url.includes('?') ? decodeURIComponent(escaped) : escaped,
  )
  const language =
    negotiated.language === model.defaultLanguage ? '' : ` -H 'Accept-Language: ${negotiated.language.tag}'`
  return `curl -g -H 'Accept: application/vnd.api+json'${language} '${readable.replaceAll("'", '%27')}'`
}

function Breadcrumbs({ rendering }: { rendering: Rendering }): JSX.Element {
  const segments = rendering.path.split('/').slice(1)
  const isPage = (index: number): boolean =>
    index < segments.length - 1 &&
    segments[index] !== 'relationships' &&
    rendering.negotiated.view.types.has(segments[0] as string)
  return (
    <h1>
      {segments.length === 0 && rendering.model.title}
      {segments.map((segment, index) => (
        <>
          {index > 0 && <span class="soft"> / </span>}
          {isPage(index) ? (
            <a href={linkTo(rendering, `/${segments.slice(0, index + 1).join('/')}`)}>
              {decodeURIComponent(segment)}
            </a>
          ) : (
            decodeURIComponent(segment)
          )}
        </>
      ))}
    </h1>
  )
}

export function page(rendering: Rendering, content: Child): string {
  const { model, address, path, negotiated } = rendering
  const { tag, t } = negotiated.language
  const html = (
    <html lang={tag}>
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <title>{path ? `${decodeURIComponent(path)} · ${model.title}` : model.title}</title>
        <link rel="icon" href="data:," />
        <link rel="stylesheet" href={`${address.root}/${stylesheetPath}`} />
      </head>
      <body>
        <header>
          <a href={linkTo(rendering, '')}>{model.title}</a>
          <Switches rendering={rendering} />
        </header>
        <main>
          <Breadcrumbs rendering={rendering} />
          {content}
          <h2>{t('page.curl')}</h2>
          <pre>{curl(rendering)}</pre>
        </main>
      </body>
    </html>
  )
  return `<!doctype html>${html}`
}
