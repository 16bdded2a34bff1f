/** Larger integers and bytes travel as text and are cast in SQL, except in an application's own queries. */
export type Parameter = string | number | bigint | Uint8Array | null

export interface Statement {
  sql: string
  parameters: readonly Parameter[]
}

/** The rows of one statement, each an array of its columns. */
export type Rows = unknown[][]

export interface Call {
  write: boolean
  /** The answer must show every write committed before this time, in epoch milliseconds. */
  notBefore: number
}

/** A SQLite database. `d1` and `libsql` make one. */
export interface Database {
  /**
   * Runs the statements in one round trip and one transaction. `asOf` is given when a replica answered,
   * and is the time up to which it is known to be current.
   */
  batch(statements: readonly Statement[], call: Call): Promise<{ results: Rows[]; asOf?: number }>
}
