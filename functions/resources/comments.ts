import { and, eq, isNull, sql } from 'drizzle-orm'
import { belongsTo, resource } from 'sideload'
import { articles, comments as table } from '../../schema/tables.ts'
import { ownedBy, theCaller } from '../rules.ts'
import { publishedOrOwn } from './articles.ts'

const own = ownedBy(table.authorId)

export const comments = resource(table, {
  description: 'Visible wherever their article is.',
  attributes: { body: { minLength: 1 }, createdAt: { readOnly: true } },
  relationships: {
    article: belongsTo('articles', table.articleId),
    author: belongsTo('people', table.authorId, theCaller),
  },
  access: {
    read: (context) =>
      sql`exists (select 1 from ${articles} where ${and(
        eq(articles.id, table.articleId),
        isNull(articles.archivedAt),
        publishedOrOwn(context),
      )})`,
    create: own,
    update: own,
    delete: own,
  },
})
