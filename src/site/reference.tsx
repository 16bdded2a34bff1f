import type { Engine } from '../http/exchange.ts'
import type { VersionModel } from '../model/model.ts'
import { Choices } from '../render/html/choices.tsx'
import { apiPath, layout } from './layout.tsx'

/** A file of its own, since the content security policy allows no inline script. */
export const referenceScript = `
const dark = matchMedia('(prefers-color-scheme: dark)')
dark.onchange = () => document.documentElement.classList.toggle('dark-mode', dark.matches)
dark.onchange()

const domNode = document.getElementById('reference')
SwaggerUIBundle({
  domNode,
  url: domNode.dataset.document,
  validatorUrl: null,
  deepLinking: true,
  docExpansion: 'none',
  defaultModelsExpandDepth: 0,
  tryItOutEnabled: true,
  displayRequestDuration: true,
  // Otherwise a 401 opens the browser's own password dialog.
  requestInterceptor: (request) => Object.assign(request, { credentials: 'omit' }),
})
`

export function referencePage({ model }: Engine, version: VersionModel): string {
  const document = `${apiPath}/v${version.number}/openapi.json`
  const choices = model.versions.map(({ number }) => ({
    label: `v${number}`,
    href: `/docs?version=${number}`,
    current: number === version.number,
  }))
  return layout(
    {
      title: `Reference · ${model.title}`,
      name: model.title,
      navigation: choices.length > 1 && <Choices title="Version" choices={choices} />,
      stylesheets: ['/assets/swagger-ui.css'],
    },
    <>
      <main id="reference" data-document={document}>
        <noscript>
          The reference needs JavaScript. It shows <a href={document}>this OpenAPI document</a>.
        </noscript>
      </main>
      <script src="/assets/swagger-ui-bundle.js" />
      <script src="/docs/start.js" />
    </>,
  )
}
