import assert from 'node:assert/strict'
import { succeed } from '../bench/support/request.ts'
import { textOf } from './writer.ts'

const stored = `select id, title, body, archived_at is not null as archived,
  (select json_group_array(body) from comments where article_id = articles.id) as comments,
  (select count(*) from article_tags where article_id = articles.id) as tags
from articles where title like 'Soak %'`

/** Compares the tables, read by plain SQL, with what the clients were told. */
export async function audit(check, runtime, ledger) {
  const rows = await runtime.sql(stored)
  const byWord = Map.groupBy(rows, ({ title }) => title.split(' ')[1])
  const entries = (wanted) => ledger.filter(({ outcome }) => outcome === wanted)

  await check('every acknowledged write is there', () => {
    for (const { word, revision, ids, archived = false } of entries('acknowledged')) {
      const row = byWord.get(word)?.find(({ id }) => String(id) === ids[0])
      assert.deepEqual([row?.title, Boolean(row?.archived)], [textOf(word, revision), archived])
    }
    assert.ok(entries('acknowledged').length > 0)
    return `${entries('acknowledged').length} articles`
  })

  await check('no request is half applied', async () => {
    for (const { title, body, comments, tags } of rows)
      assert.deepEqual(
        { body, comments: JSON.parse(comments), tags },
        { body: title, comments: [title, title], tags: 2 },
      )
    assert.deepEqual(
      entries('refused').filter(({ word }) => byWord.has(word)),
      [],
    )
    assert.deepEqual(await runtime.sql('select * from sideload_slots'), [])
    const applied = entries('unknown').filter(({ word }) => byWord.has(word))
    return `${entries('refused').length} refused at their last operation, ${entries('unknown').length} cut off and not retried (${applied.length} applied)`
  })

  await check('retries make no duplicates', () => {
    assert.deepEqual(
      [...byWord.values()].filter((copies) => copies.length > 1),
      [],
    )
    return `${ledger.filter(({ recovered }) => recovered).length} had been committed when their reply was lost`
  })

  await check('the search index agrees with the tables', async () => {
    const index = 'sideload_search_articles'
    await runtime.sql(`insert into ${index} (${index}) values ('integrity-check')`)
    assert.deepEqual(
      await runtime.sql(
        `select key0 as id, text_en as text from ${index} left join ${index}_keys on id = ${index}.rowid order by 1`,
      ),
      await runtime.sql(
        "select id, title || ' ' || body as text from articles where archived_at is null order by 1",
      ),
    )
    for (const [revision, group] of Map.groupBy(rows, ({ title }) => title.split(' ')[2])) {
      const { body } = await succeed(runtime.origins.app, `/api/articles?filter[search]=${revision}`)
      assert.equal(body.meta.total, group.filter(({ archived }) => !archived).length, revision)
    }
  })
}
