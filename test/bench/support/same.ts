import assert from 'node:assert/strict'

// The peer's type is its model's name: `Album` for our `albums`.
const nameOf = ({ type, id }) => `${type.toLowerCase().replace(/s$/, '')}/${id}`
const byName = (a, b) => nameOf(a).localeCompare(nameOf(b))

/** The same document, but for the origin and the order of `included`, which JSON:API leaves open. */
export function assertSameDocument(...answers) {
  const [ours, theirs] = answers.map(({ origin, text }) => {
    const document = JSON.parse(text.replaceAll(origin, ''))
    document.included.sort(byName)
    return document
  })
  assert.deepEqual(theirs, ours)
}

/** The same resources, with the same values for our attributes and the same linkage on the primary data. */
export function assertSameResources(ours, theirs) {
  const lists = ({ data, included = [] }) => [[data].flat(), included.toSorted(byName)]
  const names = (linkage) => [linkage].flat().map(nameOf).sort()
  const [primary, included] = lists(ours)
  const others = lists(theirs).flat()
  assert.ok(primary.length > 0)
  assert.deepEqual(others.map(nameOf), [...primary, ...included].map(nameOf))
  for (const [index, { attributes }] of [...primary, ...included].entries())
    assert.partialDeepStrictEqual(others[index].attributes, attributes)
  for (const [index, { relationships }] of primary.entries())
    for (const [name, { data }] of Object.entries(relationships))
      if (data) assert.deepEqual(names(others[index].relationships[name].data), names(data))
}
