/** Prints objects as a Markdown table, under a line that says how they were measured. */
export function printTable(title, rows) {
  const names = Object.keys(rows[0])
  const cells = [names, ...rows.map((row) => names.map((name) => String(row[name] ?? '')))]
  const widths = names.map((_, column) => Math.max(...cells.map((row) => row[column].length)))
  cells.splice(
    1,
    0,
    widths.map((width) => '-'.repeat(width)),
  )
  const lines = cells.map(
    (row) => `| ${row.map((cell, column) => cell.padEnd(widths[column])).join(' | ')} |`,
  )
  console.log(`\n${title}\n\n${lines.join('\n')}`)
}

export const verdict = (met) => (met ? 'met' : 'MISSED')

export const megabytes = (bytes) => (bytes / 1e6).toFixed(1)
