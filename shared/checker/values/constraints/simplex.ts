/**
 * Branch and bound over the simplex method, in Dutertre and de Moura's form. It settles most dense systems, which
 * elimination would multiply, but may search a thin one for ever, and so gives up.
 */

import { type Band, coefficientOf, magnitude, nearest, type Range, times } from './band.ts'
import { spend } from './effort.ts'
import { floorDivide } from './linear.ts'

const branches = 40
/** The tableau is dense, so a long sparse chain is better left to elimination. */
const mostUnknowns = 48

/** Variables are the unknowns, and then the sums of the longer bands. */
interface Tableau {
  /** The variable of each row, which is the row times the columns' variables, over `scale`. */
  readonly basic: number[]
  /** The variable of each column, and its value, which is whole and in its range. */
  readonly free: number[]
  readonly values: bigint[]
  readonly rows: bigint[][]
  /** Positive. It is the basis's determinant, so entries stay whole. */
  scale: bigint
  readonly ranges: Range[]
  branchesLeft: number
}

/** A solution, undefined if there is none, or `open`. The bands have no other unknowns than these. */
export function branchAndBound(bands: readonly Band[], unknowns: readonly number[]) {
  if (unknowns.length > mostUnknowns) return 'open'
  const long = bands.filter((band) => band.unknowns.length > 1)
  spend(long.length * (1 + (unknowns.length >> 2)))
  const ranges: Range[] = [...unknowns.map(() => ({ least: undefined, most: undefined })), ...long]
  for (const band of bands) if (band.unknowns.length === 1) ranges[unknowns.indexOf(band.unknowns[0]!)] = band
  const tableau: Tableau = {
    basic: long.map((_, i) => unknowns.length + i),
    free: unknowns.map((_, i) => i),
    values: unknowns.map((_, i) => nearest(ranges[i]!, 0n)),
    rows: long.map((band) => unknowns.map((unknown) => coefficientOf(band, unknown))),
    scale: 1n,
    ranges,
    branchesLeft: branches,
  }
  const found = branch(tableau)
  if (found !== true) return found === false ? undefined : found
  const point = new Map<number, bigint>()
  for (const [j, variable] of tableau.free.entries()) {
    if (variable < unknowns.length) point.set(unknowns[variable]!, tableau.values[j]!)
  }
  for (const [i, variable] of tableau.basic.entries()) {
    if (variable < unknowns.length) point.set(unknowns[variable]!, scaledValue(tableau, i) / tableau.scale)
  }
  return point
}

function scaledValue({ rows, values }: Tableau, i: number): bigint {
  const row = rows[i]!
  let sum = 0n
  for (let j = 0; j < row.length; j++) if (row[j] !== 0n && values[j] !== 0n) sum += row[j]! * values[j]!
  return sum
}

/** Whether there is an integer solution. If so, the tableau is left at it. */
function branch(tableau: Tableau): boolean | 'open' {
  if (!relax(tableau)) return false
  const { basic, ranges, scale, values } = tableau
  const row = basic.findIndex((variable, i) => variable < values.length && scaledValue(tableau, i) % scale !== 0n)
  if (row < 0) return true
  if (tableau.branchesLeft-- <= 0) return 'open'
  const variable = basic[row]!
  const whole = ranges[variable]!
  const floor = floorDivide(scaledValue(tableau, row), scale)
  const halves = [
    { least: whole.least, most: floor },
    { least: floor + 1n, most: whole.most },
  ]
  let verdict: false | 'open' = false
  // Towards 0 first, which ends sooner where the system is not bounded.
  for (const half of floor < 0n ? halves.reverse() : halves) {
    ranges[variable] = half
    const column = tableau.free.indexOf(variable)
    if (column >= 0) values[column] = nearest(half, values[column]!)
    const found = branch(tableau)
    if (found === true) return true
    verdict ||= found
  }
  ranges[variable] = whole
  return verdict
}

/** Pivots to a rational solution, if there is one. Taking the lowest variables is Bland's rule, which never cycles. */
function relax(tableau: Tableau): boolean {
  const { basic, free, values, rows, ranges } = tableau
  for (;;) {
    spend(rows.length * (1 + (free.length >> 3)))
    let row = -1
    let rise = false
    for (let i = 0; i < rows.length; i++) {
      if (row >= 0 && basic[i]! > basic[row]!) continue
      const { least, most } = ranges[basic[i]!]!
      const value = scaledValue(tableau, i)
      const low = least !== undefined && value < least * tableau.scale
      if (!low && (most === undefined || value <= most * tableau.scale)) continue
      row = i
      rise = low
    }
    if (row < 0) return true
    let column = -1
    for (let j = 0; j < free.length; j++) {
      const entry = rows[row]![j]!
      if (entry === 0n || (column >= 0 && free[j]! > free[column]!)) continue
      const { least, most } = ranges[free[j]!]!
      if (values[j] !== (entry > 0n === rise ? most : least)) column = j
    }
    if (column < 0) return false
    const { least, most } = ranges[basic[row]!]!
    values[column] = rise ? least! : most!
    pivot(tableau, row, column)
  }
}

/** Swaps a row's variable with a column's. The divisions are exact, as in Bareiss's algorithm. */
function pivot(tableau: Tableau, at: number, column: number): void {
  const { basic, free, rows, scale } = tableau
  const solved = rows[at]!
  const entry = solved[column]!
  const size = magnitude(entry)
  for (let j = 0; j < solved.length; j++) {
    const moved = j === column ? scale : -solved[j]!
    solved[j] = entry > 0n ? moved : -moved
  }
  for (const row of rows) {
    const factor = row[column]!
    if (row === solved || (factor === 0n && size === scale)) continue
    spend(1 + (row.length >> 2))
    row[column] = 0n
    for (let j = 0; j < row.length; j++) {
      const sum = times(size, row[j]!) + times(factor, solved[j]!)
      row[j] = scale === 1n ? sum : sum / scale
    }
  }
  tableau.scale = size
  const leaving = basic[at]!
  basic[at] = free[column]!
  free[column] = leaving
}
