/**
 * Long histories past the bounds, picked by a seeded generator. They add nothing to what a pass covers, but find faults
 * that need many requests. Each favours a few actions, as in Groce and others' "Swarm Testing", and its numbers stay
 * unknown, so only the order of its steps is left to chance.
 */

import { keyOf, type Value } from '../../../bundle/types/value.ts'
import { allValuesLimits } from '../../../limits.ts'
import { scramble } from '../../search/vectors.ts'
import { type Stride as AnyStride, type Taste, Walk } from '../../search/walk.ts'
import { NoRoom } from '../../values/strings.ts'
import type { Zone } from '../../values/zones.ts'
import { limitMetBy } from '../part.ts'
import type { Model } from './model.ts'
import type { AllValuesSpace, Edge } from './space.ts'

type Stride = AnyStride<Zone, Edge>

/** A kind of step that a walk does not favour is still taken where nothing else can be. */
const seldom = 0.01
const weights = { growing: [seldom, 1, 3, 9], allowed: [seldom, 1, 3], other: [seldom, seldom, seldom, 0.3, 3] }
/** Of the budget, for one walk. */
const shares = [0.05, 0.1, 0.25]

/** Who sends what, or whose session ends. */
function gist({ outcome }: Edge): string {
  const label = outcome.labels.at(-1)!
  if ('attempt' in label) return keyOf([label.attempt.user, label.attempt.requests.at(-1)!.params] as Value)
  return 'expires' in label ? label.expires : ''
}

function stridesTo(last: Stride): Stride[] {
  const strides = [last]
  while (strides[0]!.parent) strides.unshift(strides[0]!.parent)
  return strides
}

export class Walks {
  private readonly model: Model
  private readonly space: AllValuesSpace
  private readonly work: () => number
  private readonly limits: readonly number[]
  private walk: Walk<Zone, Edge> | undefined
  private draws = 0
  private steps = 0
  /** By failure, the nearest state from which one step shows it. */
  private readonly nearest = new Map<string, Stride>()

  /** `work` is all that the part has done so far, in states. */
  constructor(model: Model, space: AllValuesSpace, work: () => number) {
    this.model = model
    this.space = space
    this.work = work
    this.limits = model.bounds.map(() => allValuesLimits.newStrings - 1)
  }

  private get spent(): number {
    return this.work() + this.steps / 4
  }

  /** A step out of the current state has shown a failure. */
  noteFailure(failure: string): void {
    const from = this.walk?.current
    if (from && from.depth < (this.nearest.get(failure)?.depth ?? Infinity)) this.nearest.set(failure, from)
  }

  /** Until one fails or the budget is spent. */
  *explore(budget: number): Generator<void> {
    const end = this.spent + budget
    while (this.spent < end && this.nearest.size === 0) {
      const last = Math.min(end, this.spent + budget * this.pick(shares))
      const next = this.swarm()
      const walk = this.begin()
      while (walk.current.depth < allValuesLimits.walkSteps && this.spent < last && this.nearest.size === 0) {
        if (!next().some((taste) => this.take(taste))) break
        yield
      }
      this.take(undefined)
    }
    for (const failure of this.nearest.keys())
      yield* this.shrink(failure, this.spent + allValuesLimits.shorteningStates)
    this.walk = undefined
  }

  /** Leaves out a few steps at a time, and takes those after them as nearly as it can. */
  private *shrink(failure: string, end: number): Generator<void> {
    const path = (): Stride[] => stridesTo(this.nearest.get(failure)!)
    for (let idleRounds = 0; idleRounds < 2; ) {
      const before = path().length
      for (const gap of [4, 1, 2, 3]) {
        for (let kept = path().length - gap; kept > 0; kept = Math.min(kept - 1, path().length - gap)) {
          if (this.spent >= end) return
          const strides = path()
          this.begin(strides[kept - 1])
          for (const stride of strides.slice(kept + gap)) this.take(this.like(stride))
          this.take(undefined)
          yield
        }
      }
      idleRounds = path().length < before ? 0 : idleRounds + 1
    }
  }

  private begin(from?: Stride): Walk<Zone, Edge> {
    this.walk = new Walk(this.space, this.limits, from)
    this.space.settled = new Set()
    this.model.tools.strings.optional = true
    return this.walk
  }

  private take(taste: Taste<Edge> | undefined): boolean {
    this.steps++
    try {
      return this.walk!.step(taste)
    } catch (error) {
      if (!(error instanceof NoRoom)) limitMetBy(error)
      return false
    }
  }

  /** Above 0 and below 1. */
  private random(): number {
    return ((scramble(Math.imul(++this.draws, 0x9e3779b1)) >>> 0) + 0.5) / 2 ** 32
  }

  private pick(items: readonly number[]): number {
    return items[Math.floor(this.random() * items.length)]!
  }

  /** For each step of one walk, the kinds to try in turn. It leans to their first or last steps, as to one payee or a new one. */
  private swarm(): () => Taste<Edge>[] {
    const kinds = this.model.bounds.flatMap(({ on, dispensable }, bound): [number | undefined, number][] => {
      if (on.kind === 'new') return []
      return [[bound, this.pick(weights[on.kind === 'denied' ? 'other' : dispensable ? 'allowed' : 'growing'])]]
    })
    kinds.push([undefined, this.pick(weights.other)])
    const lean = this.pick([-0.2, 0, 0, 0.2])
    return () => {
      let met = 0
      const score = (): number => this.random() + lean * met++
      // Each kind comes first with a chance in proportion to its weight.
      const ranked = kinds.map(([bound, weight]) => ({ bound, score, rank: Math.log(this.random()) / weight }))
      return ranked.sort((a, b) => b.rank - a.rank)
    }
  }

  private like({ bound, state, edge }: Stride): Taste<Edge> {
    const wanted = gist(edge!)
    return {
      bound,
      score: (other, step) =>
        state.filter((value, cell) => value === other[cell]).length + (gist(step) === wanted ? 2 : 0) + this.random(),
    }
  }
}
