/** A D1 binding whose every call goes through `around(call)`, where `call()` gives D1's replies as a list. */
export function intercept(client, around) {
  function statement(real) {
    const all = async () => (await around(async () => [await real.all()]))[0]
    return {
      real,
      all,
      bind: (...values) => statement(real.bind(...values)),
      // D1's own `raw` drops the count of rows read.
      raw: async () => (await all()).results.map(Object.values),
    }
  }
  return {
    prepare: (text) => statement(client.prepare(text)),
    batch: (statements) => around(() => client.batch(statements.map(({ real }) => real))),
    withSession: (constraint) => intercept(client.withSession(constraint), around),
    getBookmark: () => client.getBookmark(),
  }
}
