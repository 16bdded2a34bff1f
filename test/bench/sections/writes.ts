import { loadReference } from '../data/reference.ts'
import { interleave } from '../support/load.ts'
import { printTable } from '../support/report.ts'
import { bundle, startRuntime } from '../support/runtime.ts'
import { spread } from '../support/statistics.ts'
import { writeRequests } from '../support/writes.ts'

export async function writes({ load }) {
  await using runtime = await startRuntime({ app: { script: await bundle('functions/index.ts') } })
  await loadReference(runtime, 'app')
  const targets = Object.entries(writeRequests).map(([name, requests]) => [
    name,
    { origin: runtime.origins.app, requests },
  ])
  const samples = await interleave(Object.fromEntries(targets), load)
  printTable(
    `Writes to the reference application with a token: logs on, no rate limits, ${load.connections} connections.`,
    Object.entries(samples).map(([name, rounds]) => ({
      Write: name,
      'Requests a second': spread(
        rounds.map(({ perSecond }) => perSecond),
        1,
      ),
    })),
  )
}
