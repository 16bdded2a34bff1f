import { inArray } from 'drizzle-orm'
import { hasMany, resource } from 'sideload'
import { hashPassword } from 'sideload/accounts'
import * as v from 'valibot'
import { articles, comments, projects, people as table, tokens } from '../../schema/tables.ts'
import { ownedBy } from '../rules.ts'

const self = ownedBy(table.id)

export const people = resource(table, {
  description: 'Anyone can register. Sign in with the email and password, or with a token.',
  attributes: {
    firstName: { minLength: 1, maxLength: 100 },
    // May be empty: some people have one name.
    lastName: { maxLength: 100 },
    twitter: { maxLength: 100 },
    email: { read: self, maxLength: 254, validate: v.pipe(v.string(), v.rfcEmail('invalid.email')) },
    password: {
      column: table.passwordHash,
      writeOnly: true,
      minLength: 10,
      maxLength: 1024,
      store: hashPassword,
      // Basic proves the old password; a token does not.
      readOnly: ({ action, caller }) => action === 'update' && caller?.scheme !== 'basic',
    },
  },
  relationships: {
    articles: hasMany('articles', articles.authorId),
    comments: hasMany('comments', comments.authorId),
    projects: hasMany('projects', projects.ownerId),
  },
  access: { read: true, create: true, update: self },
  hooks: {
    // A new password revokes the person's tokens.
    alongside: ({ action, values, row, db }) =>
      action === 'update' && values.passwordHash
        ? [
            db
              .delete(tokens)
              .where(inArray(tokens.ownerId, db.select({ id: table.id }).from(table).where(row))),
          ]
        : [],
  },
})
