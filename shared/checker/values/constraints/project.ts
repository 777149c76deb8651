/** Projects linear constraints onto some of their unknowns, exactly over the integers. */

import { checkLimits } from '../../../limits.ts'
import { type Band, coefficientOf, compareBands, constraintsOf, isUnit } from './band.ts'
import { effort } from './effort.ts'
import type { Linear } from './linear.ts'
import { dropRedundant, implies, revealEquality } from './redundancy.ts'
import { darkening, eliminate, growth, isPlainlyExact } from './shadow.ts'
import { pivotOf, reduce, shorten, substitute } from './substitution.ts'
import { type Column, System } from './system.ts'

type Hides = (unknown: number) => boolean

/** Redundant constraints are dropped before an elimination that would add more than this many. */
const growthUnpruned = 40

/**
 * The constraints must be satisfiable. An unknown that is not kept, and cannot be eliminated exactly, is left in the
 * result and means "for some integer", though perhaps not the one that it meant before. Never throws `TooHard`: past
 * `checkLimits.arithmeticSteps` the result is still exact, but may have more such unknowns, or redundant constraints.
 */
export function project(constraints: readonly Linear[], keeps: (unknown: number) => boolean): Linear[] {
  const deadline = effort.steps + checkLimits.arithmeticSteps
  const hides: Hides = (unknown) => !keeps(unknown)
  const system = System.of(constraints)
  for (let changed = true; changed && !system.contradictory; ) {
    eliminateHidden(system, hides, deadline)
    isolatePivots(system, hides)
    // With fewer constraints, a leftover's elimination may have become exact.
    const dropped = dropRedundant(system, system.inequalities(), deadline)
    changed = revealEquality(system, deadline) || (dropped && hiddenIn(system, hides).length > 0)
    if (effort.steps > deadline) break
  }
  // Last, since half an equality would be revealed again.
  dropRedundant(system, system.equalities, deadline)
  return system.bands().sort(compareBands).flatMap(constraintsOf)
}

function hiddenIn(system: System, hides: Hides): Column[] {
  const columns: Column[] = []
  for (const column of system.columns.values())
    if (column.bands.length > 0 && hides(column.unknown)) columns.push(column)
  return columns
}

function eliminateHidden(system: System, hides: Hides, deadline: number): void {
  while (!system.contradictory && effort.steps <= deadline) {
    if (useEquality(system, hides)) continue
    const columns = hiddenIn(system, hides).sort((a, b) => growth(a) - growth(b) || b.unknown - a.unknown)
    const plain = columns.find(isPlainlyExact)
    if (plain && growth(plain) > growthUnpruned && dropRedundant(system, system.inequalities(), deadline)) continue
    const affordable = (column: Column): boolean => effort.steps + growth(column) * system.columns.size <= deadline
    const next =
      plain && affordable(plain) ? plain : columns.find((each) => affordable(each) && isExact(system, each, deadline))
    const unknowns = next ? [] : columns.map((column) => column.unknown)
    if (next) eliminate(system, next.unknown)
    else if (!shorten(system, unknowns)) return
  }
}

/** Whether the real shadow implies the dark one. */
function isExact(system: System, { unknown }: Column, deadline: number): boolean {
  const shadow = system.copy()
  const dark = darkening(eliminate(shadow, unknown), unknown)
  return dark.every((band) => implies(shadow, band, deadline))
}

/**
 * Takes a step towards where each equality has at most one hidden unknown, which is in no other band and only says
 * that a sum is a multiple of its coefficient. Says whether there was a step to take.
 */
function useEquality(system: System, hides: Hides): boolean {
  for (const given of system.equalities) {
    const hidden = given.unknowns.filter(hides)
    if (hidden.length === 0) continue
    const { equality, pivot } = reduce(system, given, hides)
    const unit = isUnit(coefficientOf(equality, pivot))
    if (!unit && hidden.length === 1 && system.column(pivot).bands.length === 1) continue
    substitute(system, equality, pivot)
    if (!unit) system.add(equality)
    return true
  }
  return false
}

/** Takes one unknown of each equality among kept unknowns out of all other bands: the highest with a unit coefficient. */
function isolatePivots(system: System, hides: Hides): void {
  const pivots: number[] = []
  while (!system.contradictory) {
    let best: { equality: Band; pivot: number } | undefined
    for (const equality of system.equalities) {
      if (equality.unknowns.some((each) => hides(each) || pivots.includes(each))) continue
      const pivot = pivotOf(equality)!
      if (isUnit(coefficientOf(equality, pivot)) && (!best || pivot > best.pivot)) best = { equality, pivot }
    }
    if (!best) return
    substitute(system, best.equality, best.pivot)
    system.add(best.equality)
    pivots.push(best.pivot)
  }
}
