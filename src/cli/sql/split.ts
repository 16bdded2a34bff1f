export interface Statement {
  /** Without leading comments or the final semicolon. */
  sql: string
  line: number
}

const closers: Record<string, string> = { "'": "'", '"': '"', '`': '`', '[': ']', '--': '\n', '/*': '*/' }
const blank = String.raw`(?:\s|--[^\n]*(?:\n|$)|/\*(?:[^*]|\*(?!/))*\*/)*`
const leadingBlank = new RegExp(`^${blank}`)
const triggerStart = new RegExp(`^${blank}create\\s+(temp(orary)?\\s+)?trigger\\b`, 'i')
const triggerEnd = new RegExp(`;${blank}end${blank}$`, 'i')

export function countLines(text: string): number {
  let lines = 0
  for (let at = text.indexOf('\n'); at >= 0; at = text.indexOf('\n', at + 1)) lines++
  return lines
}

/** Cuts SQL that arrives in pieces into statements, holding one at a time. */
export function* splitStatements(pieces: Iterable<string>): Generator<Statement> {
  const opener = /['"`[;]|--|\/\*/g
  let line = 1
  /** The scanned part of the current statement, from earlier pieces. */
  let held = ''
  /** A last character that may be half of a comment mark. */
  let carried = ''
  let closer: string | undefined

  function* finish(text: string): Generator<Statement> {
    const lead = leadingBlank.exec(text)?.[0] ?? ''
    const sql = text.slice(lead.length).trimEnd()
    if (sql) yield { sql, line: line + countLines(lead) }
    line += countLines(text)
  }

  for (const piece of pieces) {
    const text = carried + piece
    let start = 0
    let at = 0
    while (true) {
      if (closer) {
        const end = text.indexOf(closer, at)
        if (end < 0) break
        at = end + closer.length
      }
      opener.lastIndex = at
      const mark = opener.exec(text)?.[0]
      closer = mark && closers[mark]
      if (!mark) break
      at = opener.lastIndex
      if (closer) continue
      const whole = held + text.slice(start, at - 1)
      if (triggerStart.test(whole) && !triggerEnd.test(whole)) continue
      yield* finish(whole)
      held = ''
      start = at
    }
    carried = at < text.length && /[-/*]/.test(text.slice(-1)) ? text.slice(-1) : ''
    held += text.slice(start, text.length - carried.length)
  }
  yield* finish(held + carried)
}
