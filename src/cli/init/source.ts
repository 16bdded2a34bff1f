import {
  chmodSync,
  closeSync,
  constants,
  copyFileSync,
  existsSync,
  openSync,
  readSync,
  realpathSync,
  statSync,
} from 'node:fs'
import { join } from 'node:path'
import { DatabaseSync } from 'node:sqlite'
import { Failure } from '../failure.ts'
import { loadDump } from './dump.ts'

const otherFormats = [
  ['\x1f\x8b', 'compressed with gzip. Unpack it first'],
  ['PK\x03\x04', 'a zip archive or a spreadsheet. Unpack it, or import it into SQLite first'],
  ['PGDMP', 'a PostgreSQL dump. Convert it to SQLite first'],
] as const

/**
 * Opens a private copy of a SQLite database or SQL dump in `folder`. Even reading the original could
 * change it, by finishing its journal.
 */
export function openSource(path: string, folder: string): DatabaseSync {
  if (!existsSync(path)) throw new Failure(`${path} does not exist.`)
  if (!statSync(path).isFile()) throw new Failure(`${path} is not a file.`)
  const start = readStart(path)
  if (start === '') throw new Failure(`${path} is empty.`)
  const [, format] = otherFormats.find(([magic]) => start.startsWith(magic)) ?? []
  if (format) throw new Failure(`${path} is ${format}.`)

  const copy = join(folder, 'source.sqlite')
  if (start === 'SQLite format 3\0') copyDatabase(realpathSync(path), copy)
  else loadDump(copy, path)
  return new DatabaseSync(copy, { enableForeignKeyConstraints: false })
}

function copyDatabase(path: string, copy: string): void {
  for (const suffix of ['', '-wal', '-journal']) {
    if (!existsSync(path + suffix)) continue
    copyFileSync(path + suffix, copy + suffix, constants.COPYFILE_FICLONE)
    chmodSync(copy + suffix, 0o600)
  }
}

function readStart(path: string): string {
  const file = openSync(path, 'r')
  const buffer = Buffer.alloc(16)
  const size = readSync(file, buffer)
  closeSync(file)
  return buffer.toString('latin1', 0, size)
}
