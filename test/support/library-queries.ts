// Random queries for the `library` fixture, as data for the model and as parameters for the API.
import { attributes, operatorNames, relationships } from './library-model.ts'

export function queryGenerator({ pick, int, chance, times, some }) {
  function walk(type, most, toOneOnly) {
    const path = []
    let [end, endsInMany] = [type, false]
    for (let steps = int(0, most); steps > 0; steps--) {
      const choices = Object.entries(relationships[end]).filter(([, [, toMany]]) => !(toOneOnly && toMany))
      if (choices.length === 0) break
      const [name, [target, toMany]] = pick(choices)
      path.push(name)
      ;[end, endsInMany] = [target, toMany]
    }
    return { path, end, endsInMany }
  }

  function filter(type, depth = 0) {
    if (depth < 3 && chance(0.4)) {
      const word = pick(['and', 'or', 'not'])
      return { [word]: word === 'not' ? filter(type, depth + 1) : times(1, 3, () => filter(type, depth + 1)) }
    }
    const { path, end } = walk(type, 3)
    const [name, list] = pick([
      ...Object.entries(attributes[end]),
      ['id', end === 'topics' ? ['9', 'a', 'B'] : [1, 2, 3, 7]],
    ])
    const values = list.filter((value) => value !== null)
    const operator = pick(
      operatorNames.filter(
        (one) => typeof values[0] === 'string' || !/^(contains|startsWith|endsWith)$/.test(one),
      ),
    )
    const operand =
      operator === 'null'
        ? chance(0.5)
        : /^n?in$/.test(operator)
          ? times(1, 3, () => pick(values))
          : pick(values)
    return { path: [...path, name], operator, operand }
  }

  const sort = (type) =>
    times(0, 3, () => {
      const { path, end } = walk(type, 2, true)
      return { path: [...path, pick([...Object.keys(attributes[end]), 'id'])], sign: pick([1, -1]) }
    })

  return (type) => {
    const walks = times(0, 3, () => walk(type, 4)).filter(({ path }) => path.length > 0)
    const narrowed = walks.filter(({ endsInMany }) => endsInMany && chance(0.4))
    const fieldsOf = (owner) =>
      some([...Object.keys(attributes[owner]), ...Object.keys(relationships[owner])])
    return {
      filter: chance(0.7) ? filter(type) : undefined,
      sort: sort(type),
      include: walks.map(({ path }) => path),
      narrow: Object.fromEntries(
        narrowed.map(({ path, end }) => [
          path.join('.'),
          {
            limit: chance(0.6) ? int(0, 3) : undefined,
            sort: sort(end),
            filter: chance(0.4) ? filter(end, 2) : undefined,
          },
        ]),
      ),
      fields: Object.fromEntries(
        Object.keys(attributes)
          .filter(() => chance(0.2))
          .map((owner) => [owner, fieldsOf(owner)]),
      ),
    }
  }
}

function filterParameters(prefix, filter) {
  if (!filter) return []
  if (filter.not) return filterParameters(`${prefix}[not]`, filter.not)
  const word = ['and', 'or'].find((name) => filter[name])
  if (word)
    return filter[word].flatMap((inner, index) => filterParameters(`${prefix}[${word}][${index}]`, inner))
  return [[`${prefix}[${filter.path.join('.')}][${filter.operator}]`, String(filter.operand)]]
}

const sortParameters = (name, sort) =>
  sort.length === 0
    ? []
    : [[name, sort.map(({ path, sign }) => (sign < 0 ? '-' : '') + path.join('.')).join()]]

export function queryString({ filter, sort, include, narrow, fields }) {
  return new URLSearchParams([
    ...filterParameters('filter', filter),
    ...sortParameters('sort', sort),
    ['include', include.map((path) => path.join('.')).join()],
    ...Object.entries(narrow).flatMap(([path, narrowing]) => [
      ...(narrowing.limit === undefined ? [] : [[`includeLimit[${path}]`, narrowing.limit]]),
      ...sortParameters(`includeSort[${path}]`, narrowing.sort),
      ...filterParameters(`includeFilter[${path}]`, narrowing.filter),
    ]),
    ...Object.entries(fields).map(([type, names]) => [`fields[${type}]`, names.join()]),
  ]).toString()
}
