/** What `init` learns about a database, and how it will be declared. */

export type Kind = 'integer' | 'boolean' | 'real' | 'text' | 'json' | 'blob' | 'mixed'

export interface Column {
  name: string
  /** Its key in the Drizzle table, and its name as an attribute. */
  property: string
  kind: Kind
  notNull: boolean
  /** The SQL of its default. */
  default?: string
  length?: number
  /** Every value is `YYYY-MM-DD`. */
  isDate?: boolean
  /** The SQL that reads a column which `init` added. */
  addedFrom?: string
}

export interface Index {
  name: string
  columns: Column[]
  unique: boolean
}

export interface ForeignKey {
  columns: Column[]
  parent: Table
  references: Column[]
  onDelete: string
  onUpdate: string
  /** Some rows refer to nothing, so it cannot be a constraint on D1. */
  dangling: boolean
}

export interface Table {
  name: string
  /** Its resource type, and its export in `schema/tables.ts`. */
  type: string
  rows: number
  columns: Column[]
  /** The columns that make the id: the primary key, or else a unique index. */
  key: Column[]
  keyIsPrimary: boolean
  autoIncrement: boolean
  indexes: Index[]
  checks: string[]
  foreignKeys: ForeignKey[]
}

export type Relationship = { name: string; target: Table; foreignKey: ForeignKey } & (
  | { kind: 'belongsTo' | 'hasOne' | 'hasMany' }
  | { kind: 'manyToMany'; through: Table; onward: ForeignKey }
)

export interface Resource {
  table: Table
  attributes: Column[]
  hidden: Column[]
  relationships: Relationship[]
  readable: boolean
}

export const sameColumns = (a: readonly Column[], b: readonly Column[]): boolean =>
  a.length === b.length && a.every((column) => b.includes(column))

export const isUnique = (table: Table, columns: readonly Column[]): boolean =>
  sameColumns(table.key, columns) ||
  table.indexes.some((index) => index.unique && sameColumns(index.columns, columns))

/** Such as `Album.ArtistId`, for the report. */
export const label = (table: Pick<Table, 'name'>, ...columns: readonly Pick<Column, 'name'>[]): string =>
  `${table.name}.${columns.length === 1 ? columns[0]?.name : `(${columns.map(({ name }) => name).join(', ')})`}`
