import { shutOut } from '../authenticate/authenticate.ts'
import { ApiError } from '../errors/api-error.ts'
import { refuse } from '../errors/problems.ts'
import { executeRead } from '../execute/read.ts'
import { parseQuery } from '../parse/parse-query.ts'
import { canonicalParameters, nameAsSent } from '../parse/short-forms.ts'
import { formatPath, isSingle, type Path, rootOf } from '../parse/target.ts'
import { planRead, type Read } from '../plan/read.ts'
import { never } from '../plan/scope.ts'
import { selfLink } from '../render/links.ts'
import { represent } from '../render/representation.ts'
import type { Parameters } from './address.ts'
import type { Exchange } from './exchange.ts'
import { renderingOf, send } from './reply.ts'

/** Answers a GET: parse, plan, execute and render, unless the cache has done so already. */
export async function read(exchange: Exchange, path: Path, byRoute = false): Promise<Response> {
  const { engine, negotiated, address, session } = exchange
  const parameters = canonicalParameters(
    address.parameters,
    path.target.resource,
    exchange.parsing,
    negotiated.strict,
  )
  const rendering = renderingOf(exchange, byRoute ? undefined : formatPath(path), parameters)
  // What a hand-written route read before it chose its answer is not known, so that cannot be shared.
  const cacheable = !byRoute && engine.cache.takes(exchange)

  const produce = async (notBefore?: number) => {
    admit(exchange, path)
    const plan = planRead(exchange.scope, { ...parseRead(exchange, path, parameters), cacheable })
    const { result, asOf } = await executeRead(session, exchange.scope, plan, notBefore)
    const representation = represent(negotiated.format, result, rendering)
    return {
      ...representation,
      size: representation.body.length,
      revisions: result.revisions ?? {},
      readAt: asOf,
    }
  }
  return send(
    exchange,
    await (cacheable ? engine.cache.through(exchange, selfLink(rendering), produce) : produce()),
  )
}

/** Rows that a caller cannot read are just absent. But where there could be none without signing in, say so. */
function admit(exchange: Exchange, { target }: Path): void {
  const { entity, type } = rootOf(target).resource
  const { scope } = exchange
  if (scope.allows(entity, 'read') === never && !scope.context(entity).caller)
    throw shutOut(exchange, entity, type)
}

function parseRead(exchange: Exchange, { target, linkage }: Path, parameters: Parameters): Read {
  const { resource, parent } = target
  const { parsing } = exchange
  const single = isSingle(target)
  // On a relationship's URL, include paths start at the resource that has it.
  const includesFrom = linkage && parent ? parent.target.resource : resource
  try {
    const query = parseQuery(parameters, { collection: single ? undefined : resource, includesFrom }, parsing)
    const [first] = query.include ?? []
    if (!linkage || !first) return { target, linkage, query, single }
    const narrows = first.limit !== undefined || first.sort || first.filter
    if (narrows || query.include?.some(({ relationship }) => relationship !== parent?.relationship)) {
      const example = `include=${parent?.relationship.name}`
      throw refuse('invalid-parameter.shape', { name: 'include', example }, { parameter: 'include' })
    }
    return { target, linkage, query: { ...query, include: first.children }, single, withMembers: true }
  } catch (error) {
    const [problem] = error instanceof ApiError ? error.problems : []
    if (!problem?.source || !('parameter' in problem.source)) throw error
    const parameter = nameAsSent(problem.source.parameter, exchange.address.parameters, resource, parsing)
    throw new ApiError({ ...problem, source: { parameter } })
  }
}
