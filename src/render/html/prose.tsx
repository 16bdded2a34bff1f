import type { JSX } from 'hono/jsx/jsx-runtime'

/** A declaration's description. It is Markdown in OpenAPI, of which only code spans are kept here. */
export function Prose({ text }: { text: string | undefined }): JSX.Element | null {
  if (!text) return null
  return (
    <p class="prose">
      {text.split(/`([^`]+)`/).map((part, index) => (index % 2 ? <code>{part}</code> : part))}
    </p>
  )
}
