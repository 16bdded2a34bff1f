import { printTable } from '../support/report.ts'
import { measureScans } from '../support/scans.ts'

export async function rows({ people }) {
  const results = await measureScans(people)
  printTable(
    `Rows read by the reference application, as D1 counts them, uncached, authentication included.
${results.filter(({ scans }) => scans).length} of ${results.length} requests scan: they read more as the tables grow, beyond what they count.`,
    results.map(({ route, caller, small, large, total, scans }) => ({
      Route: route.replace(/0{8}-[\d-]+/g, ':id'),
      Caller: caller,
      [`${people} articles`]: small,
      [`${people * 10} articles`]: large,
      'meta.total': total,
      Scans: scans ? 'YES' : '',
    })),
  )
}
