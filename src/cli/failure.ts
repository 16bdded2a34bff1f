/** A problem that the user can fix. It is printed without a stack. */
export class Failure extends Error {}

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error))
