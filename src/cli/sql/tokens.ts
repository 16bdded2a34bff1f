const token =
  /--.*|\/\*[\s\S]*?\*\/|(?:'[^']*')+|(?:"[^"]*")+|(?:`[^`]*`)+|\[[^\]]*\]|[\w$\u0080-\uffff]+|\S/g

export interface Token {
  text: string
  at: number
}

/** The words, quoted names, strings and punctuation of a statement, without its comments. */
export function tokens(sql: string): Token[] {
  return [...sql.matchAll(token)]
    .filter(([text]) => !/^(--|\/\*)/.test(text))
    .map((match) => ({ text: match[0], at: match.index }))
}
