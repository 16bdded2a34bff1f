import type { StandardJSONSchemaV1 } from '@standard-schema/spec'
import type { Attribute } from '../model/types.ts'
import type { Draft } from './draft.ts'
import type { Schema } from './schema.ts'

export type Direction = 'input' | 'output'

// A validator sees Drizzle's value, which only for these is the JSON value.
const sameInJson = ['string', 'date', 'integer', 'number', 'boolean', 'json']

function offered({ origin, codec }: Attribute, direction: Direction): Schema | undefined {
  const validate = origin.kind === 'column' ? origin.options.validate : undefined
  // One that a function makes depends on the caller.
  if (!validate || !('~standard' in validate) || !sameInJson.includes(codec.type)) return undefined
  const { jsonSchema } = validate['~standard'] as Partial<StandardJSONSchemaV1.Props>
  try {
    return jsonSchema?.[direction]({ target: 'draft-2020-12' })
  } catch {
    // The standard has them throw for what JSON Schema cannot say, such as a transform's output.
    return undefined
  }
}

/** The attribute's validator as JSON Schema, if it offers that. What it refers to becomes components under `name`. */
export function validatorSchema(
  draft: Draft,
  attribute: Attribute,
  direction: Direction,
  name: string,
): Schema | undefined {
  const found = offered(attribute, direction)
  if (!found) return undefined
  const { $schema, $id, $defs, default: _, ...root } = found
  const moved = (schema: unknown): Schema =>
    JSON.parse(JSON.stringify(schema), (key, value) => {
      if (key !== '$ref' || typeof value !== 'string' || !value.startsWith('#')) return value
      const [, definition, rest] = /^#(?:\/\$defs\/([^/]+))?(.*)$/.exec(value) ?? []
      const own = definition ? `.${definition.replace(/[^\w-]/g, '_')}` : ''
      const build = (): Schema => moved(definition ? ($defs as Schema)[decodeURIComponent(definition)] : root)
      return `${draft.schema(`${name}.${direction}${own}`, build).$ref}${rest}`
    })
  return moved(root)
}
