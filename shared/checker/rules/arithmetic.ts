/** How a rule adds and compares: plainly, or on numbers that may be unknown. */

import { type CalendarUnit, startOfNext } from '../../bundle/types/time.ts'
import { equal, type Value } from '../../bundle/types/value.ts'
import { plainReckoning } from '../../engine/numbers.ts'
import type { Overrides } from '../../engine/overrides.ts'

/** A time may be Infinity. */
export interface Arithmetic {
  /** For the rule's expressions. */
  readonly overrides?: Overrides
  readonly equal: (a: Value | undefined, b: Value | undefined) => boolean
  readonly isLess: (a: Value, b: Value) => boolean
  readonly add: (a: Value, b: Value) => Value
  readonly subtract: (a: Value, b: Value) => Value
  readonly startOfNext: (unit: CalendarUnit, time: Value, zone: string) => Value
}

export const plainArithmetic: Arithmetic = {
  ...plainReckoning,
  equal,
  startOfNext: (unit, time, zone) => startOfNext(unit, time as number, zone),
}
