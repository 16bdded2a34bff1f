import { renamed } from 'sideload'

export const renameArticleContent = renamed('articles', { from: 'content', to: 'body' })
