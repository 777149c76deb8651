/** Splinters: equalities, one of which holds at each solution that the dark shadow misses. */

import { type Band, between, coefficientOf, magnitude } from './band.ts'
import { spend } from './effort.ts'
import { floorDivide } from './linear.ts'
import type { System } from './system.ts'

/** The band's sum is one of `count` values, which start at `first` and are `step` apart. */
interface Run {
  readonly band: Band
  readonly first: bigint
  readonly step: 1n | -1n
  readonly count: bigint
}

export interface Splinters {
  readonly runs: readonly Run[]
  readonly count: bigint
}

/** Outside the dark shadow, a solution is close to one of the lower bounds, and also to one of the upper bounds. */
function nearBounds(bands: readonly Band[], unknown: number, lower: boolean): Splinters {
  const endOf = (band: Band, low: boolean) => (coefficientOf(band, unknown) > 0n === low ? band.least : band.most)
  let steepest = 1n
  for (const band of bands) {
    const size = magnitude(coefficientOf(band, unknown))
    if (endOf(band, !lower) !== undefined && size > steepest) steepest = size
  }
  const runs: Run[] = []
  for (const band of bands) {
    const first = endOf(band, lower)
    if (first === undefined) continue
    const coefficient = coefficientOf(band, unknown)
    const size = magnitude(coefficient)
    const count = floorDivide(size * steepest - size - steepest, steepest) + 1n
    runs.push({ band, first, step: coefficient > 0n === lower ? 1n : -1n, count })
  }
  return { runs, count: runs.reduce((sum, run) => sum + run.count, 0n) }
}

/** The fewest splinters for an unknown: those near its bounds, or every value of some narrow band. */
export function splintersOf(system: System, unknown: number): Splinters {
  spend(system.size)
  const { bands } = system.column(unknown)
  const options = [nearBounds(bands, unknown, true), nearBounds(bands, unknown, false)]
  for (const band of system.bands()) {
    if (band.least === undefined || band.most === undefined) continue
    const count = band.most - band.least + 1n
    options.push({ runs: [{ band, first: band.least, step: 1n, count }], count })
  }
  return options.reduce((best, each) => (each.count < best.count ? each : best))
}

export function* equalitiesOf({ runs }: Splinters): Generator<Band> {
  for (const { band, first, step, count } of runs) {
    for (let i = 0n; i < count; i++) yield between(band, first + i * step, first + i * step)
  }
}
