import { type Language, primarySubtag } from '../messages/languages.ts'
import { parseElements } from './media-type.ts'

/** The tag itself, else the nearest shorter one, else another variety of the language. */
export function closestLanguage(tag: string, languages: readonly Language[]): Language | undefined {
  const wanted = tag.toLowerCase().replaceAll('_', '-')
  const prefixes = languages.filter((language) => `${wanted}-`.startsWith(`${language.tag.toLowerCase()}-`))
  return (
    prefixes.sort((a, b) => b.tag.length - a.tag.length)[0] ??
    languages.find((language) => primarySubtag(language.tag) === primarySubtag(wanted))
  )
}

export function acceptLanguage(header: string, languages: readonly Language[]): Language | undefined {
  const ranges = parseElements(header).sort((a, b) => b.quality - a.quality)
  const refused = ranges.filter(({ quality }) => quality === 0)
  const allowed = languages.filter(
    ({ tag }) => !refused.some(({ name }) => `${tag.toLowerCase()}-`.startsWith(`${name}-`)),
  )
  for (const { name, quality } of ranges) {
    const language = name === '*' ? allowed[0] : closestLanguage(name, allowed)
    if (language && quality > 0) return language
  }
  return undefined
}
