/** What may make a verdict mean less than it seems to. None of it changes the verdict. */

import { shown } from '../../bundle/text/mistakes.ts'
import type { Plan } from '../plan/plan.ts'
import type { CheckedRule } from '../plan/study.ts'
import type { RuleReport, Warning } from '../report.ts'
import { fillsAccount } from './fills-account.ts'
import { ownTimes } from './own-time.ts'
import { distinctBy, type Evidence, isPlain, placed } from './results.ts'
import { slipsIn } from './slips.ts'

/** The actions that a rule names and never applies to, if it applies to another. */
export function missedActions(checked: CheckedRule, evidence: Evidence): string[] {
  const { request } = checked.rule
  const found = evidence.found('exercised', 'plain').filter(({ rule }) => rule === checked.key)
  const isBroken = [...evidence.found('violated'), ...evidence.found('ruleError')].some(
    (each) => ('of' in each ? each.of : each.rule) === checked.key,
  )
  if (!request?.named || found.length === 0 || isBroken) return []
  if (!evidence.explored((part) => isPlain(part) && part.rules.includes(checked))) return []
  return [...request.actions].filter((name) => !found.some(({ action }) => action === name))
}

function ofListedValues({ rules }: Plan, evidence: Evidence): Warning[] {
  const missed = rules.flatMap((checked) =>
    missedActions(checked, evidence).map(
      (action): Warning => ({
        kind: 'rule-misses-action',
        message: `the rule ${shown(checked.rule.id)} names ${action}, and never applies to it`,
        help: `list ${action} in a scenario with the requests that the rule looks back on`,
        ...placed(checked.rule.at),
      }),
    ),
  )
  const cuts = evidence.found('cut', 'plain').map(({ scenario, action, times, at }): Warning => {
    const what = action === undefined ? `the clock's \`times: ${times}\`` : `\`times: ${times}\` on ${action}`
    return { kind: 'paths-cut-short', message: `in scenario ${scenario}, ${what} cut paths short`, ...placed(at) }
  })
  return [...missed, ...cuts.sort((a, b) => (a.at?.line ?? 0) - (b.at?.line ?? 0))]
}

function acrossUpgrade({ active }: Plan, evidence: Evidence, rules: readonly RuleReport[]): Warning[] {
  return rules
    .filter(({ brokenAcrossUpgrade }) => brokenAcrossUpgrade)
    .map(({ id, at, expects }) => ({
      kind: 'broken-across-upgrade',
      message: `the new rule ${shown(id)} is broken on accounts that version ${active!.version} has been deciding`,
      help: 'that version did not keep what the rule needs. Set the values through the accounts API, or end the sessions that lack them',
      ...placed(at),
      expects: expects as 'allow' | 'deny',
      example: evidence.found('violatedAcross').find(({ rule }) => rule === id)!.example,
    }))
}

export function warningsIn(plan: Plan, evidence: Evidence, rules: readonly RuleReport[]): Warning[] {
  const refusals = distinctBy(evidence.found('refused'), ({ rule }) => rule).map(({ rule: key, example }): Warning => {
    const { id, at } = plan.rules.find((each) => each.key === key)!.rule
    const last = example.steps.at(-1)!
    const reason = 'reason' in last ? last.reason : undefined
    return {
      kind: 'refused-before-policy',
      message: `requests that the rule ${shown(id)} says must be allowed are denied as ${reason}, which no rule judges`,
      help: 'if that is meant, narrow the rule so that it says so',
      ...placed(at),
      expects: 'allow',
      example,
    }
  })
  const all = [
    ...acrossUpgrade(plan, evidence, rules),
    ...slipsIn(plan),
    ...fillsAccount(plan.bundle.policy),
    ...ownTimes(plan.bundle.rules),
    ...refusals,
    ...(plan.values === 'listed' ? ofListedValues(plan, evidence) : []),
  ]
  return distinctBy(all, ({ message, at }) => [message, at])
}
