import { resource } from 'sideload'
import { createToken, hashToken } from 'sideload/accounts'
import * as v from 'valibot'
import { tokens as table } from '../../schema/tables.ts'
import { ownedBy } from '../rules.ts'

const own = ownedBy(table.ownerId)
const scopes = v.pipe(
  v.array(v.picklist(['read', 'write'], 'invalid.scopes'), 'invalid.scopes'),
  v.nonEmpty('invalid.scopes'),
)

export const tokens = resource(table, {
  description: 'Managed with the email and password only, so a token cannot mint another.',
  realm: 'Account',
  attributes: {
    name: { minLength: 1, maxLength: 100 },
    scopes: { validate: scopes, description: 'A list of `read` and `write`.' },
    expiresAt: true,
    secret: { column: table.hash, generate: createToken, store: hashToken },
  },
  access: { read: own, create: own, update: own, delete: own },
  hooks: {
    before({ action, values, caller }) {
      if (action === 'create') values.ownerId = caller?.id as number
    },
  },
})
