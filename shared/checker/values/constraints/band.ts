/** Bands, such as `0 <= t - 100q <= 99`. One holds all the parallel constraints on a sum, from both sides. */

import { floorDivide, gcd, type Linear, type Point, scaled } from './linear.ts'

/** An end that is undefined is open. */
export interface Range {
  readonly least: bigint | undefined
  readonly most: bigint | undefined
}

/** The coefficients have no common factor, and the first is positive. So parallel bands have the same ones. */
export interface Band extends Range {
  readonly unknowns: readonly number[]
  readonly coefficients: readonly bigint[]
}

export const magnitude = (value: bigint): bigint => (value < 0n ? -value : value)

export const isUnit = (value: bigint): boolean => value === 1n || value === -1n

const ceilingDivide = (dividend: bigint, divisor: bigint): bigint => -floorDivide(-dividend, divisor)

export function nearestQuotient(dividend: bigint, divisor: bigint): bigint {
  return divisor < 0n ? nearestQuotient(-dividend, -divisor) : floorDivide(2n * dividend + divisor, 2n * divisor)
}

export const isEmpty = ({ least, most }: Range): boolean => least !== undefined && most !== undefined && least > most

export const isEquality = ({ least, most }: Range): boolean => least !== undefined && least === most

export function nearest({ least, most }: Range, value: bigint): bigint {
  return least !== undefined && least > value ? least : most !== undefined && most < value ? most : value
}

export const coefficientOf = (band: Band, unknown: number): bigint =>
  band.coefficients[band.unknowns.indexOf(unknown)] ?? 0n

export function between(band: Band, least: bigint | undefined, most: bigint | undefined): Band {
  return { unknowns: band.unknowns, coefficients: band.coefficients, least, most }
}

function normal(unknowns: Band['unknowns'], given: Band['coefficients'], from?: bigint, to?: bigint): Band {
  const turned = given.length > 0 && given[0]! < 0n
  const coefficients = turned ? given.map((each) => -each) : given
  const least = turned ? to && -to : from
  const most = turned ? from && -from : to
  const factor = coefficients.length === 0 || coefficients.some(isUnit) ? 1n : coefficients.reduce(gcd, 0n)
  if (factor === 1n) return { unknowns, coefficients, least, most }
  return {
    unknowns,
    coefficients: coefficients.map((each) => each / factor),
    least: least && ceilingDivide(least, factor),
    most: most && floorDivide(most, factor),
  }
}

export const bandOf = ({ unknowns, coefficients, constant }: Linear): Band => normal(unknowns, coefficients, -constant)

export function constraintsOf({ unknowns, coefficients, least, most }: Band): Linear[] {
  const constraints: Linear[] = []
  if (least !== undefined) constraints.push({ unknowns, coefficients, constant: -least })
  if (most !== undefined) constraints.push(scaled({ unknowns, coefficients, constant: -most }, -1n))
  return constraints
}

export function times(factor: bigint, value: bigint): bigint {
  return factor === 1n ? value : factor === -1n ? -value : factor * value
}

/** The band that `p × a + q × b` lies in, with each end moved in by `margin`. `p` is positive, and `q` is not 0. */
export function combined(a: Band, p: bigint, b: Band, q: bigint, margin = 0n): Band {
  const unknowns: number[] = []
  const coefficients: bigint[] = []
  for (let i = 0, j = 0; i < a.unknowns.length || j < b.unknowns.length; ) {
    const left = i < a.unknowns.length ? a.unknowns[i]! : Infinity
    const right = j < b.unknowns.length ? b.unknowns[j]! : Infinity
    let coefficient: bigint
    if (left < right) coefficient = times(p, a.coefficients[i++]!)
    else if (right < left) coefficient = times(q, b.coefficients[j++]!)
    else coefficient = times(p, a.coefficients[i++]!) + times(q, b.coefficients[j++]!)
    if (coefficient === 0n) continue
    unknowns.push(left < right ? a.unknowns[i - 1]! : b.unknowns[j - 1]!)
    coefficients.push(coefficient)
  }
  const low = q > 0n ? b.least : b.most
  const high = q > 0n ? b.most : b.least
  return normal(
    unknowns,
    coefficients,
    a.least === undefined || low === undefined ? undefined : times(p, a.least) + times(q, low) + margin,
    a.most === undefined || high === undefined ? undefined : times(p, a.most) + times(q, high) - margin,
  )
}

export function areParallel(a: Band, b: Band): boolean {
  const { length } = a.unknowns
  if (length !== b.unknowns.length) return false
  for (let i = length - 1; i >= 0; i--) if (a.unknowns[i] !== b.unknowns[i]) return false
  for (let i = 0; i < length; i++) if (a.coefficients[i] !== b.coefficients[i]) return false
  return true
}

/** Shorter bands come first. Only parallel ones tie. */
export function compareBands(a: Band, b: Band): number {
  const { length } = a.unknowns
  if (length !== b.unknowns.length) return length - b.unknowns.length
  for (let i = 0; i < length; i++) {
    if (a.unknowns[i] !== b.unknowns[i]) return a.unknowns[i]! - b.unknowns[i]!
    if (a.coefficients[i] !== b.coefficients[i]) return a.coefficients[i]! < b.coefficients[i]! ? -1 : 1
  }
  return 0
}

/** The band's sum at a point, with the term of `except` left out. */
function sumAt({ unknowns, coefficients }: Band, point: Point, except?: number): bigint {
  let sum = 0n
  for (let i = 0; i < unknowns.length; i++) {
    if (unknowns[i] !== except) sum += times(coefficients[i]!, point.get(unknowns[i]!) ?? 0n)
  }
  return sum
}

/** The values that these bands, which all have the unknown, leave it when the others are as in the point. */
export function rangeAt(bands: readonly Band[], unknown: number, point: Point): Range {
  let least: bigint | undefined
  let most: bigint | undefined
  for (const band of bands) {
    const coefficient = coefficientOf(band, unknown)
    const rest = sumAt(band, point, unknown)
    const rising = coefficient > 0n
    const low = rising ? band.least : band.most
    const high = rising ? band.most : band.least
    if (low !== undefined) {
      const gap = rising ? low - rest : rest - low
      const bound = isUnit(coefficient) ? gap : ceilingDivide(gap, magnitude(coefficient))
      if (least === undefined || bound > least) least = bound
    }
    if (high !== undefined) {
      const gap = rising ? high - rest : rest - high
      const bound = isUnit(coefficient) ? gap : floorDivide(gap, magnitude(coefficient))
      if (most === undefined || bound < most) most = bound
    }
  }
  return { least, most }
}
