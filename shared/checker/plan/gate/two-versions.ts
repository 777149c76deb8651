/** A scenario as both the active version and the candidate would meet it. */

import type { Scenario } from '../../../bundle/model.ts'
import type { Policy } from '../../../engine/policy.ts'
import { attemptsOf, type CheckedScenario, type Study } from '../study.ts'

export interface Active {
  readonly policy: Policy
  /** Those in force, as that version reads them, newest first. */
  readonly scenarios: readonly Scenario[]
}

/**
 * The scenario is written for the candidate. Where that says too little for the active version, which may have other
 * actions, request parameters or stored parameters, the active version's own scenario fills the gap.
 */
export function twoVersionStudy(
  kind: Study['kind'],
  checked: CheckedScenario,
  active: Active,
  candidate: Policy,
): Study {
  const { id, account, requests } = checked.scenario
  const versions = [active.policy, candidate]
  const attempts = requests.flatMap((line) => attemptsOf({ line, writtenFor: candidate }, versions))
  const namesake = active.scenarios.find((scenario) => scenario.id === id)
  const sources = namesake ? [namesake] : active.scenarios

  for (const action of active.policy.actions.keys()) {
    const own = attempts.filter(({ line }) => line.action === action)
    const lacking = own.length > 0 ? own.every(({ requests: [old] }) => !old) : !candidate.actions.has(action)
    const source = lacking && sources.find((each) => each.requests.some((line) => line.action === action))
    for (const written of source ? source.requests.filter((line) => line.action === action) : []) {
      const line = { ...written, users: written.users.filter((user) => account.users.has(user)) }
      attempts.push(...attemptsOf({ line, writtenFor: active.policy }, versions))
    }
  }

  const params = account.params.slice()
  sources[0]?.account.params.forEach((value, slot) => {
    if (candidate.defaults.param[slot] === undefined) params[slot] = value
  })
  return { ...checked, kind, values: 'listed', versions, account: { ...account, params }, attempts }
}
