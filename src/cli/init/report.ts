import { indented } from '../output.ts'

const headings = {
  renamed: 'Renamed',
  hidden: 'Imported, but not exposed',
  omitted: 'Not imported',
  changed: 'Changed in the imported copy',
  values: 'Values to know about',
  unindexed: 'Foreign keys without an index (following one scans its table; add index() in schema/tables.ts)',
  personal: 'Readable by anyone, and perhaps personal',
}

/** What `init` decided on the user's behalf, by topic. */
export class Report {
  readonly #lines = new Map<string, string[]>(Object.keys(headings).map((topic) => [topic, []]))

  add(topic: keyof typeof headings, line: string): void {
    this.#lines.get(topic)?.push(line)
  }

  toString(): string {
    return Object.entries(headings)
      .flatMap(([topic, heading]) => {
        const lines = this.#lines.get(topic) ?? []
        return lines.length > 0 ? [`${heading}:\n${indented(lines)}`] : []
      })
      .join('\n\n')
  }
}
