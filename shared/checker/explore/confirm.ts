/** No counterexample is shown unless its steps, replayed with plain values and no reduction, show the finding again. */

import type { Value } from '../../bundle/types/value.ts'
import type { Slots } from '../../engine/account.ts'
import { Failure } from '../../engine/frame.ts'
import type { CheckedRule, Part } from '../plan/study.ts'
import type { Counterexample } from '../report.ts'
import type { Arithmetic } from '../rules/arithmetic.ts'
import type { History } from '../rules/history.ts'
import { RuleLogic } from '../rules/logic.ts'
import { changeBetween, type Finding } from './findings.ts'
import { type Replayed, replay } from './replay.ts'
import type { Label } from './state/step.ts'

export interface Replaying {
  readonly part: Part
  readonly timed: boolean
  readonly arithmetic: Arithmetic
  /** A total as a report has it. */
  readonly show: (total: Value) => number | string
}

type Totals = Pick<Counterexample, 'totals'>

function ofRule(
  { kind }: Finding,
  checked: CheckedRule,
  steps: readonly Replayed[],
  { part, arithmetic, show }: Replaying,
): Totals | undefined {
  const logic = new RuleLogic(checked, part.study, arithmetic, { bytes: 0 }, { bytes: 0 }, true)
  const { totals, expects } = checked.rule
  const histories: History[] = []
  let history = logic.start
  /** The variables' values at the last step, once that has shown the finding. */
  let values: Slots | undefined
  for (const [index, { now, events, refused }] of steps.entries()) {
    const isLast = index === steps.length - 1
    try {
      history = logic.at(history, now)
      const [first] = events
      const offends = first && first.kind !== 'ended' && (first.kind === 'allowed') !== (expects === 'allow')
      const judges = kind === 'ruleError' || (offends && refused === (kind === 'refused'))
      if (isLast && kind !== 'negative' && judges && checked.rule.request) values = logic.applies(history, first!)
      if (
        isLast &&
        kind === 'exercised' &&
        logic.occurred(events.reduce((each, event) => logic.after(each, event), history))
      )
        return {}
      for (const event of refused ? [] : events) {
        history = logic.after(history, event, (total, match) => {
          if (isLast && kind === 'negative' && !total.signed && arithmetic.isLess(match.amount!, 0))
            values = match.values.with(total.variable, undefined)
        })
      }
    } catch (thrown) {
      if (!(thrown instanceof Failure)) throw thrown
      if (kind === 'ruleError') return isLast ? {} : undefined
      if (!values) return undefined
    }
    logic.forgetEvents()
    histories.push(history)
  }
  if (!values || kind === 'ruleError') return undefined
  if (totals.length === 0) return {}
  try {
    const sums = histories.map((each) => logic.withTotals(each, values!))
    return { totals: totals.map(({ name, variable }) => ({ name, values: sums.map((each) => show(each[variable]!)) })) }
  } catch (thrown) {
    // The last step may take a total out of range.
    if (thrown instanceof Failure) return {}
    throw thrown
  }
}

/** Nothing, if the path does not show the finding. */
export function confirmed(finding: Finding, path: readonly Label[], replaying: Replaying): Counterexample | undefined {
  const { part, timed } = replaying
  const { example, steps } = replay(part.study, path, timed)
  const [last, label] = [steps.at(-1), path.at(-1)!]
  if (!last || steps.slice(0, -1).some(({ refused, failed }) => refused || failed)) return undefined
  if (finding.kind === 'allowed') return last.outcomes?.at(-1)?.decision === 'allow' ? example : undefined
  if (finding.kind === 'error') return last.failed ? example : undefined
  if (finding.kind === 'change') {
    const parted = ({ outcomes: [was, is] = [] }: Replayed): boolean =>
      was !== undefined && was.decision !== is?.decision
    if (steps.slice(0, -1).some(parted)) return undefined
    const change = 'attempt' in label && changeBetween(label.attempt, last.outcomes!)
    return JSON.stringify(change) === JSON.stringify(finding.change) ? example : undefined
  }
  const key = 'of' in finding ? finding.of : 'rule' in finding && finding.rule
  const totals = ofRule(finding, part.rules.find((each) => each.key === key)!, steps, replaying)
  // A rule can fail on what the active version decided. Steps with no switch after them would read as the candidate's.
  const switches = part.study.kind === 'upgrade' && !path.some((each) => 'switches' in each)
  return totals && { ...example, ...(switches && { steps: [...example.steps, { switch: 'candidate' }] }), ...totals }
}
