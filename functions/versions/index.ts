import type { Version } from 'sideload'
import { logWrites } from './log-writes.ts'
import { renameArticleContent } from './rename-article-content.ts'
import { splitPersonName } from './split-person-name.ts'

export const versions: Record<number, Version> = {
  1: {},
  2: { changes: [renameArticleContent, splitPersonName], middleware: [logWrites] },
}
