/** Linear forms over integer unknowns. As a constraint, a form says that its value is not negative. */

/** Coefficients and constants pass 2^53, so they are bigints. */
export interface Linear {
  /** Ascending. */
  readonly unknowns: readonly number[]
  /** One for each unknown, and none is zero. */
  readonly coefficients: readonly bigint[]
  readonly constant: bigint
}

/** A value for each unknown. One that is left out is 0. */
export type Point = ReadonlyMap<number, bigint>

export const constant = (value: bigint): Linear => ({ unknowns: [], coefficients: [], constant: value })

export const single = (unknown: number): Linear => ({ unknowns: [unknown], coefficients: [1n], constant: 0n })

/** `a + factor × b`. */
export function plus(a: Linear, b: Linear, factor = 1n): Linear {
  const unknowns: number[] = []
  const coefficients: bigint[] = []
  for (let i = 0, j = 0; i < a.unknowns.length || j < b.unknowns.length; ) {
    const unknown = Math.min(a.unknowns[i] ?? Infinity, b.unknowns[j] ?? Infinity)
    let coefficient = a.unknowns[i] === unknown ? a.coefficients[i++]! : 0n
    if (b.unknowns[j] === unknown) coefficient += factor * b.coefficients[j++]!
    if (coefficient === 0n) continue
    unknowns.push(unknown)
    coefficients.push(coefficient)
  }
  return { unknowns, coefficients, constant: a.constant + factor * b.constant }
}

export const minus = (a: Linear, b: Linear): Linear => plus(a, b, -1n)

export const scaled = (form: Linear, factor: bigint): Linear => plus(constant(0n), form, factor)

export const shifted = (form: Linear, by: bigint): Linear => ({ ...form, constant: form.constant + by })

/** The constraint that holds for exactly those integers for which this one does not. */
export const negation = (constraint: Linear): Linear => shifted(scaled(constraint, -1n), -1n)

export function substituted(form: Linear, replacement: (unknown: number) => Linear): Linear {
  return form.unknowns.reduce(
    (sum, unknown, i) => plus(sum, replacement(unknown), form.coefficients[i]),
    constant(form.constant),
  )
}

export function valueAt({ unknowns, coefficients, constant }: Linear, point: Point): bigint {
  let value = constant
  for (let i = 0; i < unknowns.length; i++) value += coefficients[i]! * (point.get(unknowns[i]!) ?? 0n)
  return value
}

export function gcd(a: bigint, b: bigint): bigint {
  let [x, y] = [a < 0n ? -a : a, b < 0n ? -b : b]
  while (y !== 0n) [x, y] = [y, x % y]
  return x
}

/** Rounds down. The divisor is positive. */
export function floorDivide(dividend: bigint, divisor: bigint): bigint {
  const quotient = dividend / divisor
  return quotient * divisor > dividend ? quotient - 1n : quotient
}

/** The same constraint on integers, with no factor common to its coefficients. */
export function tightened(constraint: Linear): Linear {
  const { unknowns, coefficients, constant } = constraint
  const factor = coefficients.includes(1n) ? 1n : coefficients.reduce(gcd, 0n)
  if (factor <= 1n) return constraint
  return { unknowns, coefficients: coefficients.map((each) => each / factor), constant: floorDivide(constant, factor) }
}

/** Text that two forms share exactly when they are the same. */
export function keyOfLinear({ unknowns, coefficients, constant }: Linear): string {
  let key = ''
  for (let i = 0; i < unknowns.length; i++) key += `${coefficients[i]}x${unknowns[i]} `
  return key + constant
}
