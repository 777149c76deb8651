/** What the exploration of one part notices. The search is breadth-first, so each first sighting is a shortest one. */

import type { Location } from '../../bundle/diagnostic.ts'
import type { Account } from '../../engine/account.ts'
import type { Ending, Outcome } from '../../engine/decide.ts'
import type { EvaluationError } from '../../engine/frame.ts'
import { showResponse } from '../../engine/request.ts'
import { expiry } from '../plan/footprint.ts'
import type { Attempt, Study } from '../plan/study.ts'
import type { Change } from '../report.ts'
import { type Monitor, shows } from '../rules/monitor.ts'
import { Growth } from './account-size.ts'
import { unknownAction } from './replay.ts'

export type Finding =
  | { readonly kind: keyof Omit<typeof shows, 'failing'>; readonly rule: string }
  /** `of` is the mover or the rule whose evaluation failed. */
  | { readonly kind: 'error' | 'ruleError'; readonly of: string; readonly message: string; readonly at?: Location }
  /** An evaluation failed under the active version, which is not the candidate's fault. */
  | { readonly kind: 'errorBefore' }
  | { readonly kind: 'allowed'; readonly action: string }
  | { readonly kind: 'denied'; readonly action: string; readonly reason: string }
  | { readonly kind: 'change'; readonly change: Omit<Change, 'example'> }

/** A finding, made on the step with this label out of this state. */
export interface Sighting {
  readonly finding: Finding
  readonly state: number
  readonly label: number
  readonly steps: number
}

function changeBetween(
  attempt: Attempt,
  [was, is]: readonly (Outcome | undefined)[],
): Omit<Change, 'example'> | undefined {
  const { action } = attempt.line
  const [before, after] = [was, is].map((outcome) => (outcome ? outcome.reason : unknownAction))
  if (before === after) {
    if (!was?.response && !is?.response) return undefined
    const [a, b] = [was!, is!].map((outcome, i) => Object.entries(showResponse(attempt.requests[i]!, outcome) ?? {}))
    const same = a!.length === b!.length && JSON.stringify(a!.sort()) === JSON.stringify(b!.sort())
    return same ? undefined : { kind: 'other-response', action }
  }
  if (after === undefined) return { kind: 'newly-allowed', action, before }
  if (before === undefined) return { kind: 'newly-denied', action, after }
  return was && is ? { kind: 'other-reason', action, before, after } : undefined
}

export class Findings {
  readonly sightings: Sighting[] = []
  readonly growth: Growth
  private readonly compares: boolean
  private readonly where: () => { readonly current: number; readonly depth: number }
  private readonly known = new Set<string>()
  /** By action; nothing stands for being allowed. */
  private readonly reasons = new Map<string, Set<string | undefined>>()

  constructor(study: Study, where: () => { readonly current: number; readonly depth: number }) {
    this.compares = study.kind === 'comparison'
    this.growth = new Growth(study)
    this.where = where
  }

  /** Gives whether the request is an event that the history can go on from. */
  ofRequest(
    label: number,
    attempt: Attempt,
    accounts: readonly Account[],
    outcomes: readonly (Outcome | undefined)[],
    beforeSwitch: boolean,
  ): boolean {
    if (this.compares) {
      const change = changeBetween(attempt, outcomes)
      if (change) this.note({ kind: 'change', change }, label)
      // Once one version allows what the other denies, later differences are only consequences. A new action is none.
      const [was, is] = outcomes
      return is?.judged === true && (!was || (was.decision === is.decision && !was.error))
    }
    const outcome = outcomes[0]!
    const { action } = attempt.line
    if (outcome.error) this.noteError(action, outcome.error, label, beforeSwitch)
    if (!outcome.judged) return false
    if (outcome.account !== accounts[0]) this.growth.record(attempt.user, accounts[0]!, outcome.account)
    const { reason } = outcome
    if (!this.reasons.get(action)?.has(reason)) {
      this.reasons.set(action, new Set(this.reasons.get(action)).add(reason))
      this.note(reason === undefined ? { kind: 'allowed', action } : { kind: 'denied', action, reason }, label)
    }
    return true
  }

  ofExpiry(
    label: number,
    user: string,
    accounts: readonly Account[],
    endings: readonly (Ending | undefined)[],
    beforeSwitch: boolean,
  ): boolean {
    const error: EvaluationError | undefined = endings.find((ending) => ending?.error)?.error
    if (this.compares) return !error
    if (!error) this.growth.record(user, accounts[0]!, endings[0]!.account)
    else this.noteError(expiry, error, label, beforeSwitch)
    return !error
  }

  /** Gives whether the part has nothing more to learn about the rule. */
  ofRule(label: number, { rule: { key, rule }, error }: Monitor, shown: number): boolean {
    const { failing, ...others } = shows
    if (shown & failing) this.note({ kind: 'ruleError', of: key, ...error! }, label)
    for (const [kind, bit] of Object.entries(others)) {
      if (shown & bit) this.note({ kind: kind as keyof typeof others, rule: key }, label)
    }
    return (shown & (failing | shows.violated)) !== 0 || rule.expects === 'possible'
  }

  private noteError(of: string, error: EvaluationError, label: number, beforeSwitch: boolean): void {
    this.note(beforeSwitch ? { kind: 'errorBefore' } : { kind: 'error', of, ...error }, label)
  }

  private note(finding: Finding, label: number): void {
    const key = JSON.stringify(finding)
    if (this.known.has(key)) return
    this.known.add(key)
    const { current, depth } = this.where()
    this.sightings.push({ finding, state: current, label, steps: depth + 1 })
  }
}
