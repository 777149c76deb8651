/** Finds an integer solution of linear constraints, by Pugh's Omega test. */

import { checkLimits } from '../../../limits.ts'
import { spend, within } from './effort.ts'
import { type Choose, extend, extended, type Solution, type Step } from './extension.ts'
import type { Linear, Point } from './linear.ts'
import { darkening, eliminate, growth, isPlainlyExact } from './shadow.ts'
import { branchAndBound } from './simplex.ts'
import { equalitiesOf, splintersOf } from './splinters.ts'
import { reduce, type Shear, shorten, substitute } from './substitution.ts'
import { type Column, System } from './system.ts'

export { effort, TooHard } from './effort.ts'
export type { Choose } from './extension.ts'

interface Manner {
  readonly choose: Choose | undefined
  /** Unknowns that a shear has given another meaning, so that `choose` does not know them. */
  readonly sheared: readonly number[]
  /** If set, real shadows are skipped and few splinters tried, which is quick and may miss solutions. */
  readonly haste: { misses: number } | undefined
}

/** How many constraints an elimination may add, and still be made first for the sake of the order of choices. */
const growthForOrder = 12
/** Past these, branch and bound is tried first. It offers `choose` narrower ranges, so it waits longer for that. */
const dense = 8
const denseWhenChoosing = 60
const fewSplinters = 16n
const missesInHaste = 3
/** With more unknowns than this, haste comes even before the real shadow. */
const longChain = 24

/** A solution, or undefined if there is none. Throws `TooHard` past `checkLimits.arithmeticSteps`. */
export function solve(constraints: readonly Linear[], choose?: Choose): Point | undefined {
  return within(checkLimits.arithmeticSteps, () => solveSystem(System.of(constraints), choose))
}

/** Uses the system up. */
export function solveSystem(system: System, choose?: Choose): Point | undefined {
  return search(system, { choose, sheared: [], haste: undefined })
}

function search(system: System, given: Manner): Solution | undefined {
  let manner = given
  let branched = false
  const steps: Step[] = []
  while (!system.contradictory) {
    if (system.equalities.length > 0) {
      const { equality, pivot, shears } = reduce(system, system.equalities[0]!)
      substitute(system, equality, pivot)
      system.take(pivot)
      steps.push(...shears, { unknown: pivot, bands: [equality], choose: undefined })
      manner = after(shears, manner)
      continue
    }
    const column = nextExact(system, manner.choose !== undefined)
    if (system.columns.size === 0) return extended(new Map(), steps)
    const cheapest = column ?? cheapestOf(system)
    if (!branched && growth(cheapest) > (manner.choose ? denseWhenChoosing : dense)) {
      branched = true
      const point = searchBranches(system, manner)
      if (point !== 'open') return point && extended(point, steps)
    }
    const { unknown } = cheapest
    if (!column) {
      const point = searchShadows(system, unknown, manner)
      return point && extended(point, steps)
    }
    steps.push({ unknown, bands: eliminate(system, unknown), choose: chooserOf(manner, unknown) })
  }
  return undefined
}

const after = (shears: readonly Shear[], manner: Manner): Manner =>
  shears.length === 0 ? manner : { ...manner, sheared: manner.sheared.concat(shears.map((each) => each.unknown)) }

const chooserOf = ({ choose, sheared }: Manner, unknown: number): Choose | undefined =>
  choose && !sheared.includes(unknown) ? choose : undefined

const cheapestOf = ({ columns }: System): Column =>
  [...columns.values()].reduce((best, each) => (growth(each) < growth(best) ? each : best))

function nextExact(system: System, ordered: boolean): Column | undefined {
  spend(system.columns.size >> 3)
  const floor = ordered ? growthForOrder : -Infinity
  let best: Column | undefined
  let least = Infinity
  for (const column of system.columns.values()) {
    if (!ordered && (column.lower === 0 || column.upper === 0)) return column
    const cost = Math.max(growth(column), floor)
    if (cost > least || (cost === least && column.unknown < best!.unknown) || !isPlainlyExact(column)) continue
    best = column
    least = cost
  }
  return best
}

/** Each unknown is then chosen in turn, from the range that the others' values leave it. */
function searchBranches(system: System, manner: Manner): Solution | undefined | 'open' {
  const unknowns = [...system.columns.keys()].sort((a, b) => a - b)
  const point = branchAndBound(system.bands(), unknowns)
  if (point === undefined || point === 'open') return point
  for (const unknown of unknowns) {
    extend(point, { unknown, bands: system.column(unknown).bands, choose: chooserOf(manner, unknown) })
  }
  return point
}

/** For a system with no equality, in which no unknown's elimination is plainly exact. */
function searchShadows(system: System, unknown: number, manner: Manner): Solution | undefined {
  const real = system.copy()
  const bands = eliminate(real, unknown)
  const step = { unknown, bands, choose: chooserOf(manner, unknown) }
  const inside = (how: Manner): Solution | undefined => {
    const dark = real.copy()
    for (const band of darkening(bands, unknown)) dark.add(band)
    const point = search(dark, how)
    return point ? extended(point, [step]) : searchSplinters(system, unknown, how)
  }
  if (manner.haste) return inside(manner)
  // Without haste, a chain of real shadows that all mislead would double the work at each link.
  const inHaste = () => inside({ ...manner, haste: { misses: 0 } })
  const long = system.columns.size > longChain
  const early = long ? inHaste() : undefined
  if (early) return early
  const point = search(real.copy(), manner)
  if (!point || extend(point, step)) return point
  return (long ? undefined : inHaste()) ?? inside(manner)
}

/** For a system with no solution in the unknown's dark shadow. */
function searchSplinters(system: System, unknown: number, manner: Manner): Solution | undefined {
  const { haste } = manner
  const splinters = splintersOf(system, unknown)
  if (!haste && splinters.count > fewSplinters) {
    const branched = searchBranches(system, manner)
    if (branched !== 'open') return branched
    // The coefficients may be large only because the axes are askew.
    const unknowns = [...system.columns.keys()]
    const shears: Shear[] = []
    for (let shear = shorten(system, unknowns); shear; shear = shorten(system, unknowns)) shears.push(shear)
    if (shears.length > 0) {
      const point = search(system, after(shears, manner))
      return point && extended(point, shears)
    }
  }
  for (const equality of equalitiesOf(splinters)) {
    if (haste && haste.misses > missesInHaste) break
    const splinter = system.copy()
    splinter.add(equality)
    const point = search(splinter, manner)
    if (point) return point
    if (haste) haste.misses++
  }
  return undefined
}
