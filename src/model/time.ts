const date = /^\d{4}-\d\d-\d\d$/
const timestamp =
  /^(\d{4}-\d\d-\d\d)[T ]((?:[01]\d|2[0-3]):[0-5]\d)(?::([0-5]\d)(?:[.,](\d+))?)?(?:Z|([+-](?:[01]\d|2[0-3]))(?::?([0-5]\d))?)$/i

/** A day that is on the calendar. `Date` alone would turn 30 February into March. */
export function isDate(text: string): boolean {
  return date.test(text) && new Date(text).toJSON()?.startsWith(text) === true
}

/** An ISO 8601 time with an offset. Without one it would be a guess. */
export function parseTimestamp(text: string): Date | undefined {
  const [, day, minute, second = '00', fraction = '', hours = '+00', minutes = '00'] =
    timestamp.exec(text) ?? []
  if (day === undefined || !isDate(day)) return undefined
  const time = new Date(
    `${day}T${minute}:${second}.${fraction.padEnd(3, '0').slice(0, 3)}${hours}:${minutes}`,
  )
  // An offset can push it out of four-digit years, where it could not be sent back.
  return /^\d/.test(time.toISOString()) ? time : undefined
}
