/**
 * Breadth-first search over states that stand for sets. A state is not new if an earlier one has the same cells, a zone
 * that includes its own, and has used up no more of any bound. It knows nothing of policies.
 *
 * A step that a bound forbids is set aside, so the search can go on from where it stopped once that bound is raised.
 */

import { hashOf, VectorSet } from './vectors.ts'

/** A state, and the path to it. */
export interface Visit<Zone, Edge> {
  readonly zone: Zone
  readonly depth: number
  readonly parent: Visit<Zone, Edge> | undefined
  readonly edge: Edge | undefined
}

/** What a space proposes its steps to: a search, or a walk. */
export interface Frontier<Zone, Edge> {
  readonly current: Visit<Zone, Edge>
  /** By bound. Infinity is none. */
  readonly limits: readonly number[]
  /** Whether the current state may take one more of the bound's steps, or else go on to hold `amount`. */
  permits(bound: number, amount?: number): boolean
  /** `bound` is the one that the step counts toward, if any. `edge` is asked for only if it is needed. */
  propose(state: Int32Array, zone: Zone, bound: number | undefined, edge: () => Edge): void
}

interface Reached<Zone, Edge> extends Visit<Zone, Edge> {
  readonly cells: number
  /** By bound: how many of its steps the path took. */
  readonly counts: readonly number[]
  /** Set when a state that is no deeper turns out to cover it. */
  covered: boolean
}

export interface CoveringSpace<Zone, Edge> {
  readonly width: number
  /** Of the first state, whose cells are all zeros. */
  readonly start: Zone
  includes(wider: Zone, zone: Zone): boolean
  /** Proposes each successor of the search's current state. With `only`, those by other bounds' steps are not needed. */
  expand(state: Int32Array, search: Frontier<Zone, Edge>, only: number | undefined): void
}

const bytesPerVisit = 350

export class CoveringSearch<Zone, Edge> implements Frontier<Zone, Edge> {
  readonly limits: number[]
  states = 0
  /** How many earlier states were looked at, to see whether one covers a new one. */
  comparisons = 0
  current: Reached<Zone, Edge>
  private readonly space: CoveringSpace<Zone, Edge>
  private readonly vectors: VectorSet
  private readonly state: Int32Array
  /** By the number of their cells, the states that no other covers. */
  private readonly widest: Reached<Zone, Edge>[][] = []
  /** By bound, the states with a step that it forbade. */
  private readonly stopped: Reached<Zone, Edge>[][]
  private queue: Reached<Zone, Edge>[] = []
  private next = 0
  /** The queue begins with so many states that are expanded again, for this bound. */
  private resumed = { bound: 0, states: 0 }
  private counted: readonly number[] = []

  constructor(space: CoveringSpace<Zone, Edge>, limits: readonly number[]) {
    this.space = space
    this.limits = [...limits]
    this.vectors = new VectorSet(space.width)
    this.state = new Int32Array(space.width)
    this.stopped = limits.map(() => [])
    this.findCounted()
    const cells = this.vectors.add(this.state, hashOf(this.state))
    const counts = limits.map(() => 0)
    this.current = { cells, zone: space.start, counts, depth: 0, parent: undefined, edge: undefined, covered: false }
    this.keep(this.current)
  }

  get bytes(): number {
    return this.vectors.bytes + this.states * bytesPerVisit
  }

  get waiting(): number {
    return this.queue.length - this.next
  }

  /** Until a bound is raised: every path of this many steps or fewer has been taken. */
  get depth(): number {
    return this.queue[this.next]?.depth ?? Infinity
  }

  /** Whether the bound has forbidden some step. If not, the search would be the same without it. */
  binds(bound: number): boolean {
    return this.stopped[bound]!.some(({ covered }) => !covered)
  }

  /** How many states are expanded again if the bound is raised. */
  stoppedBy(bound: number): number {
    return this.stopped[bound]!.length
  }

  /** The search must be at its end. */
  raise(bound: number, limit: number): void {
    this.limits[bound] = limit
    this.findCounted()
    this.queue = this.stopped[bound]!.sort((a, b) => a.depth - b.depth)
    this.next = 0
    this.resumed = { bound, states: this.queue.length }
    this.stopped[bound] = []
  }

  expandNext(): void {
    const visit = this.queue[this.next]!
    if (!visit.covered) {
      this.current = visit
      this.vectors.copy(visit.cells, this.state)
      this.space.expand(this.state, this, this.next < this.resumed.states ? this.resumed.bound : undefined)
    }
    this.next++
  }

  permits(bound: number, amount = this.current.counts[bound]! + 1): boolean {
    if (amount <= this.limits[bound]!) return true
    const stopped = this.stopped[bound]!
    if (stopped.at(-1) !== this.current) stopped.push(this.current)
    return false
  }

  propose(state: Int32Array, zone: Zone, bound: number | undefined, edge: () => Edge): void {
    const { current, space } = this
    const cells = this.vectors.add(state, hashOf(state))
    const step = bound !== undefined && this.limits[bound] !== Infinity ? bound : -1
    const others = this.widest[cells] ?? []
    this.comparisons += others.length
    for (let i = others.length - 1; i >= 0; i--) {
      if (others[i]!.zone === zone && this.usedNoMore(others[i]!.counts, current.counts, step)) return
    }
    for (let i = others.length - 1; i >= 0; i--) {
      if (this.usedNoMore(others[i]!.counts, current.counts, step) && space.includes(others[i]!.zone, zone)) return
    }
    const counts = step < 0 ? current.counts : current.counts.with(step, current.counts[step]! + 1)
    const depth = current.depth + 1
    this.widest[cells] = others.filter((other) => {
      if (!this.usedNoMore(counts, other.counts, -1) || !space.includes(zone, other.zone)) return true
      // One that is nearer the start may still lead to a shorter counterexample.
      other.covered = other.depth >= depth
      return false
    })
    this.keep({ cells, zone, counts, depth, parent: current, edge: edge(), covered: false })
  }

  private usedNoMore(a: readonly number[], b: readonly number[], oneMoreOf: number): boolean {
    const { counted } = this
    for (let i = 0; i < counted.length; i++) {
      const bound = counted[i]!
      if (a[bound]! > b[bound]! + (bound === oneMoreOf ? 1 : 0)) return false
    }
    return true
  }

  private keep(visit: Reached<Zone, Edge>): void {
    this.widest[visit.cells] ??= []
    this.widest[visit.cells]!.push(visit)
    this.queue.push(visit)
    this.states++
  }

  private findCounted(): void {
    this.counted = [...this.limits.keys()].filter((bound) => this.limits[bound] !== Infinity)
  }
}
