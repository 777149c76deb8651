/** The steps out of a state. */

import type { Judged, Reading, Readings } from './readings.ts'

const same = <T>(a: readonly T[], b: readonly T[]): boolean =>
  a.length === b.length && a.every((each, i) => each === b[i])

/** The steps that one source offers in all the states that agree on the source's cells. */
export class Fan {
  /** For each step that leads somewhere: its reading's number, how many cells it writes, and each with its contents. */
  readonly moves: number[] = []
  judged: Judged
  steps = 0
  private last: { readonly reading: Reading; readonly writes: readonly number[] } | undefined

  constructor(readings: Readings) {
    this.judged = readings.none
  }

  /** A step that is judged, but not followed. */
  probe(reading: Reading): void {
    this.steps++
    this.judged = this.judged.and(reading)
  }

  /** `writes` has cells and their new contents, in turn. */
  move(reading: Reading, writes: readonly number[]): void {
    this.probe(reading)
    // Several ways to fail, or several sessions to fail in, often come to the same.
    if (this.last && same(this.last.writes, writes) && same(this.last.reading.moving, reading.moving)) return
    this.last = { reading, writes }
    this.moves.push(reading.number, writes.length / 2, ...writes)
  }
}

/** Offers steps that depend on no cells but its own. */
export interface Source {
  readonly cells: readonly number[]
  /** The index of the user who takes them, or −1. */
  readonly user: number
  /** Requests wait while a session is overdue. */
  readonly requests: boolean
  fanAt(state: Int32Array): Fan
}
