/**
 * One source's answers, by the cells that they depend on. What each state needs of one lies in a single run of ints,
 * since following pointers to it was most of a large search's time.
 */

import { VectorSet } from '../../search/vectors.ts'
import type { Probe } from './readings.ts'
import type { Source } from './steps.ts'

/** A fan, as a search needs it. */
export interface Answer {
  readonly moves: readonly number[]
  readonly probes: readonly Probe[]
  readonly steps: number
}

/**
 * A record begins with these. From `watched` to `watchedEnd` is each probe's cell, with what it held when last shown.
 * From `packed` to `packedEnd` are the moves, as the packing numbered `packing` has them; there is room up to `room`.
 */
export const field = {
  answer: 0,
  steps: 1,
  watchedEnd: 2,
  packing: 3,
  packed: 4,
  packedEnd: 5,
  room: 6,
  watched: 7,
} as const

/** In place of a packing's number. */
export const noMoves = -1
const notPacked = -2

export class Answers {
  readonly source: Source
  readonly all: Answer[] = []
  records = new Int32Array(0)
  private used = 0
  private readonly cells: Int32Array
  private readonly key: Int32Array
  private readonly keys: VectorSet
  /** By the number of a key. */
  private readonly places: number[] = []
  /** The place for `key`. */
  private latest = -1

  constructor(source: Source) {
    this.source = source
    this.cells = Int32Array.from(source.cells)
    this.key = new Int32Array(source.cells.length)
    this.keys = new VectorSet(source.cells.length)
  }

  /** Where the state's record begins, or −1 if `add` must be given its answer. */
  find(state: Int32Array): number {
    const { cells, key, places } = this
    let hash = 0
    let differences = 0
    for (let i = 0; i < cells.length; i++) {
      const value = state[cells[i]!]!
      differences |= value ^ key[i]!
      key[i] = value
      hash = (Math.imul(hash, 0x9e3779b1) + value) | 0
    }
    // Neighbours in the queue are mostly siblings, which differ in few cells.
    if (differences === 0 && this.latest >= 0) return this.latest
    const index = this.keys.add(key, hash)
    this.latest = index < places.length ? places[index]! : -1
    return this.latest
  }

  add(answer: Answer): number {
    const { moves, probes, steps } = answer
    const at = this.claim(field.watched + 2 * probes.length)
    const { records } = this
    records[at + field.answer] = this.all.push(answer) - 1
    records[at + field.steps] = steps
    records[at + field.watchedEnd] = this.used
    records[at + field.packing] = moves.length === 0 ? noMoves : notPacked
    for (let i = 0; i < probes.length; i++) {
      records[at + field.watched + 2 * i] = probes[i]!.cell
      records[at + field.watched + 2 * i + 1] = -1
    }
    this.places.push(at)
    this.latest = at
    return at
  }

  setPacked(at: number, packing: number, rows: readonly number[]): void {
    let from = this.records[at + field.packed]!
    if (from + rows.length > this.records[at + field.room]!) {
      from = this.claim(rows.length)
      this.records[at + field.packed] = from
      this.records[at + field.room] = this.used
    }
    const { records } = this
    for (let i = 0; i < rows.length; i++) records[from + i] = rows[i]!
    records[at + field.packedEnd] = from + rows.length
    records[at + field.packing] = packing
  }

  private claim(length: number): number {
    this.used += length
    if (this.used > this.records.length) {
      const longer = new Int32Array(2 * this.used)
      longer.set(this.records)
      this.records = longer
    }
    return this.used - length
  }
}
