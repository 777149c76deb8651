/**
 * A burst sends the same few requests again and again, with plain values and no time between. That is the cheapest way to
 * a count of 100 in a window, which unknown times would split 100 ways at each step.
 */

import { keyOf, type Value } from '../../../bundle/types/value.ts'
import { footprintsOf } from '../../plan/footprint.ts'
import type { Attempt, Part, Study } from '../../plan/study.ts'
import { labelsOf } from './concrete.ts'
import type { Model } from './model.ts'
import type { Edge } from './space.ts'

/** The part with listed values that has just this study's requests. */
export function listedPartOf({ rules, followed, tried }: Part, study: Study): Part {
  const among = (movers: ReadonlySet<string>): Set<string> =>
    new Set([...movers].filter((each) => footprintsOf(study).has(each)))
  return { study, rules, followed: among(followed), tried: among(tried) }
}

/** One for each action that ends what some total counts. `allowedAfter` has a path that ends with each action allowed. */
export function burstsOf(model: Model, allowedAfter: ReadonlyMap<string, readonly Edge[]>): Part[] {
  const { study, rules } = model.part
  const counted = rules.flatMap(({ rule }) => rule.totals.flatMap(({ over }) => [...over.patterns.at(-1)!.actions]))
  const clock = { ...study.scenario.clock, jumps: [], times: 0 }
  return [...new Set(counted)].flatMap((action) => {
    const labels = allowedAfter.has(action) && labelsOf(allowedAfter.get(action)!, model)
    if (!labels) return []
    const attempts = new Map<string, Attempt>()
    for (const label of labels) {
      if (!('attempt' in label)) continue
      const { line, user, requests } = label.attempt
      attempts.set(keyOf([line.action, user, requests[0]!.params] as Value), label.attempt)
    }
    const scenario = { ...study.scenario, clock }
    return [listedPartOf(model.part, { ...study.listed!, scenario, attempts: [...attempts.values()] })]
  })
}
