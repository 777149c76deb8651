/** What an expression sees while it runs, and how it fails. */

import type { Origin } from '../bundle/model.ts'
import type { Location } from '../bundle/text/diagnostic.ts'
import { emptyMap, type Value, type ValueMap } from '../bundle/types/value.ts'
import { engineLimits } from '../limits.ts'
import type { Account, Circumstances, Secrets, Slots } from './account.ts'

export interface EvaluationError {
  /** Quotes the policy's text, and no value. */
  readonly message: string
  readonly at?: Location
}

/** Not an `Error`: `||` and `&&` may discard one, and a stack trace costs more than a decision. */
export class Failure implements EvaluationError {
  readonly message: string
  readonly at: Location | undefined
  /** Whether it stands even where CEL lets the other operand decide. */
  readonly final: boolean

  constructor(message: string, at: Location | undefined, final = false) {
    this.message = message
    this.at = at
    this.final = final
  }
}

export const failureAt = ({ text, at }: Origin, cause: string, final = false): Failure =>
  new Failure(`cannot evaluate \`${text}\`: ${cause}`, at, final)

export const noSlots: Slots = []

export interface Frame {
  steps: number
  /** Of secrets, so far. */
  comparisons: number
  /** An update replaces these three, and never changes them in place. */
  params: Slots
  session: Slots
  clearance: Slots
  readonly paramsBefore: Slots
  readonly sessionBefore: Slots
  /** The request's parameters, or a rule's variables. */
  inputs: Slots
  lets: (Value | undefined)[] | undefined
  locals: Value[] | undefined
  readonly account: Account
  userId: string
  roles: readonly string[]
  /** The clearances that the user's roles grant, for tasks where none was written. */
  granted: Slots
  givenUsers: ValueMap
  reason: string
  closing: boolean
  now: number
  context: Slots
  readonly secrets: Secrets
}

export type Evaluate<T extends Value = Value> = (frame: Frame) => T

export function newFrame(account: Account, session: Slots, { now, context, secrets }: Circumstances): Frame {
  return {
    steps: engineLimits.evaluationSteps,
    comparisons: 0,
    params: account.params,
    session,
    clearance: noSlots,
    paramsBefore: account.params,
    sessionBefore: session,
    inputs: noSlots,
    lets: undefined,
    locals: undefined,
    account,
    userId: '',
    roles: noSlots as readonly string[],
    granted: noSlots,
    givenUsers: emptyMap,
    reason: '',
    closing: false,
    now,
    context,
    secrets,
  }
}

/** Work that the size of the policy's text does not bound is paid for in steps. */
export function spend(frame: Frame, steps: number, origin: Origin): void {
  frame.steps -= steps
  if (frame.steps < 0) throw failureAt(origin, `it takes more than ${engineLimits.evaluationSteps} steps`, true)
}

export const stepsForText = (text: string): number => text.length >> 2

/** Pays for a visit to all of a value. Values are paid for as they are nested, so none is larger than the limit. */
export function spendOn(frame: Frame, value: Value, origin: Origin): void {
  spend(frame, typeof value === 'string' ? 1 + stepsForText(value) : 1, origin)
  if (typeof value !== 'object' || value === null) return
  if (Array.isArray(value)) for (const item of value) spendOn(frame, item, origin)
  else {
    for (const [key, item] of value as ValueMap) {
      spend(frame, stepsForText(key), origin)
      spendOn(frame, item, origin)
    }
  }
}
