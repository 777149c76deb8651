/** A report's findings as sentences, so that every format says the same. Nothing here is escaped. */

import type { Location } from '../bundle/diagnostic.ts'
import type { Change, PartReport, Report, RuleReport, RuleStatus, Stop } from '../checker/report.ts'

/** `toLocaleString` would load the locale data, which takes longer than a small check. */
export const number = (value: number): string => String(value).replace(/\B(?=(\d{3})+$)/g, ',')

export const count = (value: number, one: string, many = `${one}s`): string =>
  `${number(value)} ${value === 1 ? one : many}`

export const place = (at: Location): string => `${at.file}:${at.line}:${at.column}`

export function rulesWith(report: Report, status: RuleStatus): RuleReport[] {
  return report.rules.filter((rule) => rule.status === status)
}

export function totalStates(report: Report): number {
  return report.parts.reduce((sum, part) => sum + part.states, 0)
}

/** What follows "Passed:", "Failed:" or "Inconclusive:". */
export function verdictReason(report: Report): string {
  if (report.verdict === 'passed') {
    const rules = report.rules.length === 1 ? 'the rule holds' : `all ${report.rules.length} rules hold`
    return `${rules} in every sequence of requests that the scenarios describe.`
  }
  if (report.verdict === 'inconclusive') {
    return 'nothing was found wrong, but the search ended early. This is not a pass.'
  }
  const failures = report.errors.filter((error) => error.counterexample).length
  const findings: [number, string, string][] = [
    [rulesWith(report, 'violated').length, 'rule is violated', 'rules are violated'],
    [failures, 'evaluation can fail', 'evaluations can fail'],
    [report.errors.length - failures, 'problem stops the check', 'problems stop the check'],
    [rulesWith(report, 'unexercised').length, 'rule is unexercised', 'rules are unexercised'],
    [report.neverAllowed.length, 'action is never allowed', 'actions are never allowed'],
  ]
  const found = findings.filter(([times]) => times > 0).map(([times, one, many]) => count(times, one, many))
  return `${found.join('; ')}.`
}

/** What is wrong with the last step of a rule's counterexample. */
export function offence(rule: RuleReport): string {
  return `the rule says this must be ${rule.expects === 'allow' ? 'allowed' : 'denied'}`
}

export const evaluationOffence = 'evaluation fails here'

export function whyUnexercised(rule: RuleReport): string {
  return rule.expects === 'possible'
    ? 'No scenario can reach the sequence that this rule says is possible. Either the policy prevents it, or the scenarios lack its requests.'
    : 'The rule applies to no request in any scenario, so nothing is known of it. Add requests that reach it, or mend its patterns.'
}

export function whyNeverAllowed(action: string): string {
  return `The action ${action} is allowed in no scenario. Either the policy always denies it, or the scenarios lack a request that it allows.`
}

export function carriedFrom(item: { readonly carriedFrom?: number }): string {
  return item.carriedFrom === undefined ? '' : `carried over from version ${item.carriedFrom}`
}

/** The author may not know of a rule that is no longer in their bundle. */
export function howToRetire(rule: RuleReport): string | undefined {
  if (rule.carriedFrom === undefined) return undefined
  return `A rule stays in force once it has been active. To drop this wording on purpose, pass --retire ${rule.id}`
}

const partKinds: Record<PartReport['kind'], string> = {
  plain: '',
  upgrade: ', across the upgrade',
  comparison: ', comparing the versions',
}

export const partName = (part: PartReport): string => `Scenario ${part.scenario}${partKinds[part.kind]}`

const stopCauses: Record<Stop['limit'], string> = {
  states: 'reached the limit of states',
  memory: 'reached the limit of memory',
  time: 'ran out of time',
  failure: 'stopped since the check had already failed',
  interrupted: 'was interrupted',
  arithmetic: 'met arithmetic that it could not settle',
  'account-size': "reached the limit of an account's size",
}

export function stopSentence(part: PartReport, stop: Stop): string {
  const reached = `Every sequence of up to ${count(stop.depth, 'step')} was explored.`
  return `${partName(part)}: the search ${stopCauses[stop.limit]} after ${count(part.states, 'state')}. ${reached}`
}

export interface StoppedPart {
  readonly part: PartReport
  readonly stop: Stop
}

/** Parts that a limit ended and that the verdict rests on. Of those that stopped alike, only the shallowest. */
export function stoppedParts(report: Report): StoppedPart[] {
  const shallowest = new Map<string, StoppedPart>()
  for (const part of report.parts) {
    const stop = part.stopped
    if (!stop || stop.limit === 'failure' || part.kind === 'comparison') continue
    const key = JSON.stringify([part.scenario, part.kind, stop.limit, stop.growing])
    if (stop.depth < (shallowest.get(key)?.stop.depth ?? Infinity)) shallowest.set(key, { part, stop })
  }
  return [...shallowest.values()]
}

/** The actions that a part left out, gathered by reason. */
export function leftOutByReason(part: PartReport): { why: string; actions: string[] }[] {
  const groups = new Map<string, string[]>()
  for (const { action, why } of part.leftOut) groups.set(why, [...(groups.get(why) ?? []), action])
  return [...groups].map(([why, actions]) => ({ why, actions }))
}

export const changeKinds: Record<Change['kind'], string> = {
  'newly-allowed': 'Newly allowed',
  'newly-denied': 'Newly denied',
  'other-reason': 'Denied for another reason',
  'other-response': 'Answered differently',
}

const decidedAs = (reason: string | undefined): string => (reason === undefined ? 'allowed' : `denied (${reason})`)

export function changeSentence(change: Change): string {
  if (change.kind === 'other-response') return `${change.action} is still allowed, with another response`
  return `${change.action} was ${decidedAs(change.before)}, and is now ${decidedAs(change.after)}`
}

/** What the active version made of the last step of a change's example. */
export function changeMark(change: Change): string {
  return change.kind === 'other-response' ? 'the response was different' : `was ${decidedAs(change.before)}`
}

export function changesSummary({ changes, changesComplete }: NonNullable<Report['against']>): string {
  const found = changes.length === 0 ? 'No decision' : count(changes.length, 'kind of decision', 'kinds of decision')
  const differ = `${found} ${changes.length > 1 ? 'differ' : 'differs'}`
  return changesComplete
    ? `${differ} in the scenarios, with each version deciding from the start.`
    : `${differ} in what was compared. The comparison ended early, so there may be more.`
}
