/** A conjunction of bands, indexed by unknown. No two of them are parallel. */

import { areParallel, type Band, bandOf, between, isEmpty, isEquality, isUnit, times } from './band.ts'
import { spend } from './effort.ts'
import type { Linear } from './linear.ts'

/** What a system says of one unknown. */
export interface Column {
  readonly unknown: number
  readonly bands: Band[]
  /** The band that has no other unknown. */
  bounds: Band | undefined
  /** How many constraints bound it from below, and from above. */
  lower: number
  upper: number
  /** Those of them in which its coefficient is not 1 or -1. */
  steepLower: number
  steepUpper: number
}

const emptyColumn = (unknown: number): Column => ({
  unknown,
  bands: [],
  bounds: undefined,
  lower: 0,
  upper: 0,
  steepLower: 0,
  steepUpper: 0,
})

function drop(bands: Band[], band: Band): void {
  const at = bands.indexOf(band)
  const last = bands.pop()!
  if (last !== band) bands[at] = last
}

export class System {
  /** An unknown stays here until it is taken, even if no band has it any more. */
  readonly columns = new Map<number, Column>()
  equalities: Band[] = []
  /** Once this is set, the rest means nothing. */
  contradictory = false
  size = 0

  static of(constraints: readonly Linear[]): System {
    const system = new System()
    for (const { unknowns } of constraints) {
      for (const unknown of unknowns)
        if (!system.columns.has(unknown)) system.columns.set(unknown, emptyColumn(unknown))
    }
    // Bounds go first, since they trim the others.
    for (const each of constraints) if (each.unknowns.length <= 1) system.add(bandOf(each))
    for (const each of constraints) if (each.unknowns.length > 1) system.add(bandOf(each))
    return system
  }

  copy(): System {
    spend(this.columns.size + (this.size >> 3))
    const copy = new System()
    for (const { unknown, bands, bounds, lower, upper, steepLower, steepUpper } of this.columns.values()) {
      copy.columns.set(unknown, { unknown, bands: bands.slice(), bounds, lower, upper, steepLower, steepUpper })
    }
    copy.equalities = this.equalities.slice()
    copy.contradictory = this.contradictory
    copy.size = this.size
    return copy
  }

  column(unknown: number): Column {
    return this.columns.get(unknown)!
  }

  bands(): Band[] {
    const all: Band[] = []
    for (const { unknown, bands } of this.columns.values()) {
      for (const band of bands) if (band.unknowns[0] === unknown) all.push(band)
    }
    return all
  }

  inequalities(): Band[] {
    return this.bands().filter((band) => !isEquality(band))
  }

  /** Conjoins a band, less any end that the system plainly implies. */
  add(band: Band): void {
    spend(1 + (band.unknowns.length >> 1))
    let { least, most } = band
    if (band.unknowns.length === 0) {
      if ((least !== undefined && least > 0n) || (most !== undefined && most < 0n)) this.contradictory = true
      return
    }
    if (least === undefined && most === undefined) return
    const old = this.parallelTo(band)
    if (old) {
      if (least === undefined || (old.least !== undefined && old.least > least)) least = old.least
      if (most === undefined || (old.most !== undefined && old.most < most)) most = old.most
      if (least === old.least && most === old.most) return
      this.remove(old)
    }
    const both = old ? between(band, least, most) : band
    if (isEmpty(both)) this.contradictory = true
    const needed = this.trimmed(both)
    if (needed) this.insert(needed)
  }

  /** The band without the ends that its unknowns' bounds imply, if any is left. Bounds and equalities stay whole. */
  trimmed(band: Band): Band | undefined {
    if (band.unknowns.length === 1 || isEquality(band)) return band
    const low = band.least === undefined ? undefined : this.extreme(band, false)
    const high = band.most === undefined ? undefined : this.extreme(band, true)
    const least = low !== undefined && low >= band.least! ? undefined : band.least
    const most = high !== undefined && high <= band.most! ? undefined : band.most
    if (least === undefined && most === undefined) return undefined
    return least === band.least && most === band.most ? band : between(band, least, most)
  }

  /** The most, or the least, that the band's sum can be within its unknowns' bounds. */
  extreme({ unknowns, coefficients }: Band, highest: boolean, except?: number): bigint | undefined {
    let sum = 0n
    for (let i = 0; i < unknowns.length; i++) {
      if (unknowns[i] === except) continue
      const { bounds } = this.column(unknowns[i]!)
      const end = bounds && (coefficients[i]! > 0n === highest ? bounds.most : bounds.least)
      if (end === undefined) return undefined
      sum += times(coefficients[i]!, end)
    }
    return sum
  }

  parallelTo(band: Band): Band | undefined {
    const { bands, bounds } = this.column(band.unknowns[0]!)
    if (band.unknowns.length === 1) return bounds
    spend(bands.length >> 4)
    for (const each of bands) if (areParallel(each, band)) return each
    return undefined
  }

  /** Puts a band in just as it is. The system has none parallel to it. */
  insert(band: Band): void {
    this.count(band, 1)
    if (isEquality(band)) this.equalities.push(band)
  }

  remove(band: Band): void {
    this.count(band, -1)
    if (isEquality(band)) drop(this.equalities, band)
  }

  /** Removes the bands that have the unknown, and returns them. */
  clear(unknown: number): Band[] {
    const bands = this.column(unknown).bands.slice()
    spend(1 + bands.length)
    for (const band of bands) this.remove(band)
    return bands
  }

  /** Removes the unknown too. */
  take(unknown: number): Band[] {
    const bands = this.clear(unknown)
    this.columns.delete(unknown)
    return bands
  }

  private count(band: Band, change: 1 | -1): void {
    const { unknowns, coefficients } = band
    const low = band.least === undefined ? 0 : change
    const high = band.most === undefined ? 0 : change
    this.size += change
    for (let i = 0; i < unknowns.length; i++) {
      const column = this.column(unknowns[i]!)
      if (change > 0) column.bands.push(band)
      else drop(column.bands, band)
      if (unknowns.length === 1) column.bounds = change > 0 ? band : undefined
      const rising = coefficients[i]! > 0n
      column.lower += rising ? low : high
      column.upper += rising ? high : low
      if (isUnit(coefficients[i]!)) continue
      column.steepLower += rising ? low : high
      column.steepUpper += rising ? high : low
    }
  }
}
