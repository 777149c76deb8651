/** Breadth-first search, so the first path found to anything is a shortest one. It knows nothing of policies. */

import { States } from './states.ts'

/** A state is `width` ints that are not negative, and the first state is all zeros. */
export interface Space {
  readonly width: number
  /** Cells that no longer tell states apart, and so read as 0. */
  readonly cleared: readonly number[]
  /** Proposes each successor of `state`. Gives a measure of the work done. */
  expand(state: Int32Array, successors: Successors): number
}

export type Successors = Pick<States, 'begin' | 'set' | 'propose' | 'packings' | 'pack' | 'proposePacked'>

const proposalsPerBatch = 256

export class Search {
  /** The number of the state being expanded. States are expanded in the order in which they were reached. */
  current = 0
  /** The steps to the current state. Every path of this length or less has been taken. */
  depth = 0
  private readonly space: Space
  private readonly limit: number
  private readonly seen: States
  private endOfDepth = 1

  constructor(space: Space, limit: number) {
    this.space = space
    this.limit = limit
    this.seen = new States(space.width)
  }

  get states(): number {
    return Math.min(this.seen.size, this.limit)
  }

  /** Those that are still to be expanded. */
  get waiting(): number {
    return this.seen.size - this.current
  }

  get bytes(): number {
    return this.seen.bytes
  }

  /** Whether a state past the limit was reached. */
  get full(): boolean {
    return this.seen.size > this.limit
  }

  get finished(): boolean {
    return this.current === this.seen.size && this.seen.proposals === 0 && !this.full
  }

  /** Expands states until about this much work is done. */
  advance(work: number): void {
    const { seen, space } = this
    for (let done = 0; done < work && this.current < seen.size && !this.full; ) {
      if (this.current === this.endOfDepth) {
        this.depth++
        this.endOfDepth = seen.size
      }
      done += space.expand(seen.load(this.current, space.cleared), seen)
      if (++this.current === this.endOfDepth || seen.proposals >= proposalsPerBatch) seen.admit()
    }
  }

  /** The labels of the steps from the first state to this one. */
  pathTo(index: number): number[] {
    return this.seen.pathTo(index)
  }
}
