/** What the exploration of one part notices in its steps. */

import type { Location } from '../../bundle/text/diagnostic.ts'
import { signatureOf } from '../../bundle/types/types.ts'
import { equal as plainlyEqual, type Value } from '../../bundle/types/value.ts'
import type { Account } from '../../engine/account.ts'
import type { Ending, Outcome } from '../../engine/decide.ts'
import type { EvaluationError } from '../../engine/frame.ts'
import { outOfRange } from '../../engine/operators.ts'
import { showResponse } from '../../engine/request.ts'
import { expiry } from '../plan/footprint.ts'
import type { Attempt, Study } from '../plan/study.ts'
import type { Change } from '../report.ts'
import { type Letter, shows } from '../rules/monitor.ts'
import { Growth } from './account-size.ts'

export type Finding =
  /** `action` is the one that the rule was seen to apply to. */
  | { readonly kind: keyof Omit<typeof shows, 'failing'>; readonly rule: string; readonly action?: string }
  /** `of` is the mover or the rule whose evaluation failed. */
  | { readonly kind: 'error' | 'ruleError'; readonly of: string; readonly message: string; readonly at?: Location }
  /** An evaluation failed under the active version, which is not the candidate's fault. */
  | { readonly kind: 'errorBefore' }
  | { readonly kind: 'allowed'; readonly action: string }
  | { readonly kind: 'denied'; readonly action: string; readonly reason: string }
  | { readonly kind: 'change'; readonly change: Omit<Change, 'example'> }
  /** With listed values: the `times` of a line, or with no action the clock's, kept a path from going on. */
  | {
      readonly kind: 'cut'
      readonly scenario: string
      readonly action?: string
      readonly times: number
      readonly at: Location
    }

/** The reason given where a version does not take a request at all. */
export const unknownAction = 'unknown-action'

type Equal = (a: Value | undefined, b: Value | undefined) => boolean

function sameResponses({ requests }: Attempt, outcomes: readonly Outcome[], equal: Equal): boolean {
  const [was, is] = requests.map((request) => request!.action.model.respond)
  const shown = (side: number, name: string): string =>
    JSON.stringify(showResponse(requests[side]!, outcomes[side]!)![name])
  return (
    was!.length === is!.length &&
    was!.every(({ name, expression }, i) => {
      const j = is!.findIndex((field) => field.name === name)
      if (j < 0) return false
      if (signatureOf(expression.type) === signatureOf(is![j]!.expression.type))
        return equal(outcomes[0]!.response![i], outcomes[1]!.response![j])
      // Callers may see no difference between two types. Of an unknown number that cannot be said.
      return equal === plainlyEqual && shown(0, name) === shown(1, name)
    })
  )
}

export function changeBetween(
  attempt: Attempt,
  [was, is]: readonly (Outcome | undefined)[],
  equal: Equal = plainlyEqual,
): Omit<Change, 'example'> | undefined {
  const { action } = attempt.line
  const [before, after] = [was, is].map((outcome) => (outcome ? outcome.reason : unknownAction))
  if (before === after) {
    if (!was?.response && !is?.response) return undefined
    return sameResponses(attempt, [was!, is!], equal) ? undefined : { kind: 'other-response', action }
  }
  if (after === undefined) return { kind: 'newly-allowed', action, before }
  if (before === undefined) return { kind: 'newly-denied', action, after }
  return was && is ? { kind: 'other-reason', action, before, after } : undefined
}

/** What a step's letter shows of a rule. */
export function findingsOfRule({ monitor, judged }: Letter, shown: number): Finding[] {
  const { key: rule } = monitor.rule
  return Object.entries(shows).flatMap(([kind, bit]): Finding[] => {
    if (!(shown & bit)) return []
    if (kind === 'failing') return [{ kind: 'ruleError', of: rule, ...monitor.error! }]
    return [
      { kind: kind as 'exercised', rule, ...(kind === 'exercised' && judged !== undefined && { action: judged }) },
    ]
  })
}

/** Whether a part has nothing more to learn about the rule. */
export const settles = ({ monitor }: Letter, shown: number): boolean =>
  (shown & (shows.failing | shows.violated | (monitor.rule.rule.expects === 'possible' ? shows.exercised : 0))) !== 0

/** `Step` is whatever the search needs in order to say where a finding was made. */
export class Findings<Step> {
  readonly growth: Growth
  private readonly compares: boolean
  private readonly allValues: boolean
  private readonly note: (finding: Finding, step: Step) => void
  private readonly equal: Equal | undefined
  /** By action, and then by the reason for denial. */
  private readonly decisions = new Map<string, Map<string | undefined, Finding>>()

  constructor(study: Study, note: (finding: Finding, step: Step) => void, equal?: Equal) {
    this.compares = study.kind === 'comparison'
    this.allValues = study.values === 'all'
    this.growth = new Growth(study)
    this.note = note
    this.equal = equal
  }

  /** Gives whether the request is an event that the history can go on from. */
  ofRequest(
    step: Step,
    attempt: Attempt,
    accounts: readonly Account[],
    outcomes: readonly (Outcome | undefined)[],
    beforeSwitch: boolean,
  ): boolean {
    if (this.allValues && outcomes.some((each, side) => each && isSafeOverflow(each, accounts[side]!))) return false
    if (this.compares) {
      const change = changeBetween(attempt, outcomes, this.equal)
      if (change) this.note({ kind: 'change', change }, step)
      // Once one version allows what the other denies, later differences are only consequences. A new action is none.
      const [was, is] = outcomes
      return is?.judged === true && (!was || (was.decision === is.decision && !was.error))
    }
    const outcome = outcomes[0]!
    const { action } = attempt.line
    if (outcome.error) this.noteError(action, outcome.error, step, beforeSwitch)
    if (!outcome.judged) return false
    if (outcome.account !== accounts[0]) this.growth.record(attempt.user, accounts[0]!, outcome.account)
    const { reason } = outcome
    if (!this.decisions.has(action)) this.decisions.set(action, new Map())
    const known = this.decisions.get(action)!
    // With all values, a step may be worked out for a search that gives up before it is taken.
    if (known.has(reason) && !this.allValues) return true
    if (!known.has(reason))
      known.set(reason, reason === undefined ? { kind: 'allowed', action } : { kind: 'denied', action, reason })
    this.note(known.get(reason)!, step)
    return true
  }

  ofExpiry(
    step: Step,
    user: string,
    accounts: readonly Account[],
    endings: readonly (Ending | undefined)[],
    beforeSwitch: boolean,
  ): boolean {
    const error: EvaluationError | undefined = endings.find((ending) => ending?.error)?.error
    if (this.compares) return !error
    if (!error) this.growth.record(user, accounts[0]!, endings[0]!.account)
    else this.noteError(expiry, error, step, beforeSwitch)
    return !error
  }

  private noteError(of: string, error: EvaluationError, step: Step, beforeSwitch: boolean): void {
    this.note(beforeSwitch ? { kind: 'errorBefore' } : { kind: 'error', of, ...error }, step)
  }
}

/** Some amount overflows any sum. That only denies the request, unless it loses an `on_deny` and so suspends the user. */
const isSafeOverflow = ({ error, account }: Outcome, before: Account): boolean =>
  error?.message.endsWith(`: ${outOfRange}`) === true && account === before
