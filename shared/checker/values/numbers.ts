/** Exact arithmetic on numbers that may be unknown. A comparison that can go both ways forks the run. */

import { equal, type Value, type ValueMap } from '../../bundle/types/value.ts'
import { constant, type Linear, minus, plus, scaled, shifted, single } from './constraints/linear.ts'
import type { Forks, Question } from './forks.ts'
import { firstUnknown, type Terms } from './terms.ts'

export class Numbers {
  readonly terms: Terms
  readonly forks: Forks
  /** The unknown for each dividend and divisor, so that a policy and a rule that divide alike get the same one. */
  private readonly quotients = new Map<string, Linear>()
  private readonly less = this.remembered((a, b): Question => this.forks.questionOf(shifted(minus(b, a), -1n)))
  private readonly sum = this.remembered((a, b): Value => this.terms.valueOf(plus(a, b)))
  private readonly difference = this.remembered((a, b): Value => this.terms.valueOf(minus(a, b)))

  constructor(terms: Terms, forks: Forks) {
    this.terms = terms
    this.forks = forks
  }

  /** Either may be Infinity. */
  isLess(a: Value, b: Value): boolean {
    if (typeof a === 'number' && typeof b === 'number') return a < b
    if (a === Infinity || b === Infinity) return b === Infinity
    return this.forks.holds(this.less(a, b))
  }

  /** Of two values of one type. */
  equal(a: Value | undefined, b: Value | undefined): boolean {
    if (a === b || a === undefined || b === undefined) return a === b
    if (typeof a === 'symbol' || typeof b === 'symbol') return !this.isLess(a, b) && !this.isLess(b, a)
    if (Array.isArray(a) && Array.isArray(b))
      return a.length === b.length && a.every((item, i) => this.equal(item, b[i]))
    if (!(a instanceof Map && b instanceof Map)) return equal(a, b)
    return a.size === b.size && [...(a as ValueMap)].every(([key, item]) => this.equal(item, b.get(key)))
  }

  add(a: Value, b: Value): Value {
    if (a === Infinity || b === Infinity) return Infinity
    if (b === 0 || a === 0) return b === 0 ? a : b
    return this.sum(a, b)
  }

  subtract(a: Value, b: Value): Value {
    return this.difference(a, b)
  }

  multiply(value: Value, factor: bigint): Value {
    return this.terms.valueOf(scaled(this.terms.formOf(value), factor))
  }

  /** The value, if it has no unknown. */
  constantOf(value: Value): bigint | undefined {
    const form = this.terms.formOf(value)
    return form.unknowns.length === 0 ? form.constant : undefined
  }

  /** Rounds toward zero, as CEL does. The divisor is not zero. */
  divide(dividend: Value, divisor: bigint): Value {
    if (divisor < 0n) return this.multiply(this.divide(dividend, -divisor), -1n)
    if (!this.isLess(dividend, 0)) return this.divideDown(dividend, divisor)
    return this.multiply(this.divideDown(this.multiply(dividend, -1n), divisor), -1n)
  }

  /** Rounds down. The divisor is positive. */
  divideDown(dividend: Value, divisor: bigint): Value {
    const form = this.terms.formOf(dividend)
    if (form.coefficients.every((coefficient) => coefficient % divisor === 0n)) {
      const remainder = ((form.constant % divisor) + divisor) % divisor
      const coefficients = form.coefficients.map((coefficient) => coefficient / divisor)
      return this.terms.valueOf({ ...form, coefficients, constant: (form.constant - remainder) / divisor })
    }
    const key = `${(dividend as symbol).description} ${divisor}`
    if (!this.quotients.has(key)) this.quotients.set(key, single(firstUnknown.quotient + this.quotients.size))
    const quotient = this.quotients.get(key)!
    const remainder = plus(form, quotient, -divisor)
    this.forks.assume(remainder)
    this.forks.assume(minus(constant(divisor - 1n), remainder))
    return this.terms.valueOf(quotient)
  }

  /** How many of these ascending numbers the value has reached. */
  rankAmong(value: Value, sorted: readonly Value[]): number {
    let [low, high] = [0, sorted.length]
    while (low < high) {
      const middle = (low + high) >> 1
      if (this.isLess(value, sorted[middle]!)) high = middle
      else low = middle + 1
    }
    return low
  }

  /** The one of these ascending numbers that the value equals, if any. */
  among(value: Value, sorted: readonly Value[]): Value | undefined {
    const below = sorted[this.rankAmong(value, sorted) - 1]
    return below === undefined || this.isLess(below, value) ? undefined : below
  }

  toSet(items: readonly Value[]): Value[] {
    const set: Value[] = []
    for (const item of items) if (this.among(item, set) === undefined) set.splice(this.rankAmong(item, set), 0, item)
    return set
  }

  /** Runs meet the same terms again and again. They are few, since each state names its unknowns alike. */
  private remembered<T>(operate: (a: Linear, b: Linear) => T): (a: Value, b: Value) => T {
    const results = new Map<Value, Map<Value, T>>()
    return (a, b) => {
      const own = results.get(a) ?? (typeof a === 'symbol' || typeof b === 'symbol' ? new Map<Value, T>() : undefined)
      let result = own?.get(b)
      if (result === undefined) {
        result = operate(this.terms.formOf(a), this.terms.formOf(b))
        if (own) results.set(a, own.set(b, result))
      }
      return result
    }
  }
}
