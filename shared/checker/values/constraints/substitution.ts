/** The changes of unknowns that remove equalities. Each maps integer solutions one to one. */

import { type Band, coefficientOf, combined, isUnit, magnitude, nearestQuotient } from './band.ts'
import { spend } from './effort.ts'
import { type Linear, scaled, single } from './linear.ts'
import { cancelled } from './shadow.ts'
import type { System } from './system.ts'

/** Of the eligible unknowns, the one with the smallest coefficient, and of those the highest. */
export function pivotOf({ unknowns, coefficients }: Band, eligible?: (unknown: number) => boolean): number | undefined {
  let best = -1
  for (let i = unknowns.length - 1; i >= 0; i--) {
    if (eligible && !eligible(unknowns[i]!)) continue
    if (isUnit(coefficients[i]!)) return unknowns[i]
    if (best < 0 || magnitude(coefficients[i]!) < magnitude(coefficients[best]!)) best = i
  }
  return unknowns[best]
}

/** Removes the equality, and uses it to take the unknown out of every other band. */
export function substitute(system: System, equality: Band, unknown: number): void {
  for (const band of system.clear(unknown)) if (band !== equality) system.add(cancelled(band, equality, unknown))
}

/** Writes `unknown + offset` for the unknown. The offset does not have the unknown. */
export interface Shear {
  readonly unknown: number
  readonly offset: Linear
}

function sheared(band: Band, { unknown, offset: { unknowns, coefficients, constant } }: Shear): Band {
  const offset = { unknowns, coefficients, least: -constant, most: -constant }
  return combined(band, 1n, offset, coefficientOf(band, unknown))
}

function apply(system: System, shear: Shear): void {
  for (const band of system.clear(shear.unknown)) system.add(sheared(band, shear))
}

/** Shears until an eligible unknown has a unit coefficient in the equality, or is the only eligible one in it. */
export function reduce(system: System, given: Band, eligible: (unknown: number) => boolean = () => true) {
  const shears: Shear[] = []
  for (let equality = given; ; ) {
    const pivot = pivotOf(equality, eligible)!
    if (isUnit(coefficientOf(equality, pivot)) || equality.unknowns.filter(eligible).length === 1) {
      return { equality, pivot, shears }
    }
    const shear = { unknown: pivot, offset: reducingOffset(equality, pivot) }
    apply(system, shear)
    equality = sheared(equality, shear)
    shears.push(shear)
  }
}

/** A step of Euclid's algorithm: the offset that leaves the rest of an equality at most half the pivot's coefficient. */
function reducingOffset(equality: Band, pivot: number): Linear {
  const divisor = coefficientOf(equality, pivot)
  const unknowns: number[] = []
  const coefficients: bigint[] = []
  for (const [i, unknown] of equality.unknowns.entries()) {
    const quotient = nearestQuotient(equality.coefficients[i]!, divisor)
    if (unknown === pivot || quotient === 0n) continue
    unknowns.push(unknown)
    coefficients.push(-quotient)
  }
  return { unknowns, coefficients, constant: nearestQuotient(equality.least!, divisor) }
}

/**
 * Shortens one of these columns, as a vector of coefficients, by a multiple of another. So `100a + 100b` becomes
 * `100a`. Returns the shear, if there was one.
 */
export function shorten(system: System, unknowns: readonly number[]): Shear | undefined {
  for (const unknown of unknowns) {
    const { bands } = system.column(unknown)
    spend(unknowns.length * bands.length)
    const product = (other: number): bigint =>
      bands.reduce((sum, band) => sum + coefficientOf(band, unknown) * coefficientOf(band, other), 0n)
    const square = product(unknown)
    for (const other of unknowns) {
      const overlap = other === unknown ? 0n : product(other)
      if (2n * magnitude(overlap) <= square) continue
      const shear = { unknown, offset: scaled(single(other), -nearestQuotient(overlap, square)) }
      apply(system, shear)
      return shear
    }
  }
  return undefined
}
