import type { Model } from '../model/model.ts'
import { atomicOperation } from './atomic.ts'
import { jsonApiObject } from './documents.ts'
import type { Draft } from './draft.ts'
import type { Paths } from './generated-paths.ts'
import { headers, reading } from './operations.ts'
import { pathParameter, shapeParameters } from './parameters.ts'
import { errorResponses, found, noContent, response } from './responses.ts'
import { arrayOf, constant, object, type Schema, text, uri } from './schema.ts'
import { securityOf } from './security.ts'

/** No type can have a space in its name. */
export const generalTag = 'The API'

/** The routes that are about the API as a whole. */
export function generalPaths(draft: Draft): Paths {
  const { model } = draft
  const page = (operationId: string, summary: string, meta: Schema): Schema => {
    const document = object({ meta, links: object({ self: uri }), jsonapi: jsonApiObject(draft) }, ['meta'])
    const responses = {
      200: response(draft, 'The answer is in `meta`.', document),
      ...errorResponses(draft, []),
    }
    return {
      get: {
        operationId,
        tags: [generalTag],
        summary,
        ...securityOf(model, model.defaultRealm, true),
        responses,
      },
    }
  }
  const root = {
    description: text,
    collections: { type: 'object', additionalProperties: uri },
    openapi: uri,
    versions: arrayOf({ type: 'integer' }),
    languages: arrayOf(text),
  }
  const post = atomicOperation(draft, generalTag)
  return {
    '/': page(
      'root',
      'List the collections',
      object(root, ['collections', 'openapi', 'versions', 'languages']),
    ),
    '/health': page('health', 'Check the database', object({ status: constant('ok') }, ['status'])),
    ...(post && { '/operations': { post } }),
  }
}

/** Undefined when it answers with a type that this version lacks. */
function handWritten(draft: Draft, { route, segments, realm }: Model['routes'][number]): Schema | undefined {
  const { method, returns, summary } = route
  const [type] = [returns].flat()
  const resource = draft.resources.find(({ entity }) => entity.name === type)
  if (type !== undefined && !resource) return undefined
  const shape = Array.isArray(returns) ? 'collection' : 'document'
  const answer = (): Schema => {
    if (!resource) return { responses: { '2XX': { description: 'Success.' }, ...errorResponses(draft, []) } }
    if (method === 'GET') return reading(draft, resource, shape)
    return {
      parameters: [...shapeParameters(draft, resource), ...headers(draft, resource)],
      responses: {
        200: found(draft, resource, shape),
        204: noContent(draft),
        ...errorResponses(draft, [403, 404]),
      },
    }
  }
  return {
    // The method's capitals keep it apart from the generated ids.
    operationId: [...segments.map((segment) => segment.replace(/[^\w-]/g, '')), method].join('.'),
    tags: [(draft.resources.find(({ path }) => path === segments[0]) ?? resource)?.type ?? generalTag],
    summary: summary ?? `${method} ${route.path}`,
    // Only its handler knows whether it needs a caller.
    ...securityOf(draft.model, realm, !route.signedIn),
    ...answer(),
    ...route.openapi,
  }
}

/** Adds the hand-written routes, which replace generated ones as they do when serving. */
export function withRoutes(draft: Draft, generated: Paths): Paths {
  const paths = { ...generated }
  // Paths that differ only in their parameters' names are one path to OpenAPI.
  const shapeOf = (path: string): string => path.replace(/\{[^}]*\}/g, '{}')
  const known = new Map(Object.keys(paths).map((path) => [shapeOf(path), path]))
  const taken = new Set<string>()
  for (const entry of draft.model.routes) {
    const { segments, route } = entry
    const own = `/${segments.map((segment) => segment.replace(/^:(.*)/, '{$1}')).join('/')}`
    const path = known.get(shapeOf(own)) ?? own
    const operation = !taken.has(route.method + path) && handWritten(draft, entry)
    if (!operation) continue
    known.set(shapeOf(path), path)
    taken.add(route.method + path)
    const parameters = segments
      .filter((segment) => segment[0] === ':')
      .map((segment) => pathParameter(segment.slice(1)))
    paths[path] = {
      parameters: parameters.length > 0 ? parameters : undefined,
      ...paths[path],
      [route.method.toLowerCase()]: operation,
    }
  }
  return paths
}
