// The `library` fixture in memory, written for plainness: the engine must agree with it.

const words = ['a', 'A', 'b', 'ab', 'Ab%', 'é', 'É_', '', 'z z']
const numbers = [-1, 0, 1, 2, 30]

/** Each attribute's possible values. */
export const attributes = {
  writers: { name: [...words, null], age: [...numbers, null] },
  books: { title: words, rating: [0.5, 1, 0.1 + 0.2, null], listed: [true, true, true, false] },
  covers: { color: [...words, null] },
  topics: { weight: [...numbers, null] },
}

const linked = (data, bookId, topicId) =>
  data.bookTopics.some((link) => link.bookId === bookId && link.topicId === topicId)

/** The related type, whether it is to-many, and when two rows are related. */
export const relationships = {
  writers: {
    mentor: ['writers', false, (own, other) => own.mentorId === other.id],
    pupils: ['writers', true, (own, other) => own.id === other.mentorId],
    books: ['books', true, (own, other) => own.id === other.writerId],
  },
  books: {
    writer: ['writers', false, (own, other) => own.writerId === other.id],
    cover: ['covers', false, (own, other) => own.id === other.bookId],
    topics: ['topics', true, (own, other, data) => linked(data, own.id, other.id)],
  },
  covers: { book: ['books', false, (own, other) => own.bookId === other.id] },
  topics: { books: ['books', true, (own, other, data) => linked(data, other.id, own.id)] },
}

export function generateData({ pick, int, chance, times }) {
  const values = (type) =>
    Object.fromEntries(Object.entries(attributes[type]).map(([name, list]) => [name, pick(list)]))
  const maybe = (count) => (chance(0.2) ? null : int(1, count))
  const writers = times(12, 12, (index) => ({
    id: index + 1,
    ...values('writers'),
    phone: `phone ${index + 1}`,
    retired: chance(0.2),
    mentorId: maybe(12),
  }))
  const books = times(30, 30, (index) => ({ id: index + 1, ...values('books'), writerId: maybe(12) }))
  const covers = books
    .filter(() => chance(0.6))
    .map((book, index) => ({ id: index + 1, ...values('covers'), bookId: chance(0.9) ? book.id : null }))
  const topics = ['10', '9', 'B', 'a', 'é'].map((id) => ({ id, ...values('topics') }))
  const bookTopics = books.flatMap((book) =>
    topics.filter(() => chance(0.3)).map((topic) => ({ bookId: book.id, topicId: topic.id })),
  )
  return { writers, books, covers, topics, bookTopics }
}

export const insertStatements = (data) =>
  Object.entries(data).flatMap(([table, rows]) => [
    `delete from ${table}`,
    ...rows.map((row) => [
      `insert into ${table} (${Object.keys(row)}) values (${Object.keys(row).map(() => '?')})`,
      ...Object.values(row).map((value) => (typeof value === 'boolean' ? Number(value) : value)),
    ]),
  ])

const compare = (a, b) => (a === b ? 0 : a === null ? -1 : b === null ? 1 : a < b ? -1 : 1)
const lower = (text) => text.toLowerCase()

const tests = {
  eq: (value, operand) => value === operand,
  ne: (value, operand) => value !== operand,
  in: (value, operand) => operand.includes(value),
  nin: (value, operand) => !operand.includes(value),
  lt: (value, operand) => value !== null && value < operand,
  lte: (value, operand) => value !== null && value <= operand,
  gt: (value, operand) => value !== null && value > operand,
  gte: (value, operand) => value !== null && value >= operand,
  contains: (value, operand) => value !== null && lower(value).includes(lower(operand)),
  startsWith: (value, operand) => value !== null && lower(value).startsWith(lower(operand)),
  endsWith: (value, operand) => value !== null && lower(value).endsWith(lower(operand)),
  null: (value, operand) => (value === null) === operand,
}

export const operatorNames = Object.keys(tests)

export function modelOf(data, caller) {
  const readable = {
    writers: (row) => !row.retired,
    books: (row) => row.listed || row.writerId === caller,
    covers: (row) => row.color !== 'b',
    topics: () => true,
  }
  const rows = (type) => data[type].filter(readable[type])
  function related(type, row, name) {
    const [target, , test] = relationships[type][name]
    return rows(target).filter((other) => test(row, other, data))
  }
  const valuesAt = (type, row, [name, ...rest]) =>
    rest.length === 0
      ? [row[name]]
      : related(type, row, name).flatMap((other) => valuesAt(relationships[type][name][0], other, rest))

  function matches(type, row, filter) {
    if (filter.not) return !matches(type, row, filter.not)
    if (filter.and) return filter.and.every((inner) => matches(type, row, inner))
    if (filter.or) return filter.or.some((inner) => matches(type, row, inner))
    return valuesAt(type, row, filter.path).some((value) => tests[filter.operator](value, filter.operand))
  }
  function arrange(type, list, { filter, sort = [] }) {
    const order = (a, b) =>
      [...sort, { path: ['id'], sign: 1 }]
        .map(
          ({ path, sign }) =>
            sign * compare(valuesAt(type, a, path)[0] ?? null, valuesAt(type, b, path)[0] ?? null),
        )
        .find(Boolean) ?? 0
    return list.filter((row) => !filter || matches(type, row, filter)).sort(order)
  }

  /** The resources of a document, by type and id, without links. */
  function resources(type, primary, { include, fields, narrow }) {
    const found = new Map()
    function visit(type, row) {
      const key = `${type}/${row.id}`
      if (found.has(key)) return found.get(key)
      const wanted = (name) => !fields[type] || fields[type].includes(name)
      const names = [
        ...Object.keys(attributes[type]),
        ...(type === 'writers' && row.id === caller ? ['phone'] : []),
      ]
      const resource = {
        attributes: Object.fromEntries(names.filter(wanted).map((name) => [name, row[name]])),
        linkage: {},
      }
      for (const [name, [, toMany]] of Object.entries(relationships[type])) {
        if (!toMany && wanted(name))
          resource.linkage[name] = related(type, row, name).map(({ id }) => String(id))
      }
      found.set(key, resource)
      return resource
    }
    function follow(type, row, [name, ...rest], above) {
      const resource = visit(type, row)
      if (!name) return
      const path = [...above, name]
      const narrowing = narrow[path.join('.')] ?? {}
      const target = relationships[type][name][0]
      const members = arrange(target, related(type, row, name), narrowing).slice(0, narrowing.limit)
      if (!fields[type] || fields[type].includes(name)) {
        resource.linkage[name] = [
          ...new Set([...(resource.linkage[name] ?? []), ...members.map(({ id }) => String(id))]),
        ]
      }
      for (const member of members) follow(target, member, rest, path)
    }
    for (const row of primary) for (const path of [[], ...include]) follow(type, row, path, [])
    return found
  }

  return { rows, related, arrange, resources }
}
