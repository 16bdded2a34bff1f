import type { SQLiteColumn } from 'drizzle-orm/sqlite-core'
import type { FieldOptions } from './attribute.ts'
import type { RuleContext } from './context.ts'

/** One column, or the columns of a composite key in the order of the key they refer to. */
export type Columns = SQLiteColumn | readonly SQLiteColumn[]

interface ForeignKeyOptions extends FieldOptions {
  /** The unique columns that the foreign key refers to, when they are not the primary key and Drizzle does not say. */
  references?: Columns
}

interface BelongsToOptions extends ForeignKeyOptions {
  /** The id to link when a create names none. With `readOnly`, the only one allowed. */
  default?: (context: RuleContext) => string | number | undefined
}

interface ManyToManyOptions extends FieldOptions {
  /** The join table's foreign key to this resource. */
  from: Columns
  /** Its foreign key to the related one. */
  to: Columns
  /** This side's update rule decides who links and unlinks. With no owner on either side, nobody does. */
  owner?: boolean
}

export type RelationshipDeclaration = { type: string } & (
  | ({ kind: 'belongsTo' | 'hasOne' | 'hasMany'; foreignKey: Columns } & BelongsToOptions)
  | ({ kind: 'manyToMany' } & ManyToManyOptions)
)

/**
 * A to-one relationship whose foreign key is in this resource's table.
 *
 * @example
 * author: belongsTo('people', articles.authorId)
 */
export function belongsTo(
  type: string,
  foreignKey: Columns,
  options?: BelongsToOptions,
): RelationshipDeclaration {
  return { ...options, kind: 'belongsTo', type, foreignKey }
}

/** A to-one relationship whose unique foreign key is in the related table. */
export function hasOne(
  type: string,
  foreignKey: Columns,
  options?: ForeignKeyOptions,
): RelationshipDeclaration {
  return { ...options, kind: 'hasOne', type, foreignKey }
}

/**
 * A to-many relationship whose foreign key is in the related table.
 *
 * @example
 * comments: hasMany('comments', comments.articleId)
 */
export function hasMany(
  type: string,
  foreignKey: Columns,
  options?: ForeignKeyOptions,
): RelationshipDeclaration {
  return { ...options, kind: 'hasMany', type, foreignKey }
}

/**
 * A to-many relationship through a join table.
 *
 * @example
 * tags: manyToMany('tags', { from: articleTags.articleId, to: articleTags.tagId, owner: true })
 */
export function manyToMany(type: string, options: ManyToManyOptions): RelationshipDeclaration {
  return { ...options, kind: 'manyToMany', type }
}
