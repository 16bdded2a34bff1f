/** Starts Swagger UI. It is a file of its own, since the content security policy allows no inline script. */
export const referenceScript = `
const dark = matchMedia('(prefers-color-scheme: dark)')
dark.onchange = () => document.documentElement.classList.toggle('dark-mode', dark.matches)
dark.onchange()

// The operations with some tags, and the components that they need.
function part(whole, tags) {
  const isShown = (item) => Object.values(item).some((operation) => operation.tags?.some((tag) => tags.includes(tag)))
  const paths = Object.fromEntries(Object.entries(whole.paths).filter(([, item]) => isShown(item)))
  const components = { securitySchemes: whole.components.securitySchemes }
  whole.components.schemas.Resource = { type: 'object', description: 'A resource of any type.' }
  const needed = [paths]
  for (const node of needed) {
    for (const [, section, name] of JSON.stringify(node).matchAll(/"#\\/components\\/(\\w+)\\/([^"/]+)/g)) {
      components[section] ??= {}
      if (!components[section][name]) needed.push((components[section][name] = whole.components[section][name]))
    }
  }
  return { ...whole, tags: whole.tags.filter(({ name }) => tags.includes(name)), paths, components }
}

const domNode = document.getElementById('reference')
const { url, tags } = domNode.dataset
SwaggerUIBundle({
  domNode,
  ...(tags ? { spec: part(await (await fetch(url)).json(), JSON.parse(tags)) } : { url }),
  validatorUrl: null,
  deepLinking: true,
  docExpansion: tags ? 'list' : 'none',
  defaultModelsExpandDepth: 0,
  tryItOutEnabled: true,
  displayRequestDuration: true,
  // Otherwise a 401 opens the browser's own password dialog.
  requestInterceptor: (request) => Object.assign(request, { credentials: 'omit' }),
})
`
