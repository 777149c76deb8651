import { concludeCheck } from './conclude/conclude.ts'
import { type ExploreOptions, exploreParts } from './explore/schedule.ts'
import { type CheckInput, planCheck } from './plan/plan.ts'
import type { Report } from './report.ts'

/** The whole check, on this thread. Throws `InvalidBundle` if the bundle is invalid in itself. */
export async function check(input: CheckInput, options?: ExploreOptions): Promise<Report> {
  const plan = planCheck(input)
  return concludeCheck(plan, await exploreParts(plan, [...plan.parts.keys()], options))
}
