/**
 * Fourier–Motzkin elimination over the integers, after Pugh's Omega test. Every solution lies over the real shadow,
 * and over every point of the dark shadow lies a solution. Where the two are the same, the elimination is exact.
 */

import { type Band, coefficientOf, combined, isUnit, magnitude } from './band.ts'
import type { Column, System } from './system.ts'

/** The most constraints that eliminating the unknown adds, less those that it removes. */
export const growth = ({ lower, upper }: Column): number => lower * upper - lower - upper

/** Whether the band holds a multiple of the coefficient wherever it is shifted, as that of a quotient does. */
function isWide({ least, most }: Band, coefficient: bigint): boolean {
  return least !== undefined && most !== undefined && most - least + 1n >= magnitude(coefficient)
}

/** Whether the coefficients alone show that the two shadows are the same. */
export function isPlainlyExact({ unknown, bands, steepLower, steepUpper }: Column): boolean {
  if (steepLower === 0 || steepUpper === 0) return true
  if (steepLower > 1 || steepUpper > 1) return false
  const steep = bands.find((band) => !isUnit(coefficientOf(band, unknown)))!
  return isWide(steep, coefficientOf(steep, unknown))
}

/** What two bands say of the other unknowns. If either is an equality, this is substitution. */
export function cancelled(a: Band, b: Band, unknown: number, margin = 0n): Band {
  const inA = coefficientOf(a, unknown)
  const inB = coefficientOf(b, unknown)
  return inB > 0n ? combined(a, inB, b, -inA, margin) : combined(a, -inB, b, inA, margin)
}

/** Replaces an unknown by its real shadow. Returns bands that give its range over any point of that. */
export function eliminate(system: System, unknown: number): Band[] {
  const { bands: all, lower, upper } = system.column(unknown)
  if (lower === 0 || upper === 0) return system.take(unknown)
  // Bounds may have narrowed since a band was added.
  const bands: Band[] = []
  for (const band of all) {
    const needed = all.length > 2 ? system.trimmed(band) : band
    if (needed) bands.push(needed)
  }
  system.take(unknown)
  for (let i = 1; i < bands.length && !system.contradictory; i++) {
    for (let j = 0; j < i; j++) {
      if (areOpposed(bands[i]!, bands[j]!, unknown)) system.add(cancelled(bands[i]!, bands[j]!, unknown))
    }
  }
  return bands
}

/** Whether one band bounds the unknown from below and the other from above. */
function areOpposed(a: Band, b: Band, unknown: number): boolean {
  if ((a.least !== undefined && a.most !== undefined) || (b.least !== undefined && b.most !== undefined)) return true
  const sameSign = coefficientOf(a, unknown) > 0n === coefficientOf(b, unknown) > 0n
  return sameSign !== ((a.least === undefined) === (b.least === undefined))
}

/** What the dark shadow of these bands demands beyond the real one. */
export function darkening(bands: readonly Band[], unknown: number): Band[] {
  const steep = bands.filter((band) => !isUnit(coefficientOf(band, unknown)))
  const excess = steep.map((band) => magnitude(coefficientOf(band, unknown)) - 1n)
  const dark: Band[] = []
  for (let i = 0; i < steep.length; i++) {
    // A band is paired with itself too: a narrow one has no dark shadow.
    for (let j = 0; j <= i; j++) {
      const [a, b] = [steep[i]!, steep[j]!]
      if (areOpposed(a, b, unknown)) dark.push(cancelled(a, b, unknown, excess[i]! * excess[j]!))
    }
  }
  return dark
}
