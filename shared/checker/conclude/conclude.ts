/** From the parts' results to the report and its verdict. */

import { shown } from '../../bundle/mistakes.ts'
import { noFile } from '../../bundle/position.ts'
import type { PartResult } from '../explore/part.ts'
import type { Plan } from '../plan/plan.ts'
import type { CheckedRule, Part } from '../plan/study.ts'
import type { Change, Counterexample, ErrorReport, Report, RuleReport, RuleStatus, Verdict } from '../report.ts'
import { describeParts, describeScenarios, describeWorkflows, notesOn } from './coverage.ts'
import { distinctBy, Evidence } from './results.ts'

const isPlain = ({ study }: Part): boolean => study.kind === 'plain'
const bearsOnVerdict = ({ study }: Part): boolean => study.kind !== 'comparison'

function violationOf(checked: CheckedRule, evidence: Evidence): Counterexample | undefined {
  const own = ({ rule }: { rule: string }): boolean => rule === checked.key
  // What the active version decided counts against a new rule only if that version itself never breaks it.
  const keptBefore =
    !evidence.found('brokenBefore').some(own) &&
    evidence.explored((part) => part.study.kind === 'upgrade' && part.rules.includes(checked))
  const found = [evidence.found('violated').find(own), keptBefore && evidence.found('violatedAcross').find(own)]
  return found.flatMap((each) => (each ? [each.example] : [])).sort((a, b) => a.steps.length - b.steps.length)[0]
}

function unviolatedStatus(checked: CheckedRule, evidence: Evidence): RuleStatus {
  if (evidence.found('ruleError').some(({ of }) => of === checked.key)) return 'unknown'
  if (!evidence.found('exercised', 'plain').some(({ rule }) => rule === checked.key)) {
    return evidence.explored(isPlain) ? 'unexercised' : 'unknown'
  }
  const settled = checked.rule.expects === 'possible' || evidence.explored((part) => part.rules.includes(checked))
  return settled ? 'holds' : 'unknown'
}

function reportOn(checked: CheckedRule, { bundle }: Plan, evidence: Evidence): RuleReport {
  const { rule, carriedFrom } = checked
  const counterexample = violationOf(checked, evidence)
  const last = counterexample?.steps.at(-1)
  return {
    id: rule.id,
    status: counterexample ? 'violated' : unviolatedStatus(checked, evidence),
    says: rule.says,
    expects: rule.expects,
    ...(carriedFrom === undefined ? { at: rule.at } : { carriedFrom }),
    ...(last && 'action' in last ? { counterexample, actionAt: bundle.policy.actions.get(last.action)?.at } : {}),
  }
}

const worstFirst: readonly RuleStatus[] = ['violated', 'unexercised', 'unknown', 'holds']

/** One for each id: of its wordings, the one that fares worst. */
function ruleReports(plan: Plan, evidence: Evidence): RuleReport[] {
  const reports = plan.rules.map((checked) => reportOn(checked, plan, evidence))
  const ranked = reports.toSorted(
    (a, b) =>
      worstFirst.indexOf(a.status) - worstFirst.indexOf(b.status) ||
      (a.counterexample?.steps.length ?? 0) - (b.counterexample?.steps.length ?? 0),
  )
  return [...new Set(reports.map(({ id }) => id))].map((id) => ranked.find((report) => report.id === id)!)
}

function errorReports(evidence: Evidence): ErrorReport[] {
  const ofRules = evidence
    .found('ruleError')
    .map((each) => ({ ...each, message: `in rule ${shown(each.of)}: ${each.message}` }))
  return distinctBy([...evidence.found('error'), ...ofRules], ({ message, at }) => [message, at]).map(
    ({ message, at, example }) => ({ message, ...(at && at.file !== noFile ? { at } : {}), counterexample: example }),
  )
}

const changesInOrder: readonly Change['kind'][] = ['newly-allowed', 'newly-denied', 'other-response', 'other-reason']

function changesIn(evidence: Evidence): Change[] {
  return distinctBy(evidence.found('change'), ({ change }) => change)
    .map(({ change, example }) => ({ ...change, example }))
    .sort((a, b) => changesInOrder.indexOf(a.kind) - changesInOrder.indexOf(b.kind) || a.action.localeCompare(b.action))
}

export function concludeCheck(plan: Plan, results: readonly PartResult[]): Report {
  const evidence = new Evidence(plan.parts, results)
  const rules = ruleReports(plan, evidence)
  const errors = [...plan.refusals, ...errorReports(evidence)]
  const allowed = new Set(evidence.found('allowed', 'plain').map(({ action }) => action))
  const actions = evidence.explored(isPlain) ? [...plan.bundle.policy.actions.keys()] : []
  const neverAllowed = actions.filter((action) => !allowed.has(action))

  const broken = rules.some(({ status }) => status === 'violated' || status === 'unexercised')
  const proven = evidence.explored(bearsOnVerdict) && rules.every(({ status }) => status === 'holds')
  let verdict: Verdict = proven ? 'passed' : 'inconclusive'
  if (broken || errors.length > 0 || neverAllowed.length > 0) verdict = 'failed'
  const against = plan.active && {
    version: plan.active.version,
    retired: plan.retired,
    changes: changesIn(evidence),
    changesComplete: evidence.explored((part) => !bearsOnVerdict(part)),
  }
  return {
    verdict,
    rules,
    errors,
    neverAllowed,
    scenarios: describeScenarios(plan, evidence),
    parts: describeParts(evidence),
    workflows: describeWorkflows(plan, evidence),
    notes: notesOn(plan, evidence),
    ...(against ? { against } : {}),
  }
}
