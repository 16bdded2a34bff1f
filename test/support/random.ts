/** A seeded generator, so that a failure can be repeated. */
export function random(seed) {
  let state = seed >>> 0
  const next = () => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0
    return (Math.imul(state ^ (state >>> 15), 2246822519) >>> 0) / 2 ** 32
  }
  const int = (low, high) => low + Math.floor(next() * (high - low + 1))
  const pick = (list) => list[int(0, list.length - 1)]
  return {
    int,
    pick,
    chance: (probability) => next() < probability,
    times: (low, high, make) => Array.from({ length: int(low, high) }, (_, index) => make(index)),
    some: (list) => list.filter(() => next() < 0.5),
  }
}
