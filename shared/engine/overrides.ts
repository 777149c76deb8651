/**
 * A check of all values runs the engine on numbers that are not known. It replaces the operations on numbers when the
 * policy is compiled, so a decision pays nothing for that.
 */

import type { Expression, Origin, Type } from '../bundle/model.ts'
import type { Value } from '../bundle/types/value.ts'
import type { Evaluate, Frame } from './frame.ts'
import type { Reckoning } from './numbers.ts'

/** A place's new value from its old one. */
export type Change = (old: Value, operand: Value, frame: Frame) => Value

export interface Overrides extends Reckoning {
  /** Nothing, where the plain operation serves. `plain` compiles that, on any operands. */
  operation(
    expression: Expression,
    operands: readonly Evaluate[],
    plain: (operands: readonly Evaluate[]) => Evaluate,
  ): Evaluate | undefined
  change(op: '=' | '+=' | '-=', type: Type, origin: Origin): Change | undefined
  /** A key of a map, or a position in a list, as a known value. */
  keyIn(container: Value, key: Value): Value
  /** A statement changes a piece of an entry that is missing, and so starts the rest from zero. */
  startsEntry(key: Expression, type: Type): void
}
