import { SaxesParser } from 'saxes'

const decoded = (text, encoding) => (encoding === 'base64' ? Buffer.from(text, 'base64').toString() : text)

function jsonOf({ attributes: { type, nil, encoding }, children, text }) {
  if (nil) return null
  if (type === 'array') return children.filter(({ name }) => name !== 'meta').map(jsonOf)
  if (type === 'object' || children.length > 0) {
    const keyOf = ({ name, attributes }) =>
      attributes.key === undefined ? name : decoded(attributes.key, attributes['key-encoding'])
    return Object.fromEntries(children.map((child) => [keyOf(child), jsonOf(child)]))
  }
  return type ? JSON.parse(text) : decoded(text, encoding)
}

/** Parses strictly, throwing unless the XML is well-formed, and gives the JSON that it stands for. */
export function parseXml(xml) {
  const open = [{ children: [] }]
  const parser = new SaxesParser({ xmlns: false })
  parser.on('opentag', ({ name, attributes }) => open.push({ name, attributes, children: [], text: '' }))
  parser.on('text', (text) => {
    open.at(-1).text += text
  })
  parser.on('closetag', () => open.at(-2).children.push(open.pop()))
  parser.write(xml).close()
  const [root] = open[0].children
  const meta = root.attributes.type === 'array' && root.children.find(({ name }) => name === 'meta')
  return { [root.name]: jsonOf(root), ...(meta && { meta: jsonOf(meta) }) }
}
