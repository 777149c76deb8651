/** Arithmetic for code that also runs, in a check of all values, on numbers that are not known. */

import type { Origin, Type } from '../bundle/model.ts'
import { type CalendarUnit, startOf } from '../bundle/types/time.ts'
import type { Value } from '../bundle/types/value.ts'
import { inRange } from './operators.ts'

export interface Reckoning {
  isLess(a: Value, b: Value): boolean
  /** These two may leave the range of a type. */
  add(a: Value, b: Value): Value
  subtract(a: Value, b: Value): Value
  /** Fails if the value has. */
  inRange(value: Value, type: Type, origin: Origin): Value
  startOf(unit: CalendarUnit, time: Value, zone: string): Value
}

export const plainReckoning: Reckoning = {
  isLess: (a, b) => (a as number) < (b as number),
  add: (a, b) => (a as number) + (b as number),
  subtract: (a, b) => (a as number) - (b as number),
  inRange: (value, type, origin) => inRange(value as number, type, origin),
  startOf: (unit, time, zone) => startOf(unit, time as number, zone),
}
