/** One path through a space, chosen a step at a time. It covers nothing, but gets far deeper than a search can. */

import type { CoveringSpace, Frontier, Visit } from './covering.ts'

export interface Stride<Zone, Edge> extends Visit<Zone, Edge> {
  readonly parent: Stride<Zone, Edge> | undefined
  readonly state: Int32Array
  /** The bound that the step to here counts toward, which is its kind. */
  readonly bound: number | undefined
}

/** Of the steps of one kind, a walk takes the one with the highest score. */
export interface Taste<Edge> {
  readonly bound: number | undefined
  score(state: Int32Array, edge: Edge): number
}

export class Walk<Zone, Edge> implements Frontier<Zone, Edge> {
  readonly limits: readonly number[]
  current: Stride<Zone, Edge>
  private readonly space: CoveringSpace<Zone, Edge>
  private taste: Taste<Edge> | undefined
  private best: { score: number; stride?: Stride<Zone, Edge> } = { score: -Infinity }

  /** `limits` are of the amounts that a state holds. Steps are not counted. */
  constructor(space: CoveringSpace<Zone, Edge>, limits: readonly number[], from?: Stride<Zone, Edge>) {
    const state = new Int32Array(space.width)
    this.space = space
    this.limits = limits
    this.current = from ?? { state, zone: space.start, depth: 0, parent: undefined, edge: undefined, bound: undefined }
  }

  /** Gives whether there was a step to take. With no taste, the space sees every step, and none is taken. */
  step(taste: Taste<Edge> | undefined): boolean {
    this.taste = taste
    this.best = { score: -Infinity }
    this.space.expand(this.current.state.slice(), this, taste?.bound)
    this.current = this.best.stride ?? this.current
    return this.best.stride !== undefined
  }

  permits(bound: number, amount?: number): boolean {
    return amount === undefined ? bound === this.taste?.bound : amount <= this.limits[bound]!
  }

  propose(state: Int32Array, zone: Zone, bound: number | undefined, edgeOf: () => Edge): void {
    const { current, taste } = this
    if (!taste || bound !== taste.bound) return
    const edge = edgeOf()
    const score = taste.score(state, edge)
    if (score <= this.best.score || this.hasPassed(state, zone)) return
    this.best = {
      score,
      stride: { state: state.slice(), zone, depth: current.depth + 1, parent: current, edge, bound },
    }
  }

  private hasPassed(state: Int32Array, zone: Zone): boolean {
    for (let at: Stride<Zone, Edge> | undefined = this.current; at; at = at.parent) {
      if (at.state.every((value, cell) => value === state[cell]) && this.space.includes(at.zone, zone)) return true
    }
    return false
  }
}
