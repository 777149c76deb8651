/** Back-substitution: extends a solution to the unknowns that were eliminated on the way to it. */

import { type Band, isEmpty, nearest, rangeAt } from './band.ts'
import { valueAt } from './linear.ts'
import type { Shear } from './substitution.ts'

/**
 * Returns a value in the range, where an end that is undefined is open. It may be asked about an unknown again, when
 * earlier answers led nowhere. It is not asked about one that an equality fixes, or spaces out as `2x = 3y` does.
 */
export type Choose = (unknown: number, least: bigint | undefined, most: bigint | undefined) => bigint

export type Solution = Map<number, bigint>

/** How to find an unknown's value once those of the later steps are known. */
export type Step =
  { readonly unknown: number; readonly bands: readonly Band[]; readonly choose: Choose | undefined } | Shear

/** Gives the step's unknown a value, and says whether there was one. */
export function extend(point: Solution, step: Step): boolean {
  const { unknown } = step
  if ('offset' in step) {
    point.set(unknown, point.get(unknown)! + valueAt(step.offset, point))
    return true
  }
  const range = rangeAt(step.bands, unknown, point)
  if (isEmpty(range)) return false
  point.set(unknown, step.choose ? step.choose(unknown, range.least, range.most) : nearest(range, 0n))
  return true
}

export function extended(point: Solution, steps: readonly Step[]): Solution {
  for (let i = steps.length - 1; i >= 0; i--) extend(point, steps[i]!)
  return point
}
