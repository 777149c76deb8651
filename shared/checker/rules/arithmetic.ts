/** How a rule adds and compares: plainly, or on numbers that may be unknown. */

import { nextMidnight } from '../../bundle/time.ts'
import { equal, type Value } from '../../bundle/value.ts'
import type { Overrides } from '../../engine/overrides.ts'

/** A time may be Infinity. */
export interface Arithmetic {
  /** For the rule's expressions. */
  readonly overrides?: Overrides
  readonly equal: (a: Value | undefined, b: Value | undefined) => boolean
  readonly isLess: (a: Value, b: Value) => boolean
  readonly add: (a: Value, b: Value) => Value
  readonly subtract: (a: Value, b: Value) => Value
  readonly nextMidnight: (time: Value, zone: string) => Value
}

export function plainArithmetic(): Arithmetic {
  const midnights = new Map<string, number>()
  return {
    equal,
    isLess: (a, b) => (a as number) < (b as number),
    add: (a, b) => (a as number) + (b as number),
    subtract: (a, b) => (a as number) - (b as number),
    nextMidnight(time, zone) {
      const key = `${zone} ${time as number}`
      if (!midnights.has(key)) midnights.set(key, nextMidnight(time as number, zone))
      return midnights.get(key)!
    },
  }
}
