import { sql } from 'drizzle-orm'
import { belongsTo, type Rule, resource } from 'sideload'
import { projects, todos as table } from '../../schema/tables.ts'

const inOwnProject: Rule = ({ caller }) =>
  caller !== null &&
  sql`${table.projectId} in (select ${projects.id} from ${projects} where ${projects.ownerId} = ${caller.id})`

export const todos = resource(table, {
  description: "Private to their project's owner, and deleted with the project.",
  realm: 'Tasks',
  attributes: { name: { minLength: 1, maxLength: 200 }, done: true, dueOn: { format: 'date' } },
  relationships: { project: belongsTo('projects', table.projectId) },
  access: { read: inOwnProject, create: inOwnProject, update: inOwnProject, delete: inOwnProject },
  clientIds: 'uuid',
  lookup: 'name',
  upsert: true,
})
