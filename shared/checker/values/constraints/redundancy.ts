/** What a satisfiable system implies. A question that is too hard gets the answer that changes nothing. */

import { checkLimits } from '../../../limits.ts'
import { type Band, between, compareBands } from './band.ts'
import { effort, TooHard, within } from './effort.ts'
import { solveSystem } from './solve.ts'
import type { System } from './system.ts'

/** So that one hard question leaves steps for the others. */
const stepsPerQuestion = checkLimits.arithmeticSteps / 10

/** Whether these bands are shown to contradict the system, before `effort.steps` reaches the deadline. */
function refutes(system: System, bands: readonly Band[], deadline: number): boolean {
  try {
    return within(Math.min(stepsPerQuestion, deadline - effort.steps), () => {
      const trial = system.copy()
      for (const band of bands) trial.add(band)
      return solveSystem(trial) === undefined
    })
  } catch (error) {
    if (error instanceof TooHard) return false
    throw error
  }
}

export function implies(system: System, band: Band, deadline: number): boolean {
  const { least, most } = band
  return (
    (least === undefined || refutes(system, [between(band, undefined, least - 1n)], deadline)) &&
    (most === undefined || refutes(system, [between(band, most + 1n, undefined)], deadline))
  )
}

/** Whether an end that has been removed was the only one to bound some unknown in its direction. */
function boundedAlone(system: System, { unknowns, coefficients }: Band, low: boolean): boolean {
  return unknowns.some((unknown, i) => system.column(unknown)[coefficients[i]! > 0n === low ? 'lower' : 'upper'] === 0)
}

/** Removes each end of these bands that the rest of the system implies, longest first. Says whether there was one. */
export function dropRedundant(system: System, bands: readonly Band[], deadline: number): boolean {
  let dropped = false
  for (const whole of bands.toSorted(compareBands).reverse()) {
    let band: Band | undefined = whole
    for (const low of [true, false]) {
      if (!band || (low ? band.least : band.most) === undefined) continue
      const lower = between(band, band.least, undefined)
      const upper = between(band, undefined, band.most)
      const end = low ? lower : upper
      const rest: Band | undefined = (low ? band.most : band.least) === undefined ? undefined : low ? upper : lower
      system.remove(band)
      if (rest) system.insert(rest)
      if (!boundedAlone(system, band, low) && (!system.trimmed(end) || implies(system, end, deadline))) {
        band = rest
        dropped = true
      } else {
        if (rest) system.remove(rest)
        system.insert(band)
      }
    }
  }
  return dropped
}

/** Finds a constraint that no solution meets with room to spare, and makes it an equality. Says whether it did. */
export function revealEquality(system: System, deadline: number): boolean {
  const bands = system.inequalities()
  const inner = bands.map((band) => {
    const { least, most } = band
    return between(band, least === undefined ? undefined : least + 1n, most === undefined ? undefined : most - 1n)
  })
  if (!refutes(system, inner, deadline)) return false
  for (const band of bands) {
    const { least, most } = band
    for (const end of [between(band, undefined, least), between(band, most, undefined)]) {
      if ((end.least ?? end.most) === undefined || !implies(system, end, deadline)) continue
      system.add(end)
      return true
    }
  }
  return false
}
