/** Finds an integer solution of linear constraints, by Pugh's Omega test. */

import { checkLimits } from '../../../limits.ts'
import { type Band, isEmpty, rangeAt } from './band.ts'
import { spend, within } from './effort.ts'
import { type Linear, type Point, valueAt } from './linear.ts'
import { darkening, eliminate, growth, isPlainlyExact } from './shadow.ts'
import { equalitiesOf, splintersOf } from './splinters.ts'
import { reduce, type Shear, substitute } from './substitution.ts'
import { type Column, System } from './system.ts'

export { effort, TooHard } from './effort.ts'

/**
 * Returns a value in the range, where an end that is undefined is open. It may be asked about an unknown again, when
 * earlier answers led nowhere. It is not asked about one that an equality fixes, or spaces out as `2x = 3y` does.
 */
export type Choose = (unknown: number, least: bigint | undefined, most: bigint | undefined) => bigint

type Solution = Map<number, bigint>

interface Manner {
  readonly choose: Choose | undefined
  /** Unknowns that a shear has given another meaning, so that `choose` does not know them. */
  readonly sheared: readonly number[]
  /** Looks in dark shadows alone, which is quick and may miss solutions. */
  readonly hasty: boolean
}

/** How to find an unknown's value once those of the later steps are known. */
type Step = { readonly unknown: number; readonly bands: readonly Band[]; readonly choose: Choose | undefined } | Shear

/** How many constraints an elimination may add, and still be made first for the sake of the order of choices. */
const growthForOrder = 12

/** A solution, or undefined if there is none. Throws `TooHard` past `checkLimits.arithmeticSteps`. */
export function solve(constraints: readonly Linear[], choose?: Choose): Point | undefined {
  return within(checkLimits.arithmeticSteps, () => solveSystem(System.of(constraints), choose))
}

/** Uses the system up. */
export function solveSystem(system: System, choose?: Choose): Point | undefined {
  return search(system, { choose, sheared: [], hasty: false })
}

function search(system: System, given: Manner): Solution | undefined {
  let manner = given
  const steps: Step[] = []
  while (!system.contradictory) {
    if (system.equalities.length > 0) {
      const { equality, pivot, shears } = reduce(system, system.equalities[0]!)
      substitute(system, equality, pivot)
      system.take(pivot)
      steps.push(...shears, { unknown: pivot, bands: [equality], choose: undefined })
      if (shears.length > 0) manner = { ...manner, sheared: manner.sheared.concat(shears.map((each) => each.unknown)) }
      continue
    }
    const column = nextExact(system, manner.choose !== undefined)
    if (column) {
      const { unknown } = column
      steps.push({ unknown, bands: eliminate(system, unknown), choose: chooserOf(manner, unknown) })
      continue
    }
    const point = system.columns.size === 0 ? new Map() : searchShadows(system, manner)
    if (point) for (let i = steps.length - 1; i >= 0; i--) extend(point, steps[i]!)
    return point
  }
  return undefined
}

const chooserOf = ({ choose, sheared }: Manner, unknown: number): Choose | undefined =>
  choose && !sheared.includes(unknown) ? choose : undefined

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

/** Gives the step's unknown a value, and says whether there was one. */
function extend(point: Solution, step: Step): boolean {
  const { unknown } = step
  if ('offset' in step) {
    point.set(unknown, point.get(unknown)! + valueAt(step.offset, point))
    return true
  }
  const range = rangeAt(step.bands, unknown, point)
  if (isEmpty(range)) return false
  const { least, most } = range
  const nearest = least !== undefined && least > 0n ? least : most !== undefined && most < 0n ? most : 0n
  point.set(unknown, step.choose ? step.choose(unknown, least, most) : nearest)
  return true
}

/** For a system with no equality, in which no unknown's elimination is plainly exact. */
function searchShadows(system: System, manner: Manner): Solution | undefined {
  const { unknown } = [...system.columns.values()].reduce((best, each) => (growth(each) < growth(best) ? each : best))
  const shadow = system.copy()
  const bands = eliminate(shadow, unknown)
  const step = { unknown, bands, choose: chooserOf(manner, unknown) }
  if (!manner.hasty) {
    const point = search(shadow.copy(), manner)
    if (!point || extend(point, step)) return point
  }
  for (const band of darkening(bands, unknown)) shadow.add(band)
  // Haste first, or a chain of real shadows that all mislead would double the work at each link.
  const point = search(shadow.copy(), { ...manner, hasty: true }) ?? (manner.hasty ? undefined : search(shadow, manner))
  if (point && extend(point, step)) return point
  if (manner.hasty) return undefined
  for (const equality of equalitiesOf(splintersOf(system, unknown))) {
    const splinter = system.copy()
    splinter.add(equality)
    const point = search(splinter, manner)
    if (point) return point
  }
  return undefined
}
