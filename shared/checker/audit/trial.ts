/** What the check makes of a changed policy, and whether the change shows in any decision. */

import { compilePolicy, type Policy } from '../../engine/policy.ts'
import { auditLimits } from '../../limits.ts'
import { concludeCheck } from '../conclude/conclude.ts'
import { explorationOf, exploreParts, type PartResult } from '../explore/schedule.ts'
import { twoVersionStudy } from '../plan/gate/two-versions.ts'
import { type Plan, plainParts } from '../plan/plan.ts'
import { slice } from '../plan/slice.ts'
import { type Part, withValues } from '../plan/study.ts'
import type { Change, Report } from '../report.ts'
import type { Mutant } from './mutations.ts'

const keyOfPart = ({ study, rules, followed, tried }: Part): string =>
  JSON.stringify([study.key, rules.map(({ key }) => key), [...followed], [...tried]])

const involves = ({ tried }: Part, { action }: Mutant): boolean => action === undefined || tried.has(action)

export class Trials {
  private readonly plan: Plan
  private readonly original: Policy
  private readonly results: ReadonlyMap<string, PartResult>
  /** For each part. A change can make a state space endless. */
  private readonly states: number

  /** `results` are those of the policy as it stands, which passed. */
  constructor(plan: Plan, results: readonly PartResult[]) {
    this.plan = plan
    this.original = compilePolicy(plan.bundle.policy)
    this.results = new Map(results.map((result) => [keyOfPart(plan.parts[result.index]!), result]))
    const largest = Math.max(...results.map(({ states }) => states))
    this.states = Math.max(auditLimits.leastStates, auditLimits.timesStates * largest)
  }

  /** Unless `thorough`, it stops soon after the first failure. */
  async check(mutant: Mutant, thorough: boolean): Promise<Report> {
    const plan = { ...this.plan, parts: plainParts(this.plan, compilePolicy(mutant.result)) }
    const unchanged = plan.parts.flatMap((part, index) => {
      const result = involves(part, mutant) ? undefined : this.results.get(keyOfPart(part))
      return result ? [{ ...result, index }] : []
    })
    const others = [...plan.parts.keys()].filter((index) => !unchanged.some((result) => result.index === index))
    const statesAfterFailure = thorough ? this.states / auditLimits.timesStates : auditLimits.statesAfterFailure
    const explored = await exploreParts(plan, others, {
      limits: { states: this.states, statesAfterFailure, shortest: false },
    })
    return concludeCheck(plan, [...unchanged, ...explored])
  }

  /** A request that one of the two policies allows and the other denies; by preference, one that the mutant allows. */
  difference(mutant: Mutant): Change | 'none' | 'unknown' {
    const active = { policy: this.original, scenarios: [] }
    const policy = compilePolicy(mutant.result)
    const explorations = this.plan.scenarios
      .flatMap((scenario) =>
        slice(withValues(this.plan.values, twoVersionStudy('comparison', scenario, active, policy)), []),
      )
      .filter((part) => involves(part, mutant))
      .map((part) => explorationOf(part, this.states, auditLimits.stretchStates))
    const shows = (kind: Change['kind']): boolean =>
      explorations.some(({ sightings }) =>
        sightings.all.some(({ finding }) => 'change' in finding && finding.change.kind === kind),
      )

    for (let open = explorations; open.length > 0 && !shows('newly-allowed'); ) {
      for (const exploration of open) exploration.takeTurn()
      const enough = shows('newly-denied') ? auditLimits.statesAfterFailure : Infinity
      open = open.filter(({ finished, limit, effort }) => !finished && !limit && effort < enough)
    }
    const kind = (['newly-allowed', 'newly-denied'] as const).find(shows)
    if (!kind) return explorations.every(({ finished }) => finished) ? 'none' : 'unknown'
    return (
      explorations
        .flatMap((exploration, index) => exploration.result(index).found)
        .flatMap((found) =>
          'change' in found && found.change.kind === kind ? [{ ...found.change, example: found.example! }] : [],
        )
        .sort((a, b) => a.example.steps.length - b.example.steps.length)[0] ?? 'unknown'
    )
  }
}
