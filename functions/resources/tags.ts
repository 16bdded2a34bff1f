import { manyToMany, resource } from 'sideload'
import { articleTags, tags as table } from '../../schema/tables.ts'

export const tags = resource(table, {
  attributes: { name: { minLength: 1, maxLength: 100 } },
  relationships: { articles: manyToMany('articles', { from: articleTags.tagId, to: articleTags.articleId }) },
  access: { read: true, create: ({ caller }) => caller !== null },
})
