/** The requests and expiries that can come next in a state. Their trees are kept by the cells that they depend on. */

import { keyOf, type Value } from '../../../bundle/types/value.ts'
import { Interner } from '../../search/interner.ts'
import { hashOf, VectorSet } from '../../search/vectors.ts'
import type { Constraint } from '../../values/blocks.ts'
import { constant, minus, shifted, single } from '../../values/constraints/linear.ts'
import { Tree } from '../../values/forks.ts'
import { type Choice, inputRangeOf } from '../../values/inputs.ts'
import type { Zone } from '../../values/zones.ts'
import { positionsFor, type View } from '../state/cells.ts'
import { distinctSenders } from '../state/senders.ts'
import type { UserStates } from '../state/users.ts'
import type { Model } from './model.ts'
import type { Mover } from './movers.ts'
import type { Outcome } from './steps.ts'

/** `bound` is the one that the step counts toward. Gives whether the same outcome could matter in another state. */
export type Take = (outcome: Outcome, zone: Zone, bound: number | undefined) => boolean

/** One user's steps of one kind, in all the states that agree on some cells. */
interface Answer {
  readonly view: View
  readonly positions: readonly (number | undefined)[]
  /** By the number of a choice, and then by position. */
  readonly trees: (Tree<Outcome> | null)[]
  /** The latest choices that were tried, and their trees, but for those that cannot matter any more. */
  choices: readonly number[] | undefined
  live: number[]
}

interface Source {
  readonly user: UserStates
  readonly cells: readonly number[]
  readonly key: Int32Array
  keys: VectorSet
  answers: Answer[]
}

interface Menu {
  readonly choices: readonly number[]
  /** That each of the step's numbers is one that a caller can send. */
  readonly ranges: readonly Constraint[]
}

interface Offer {
  readonly mover: Mover
  readonly sources: readonly Source[]
  /** The numbers of the bounds on its denied and its allowed steps. */
  readonly bounds: readonly (number | undefined)[]
  /** Numbered for good, as more are added. */
  readonly choices: Interner<Choice>
  /** By the strings that are known and held. */
  readonly menus: Map<string, Menu>
}

const bytesPerAnswer = 900
const bytesPerTree = 500

export class Offers {
  private readonly model: Model
  private readonly offers: readonly Offer[]
  /** The constraints of `within`, by the limit and then by the time. */
  private readonly inTime = new Map<number, Map<Value, Constraint>>()
  /** Splits a zone into the spans of time that are covered. */
  private readonly spans: Tree<boolean>
  private readonly repeats: Uint8Array

  constructor(model: Model) {
    const { part, cells, movers, bounds, tools, kept } = model
    const sends = distinctSenders(part, cells)
    this.model = model
    this.offers = movers.map((mover) => ({
      mover,
      sources: cells.users
        .filter(({ id }) => !mover.attempt || sends(mover.attempt.line, id))
        .map((user) => {
          const own = [...new Set([user.cell, cells.switched, ...mover.params.map(({ cell }) => cell)])]
          return { user, cells: own, key: new Int32Array(own.length), keys: new VectorSet(own.length), answers: [] }
        }),
      bounds: ['denied', 'allowed']
        .map((kind) => bounds.findIndex(({ on }) => on.kind === kind && 'action' in on && on.action === mover.name))
        .map((bound) => (bound < 0 ? undefined : bound)),
      choices: new Interner(kept),
      menus: new Map(),
    }))
    const { calendar, numbers } = tools
    this.spans = new Tree(() => calendar.isCovered(numbers.terms.unknown(0)) || numbers.forks.abandon())
    this.repeats = new Uint8Array(cells.users.length)
  }

  /** With `only`, just the steps of the action that has that bound. */
  each(state: Int32Array, zone: Zone, only: number | undefined, take: Take): void {
    const { symmetry, tools, zones } = this.model
    const { forks } = tools.numbers
    const inTime = this.withNoneOverdue(state, zone)
    symmetry.markRepeats(state, this.repeats)
    const held = symmetry.heldIn(state)
    for (const offer of this.offers) {
      const { mover, bounds } = offer
      let from = mover.attempt ? inTime : zone
      if (!from || (only !== undefined && !bounds.includes(only))) continue
      const { choices, ranges } = this.menuOf(offer, held)
      for (const range of ranges) from = zones.and(from, range)!
      forks.allow()
      const starts = mover.timed ? forks.branchesOf(this.spans, from) : undefined

      for (const source of offer.sources) {
        if (this.repeats[source.user.index] === 1) continue
        const answer = this.answerAt(source, mover, state)
        if (answer.choices !== choices) this.plant(answer, offer, choices)
        const { live, trees } = answer
        for (let i = 0; i < live.length; i++) {
          const tree = trees[live[i]!]!
          forks.allow()
          let matters = starts?.length === 0
          for (let s = 0; s < (starts?.length ?? 1); s++) {
            for (const { result, zone } of forks.branchesOf(tree, starts ? starts[s]!.zone : from)) {
              matters = take(result, zone, bounds[result.allowed ? 1 : 0]) || matters
            }
          }
          if (matters || tree.root.question) continue
          trees[live[i]!] = null
          live.splice(i--, 1)
        }
      }
    }
  }

  forget(): void {
    for (const source of this.offers.flatMap(({ sources }) => sources)) {
      source.keys = new VectorSet(source.key.length)
      source.answers = []
    }
  }

  /** A session that is overdue must end before any request is decided. */
  withNoneOverdue(state: Int32Array, zone: Zone): Zone | null {
    const { cells, timed } = this.model
    if (!timed) return zone
    const { lifetime, idleTimeout } = cells.limitsAt(state)
    let narrower: Zone | null = zone
    for (const { states, cell } of cells.users) {
      for (const { openedAt, usedAt = openedAt } of states.values[state[cell]!]!.open) {
        narrower &&= this.within(narrower, openedAt, lifetime)
        if (idleTimeout < lifetime) narrower &&= this.within(narrower, usedAt, idleTimeout)
      }
    }
    return narrower
  }

  /** Less than so long has passed since the time. */
  private within(zone: Zone, since: Value, limit: number): Zone | null {
    const { zones, tools } = this.model
    const known = this.inTime.get(limit) ?? this.inTime.set(limit, new Map()).get(limit)!
    if (!known.has(since)) {
      const left = shifted(minus(tools.numbers.terms.formOf(since), single(0)), BigInt(limit - 1))
      known.set(since, zones.blocks.constraintOf(left))
    }
    return zones.and(zone, known.get(since)!)
  }

  private answerAt(source: Source, mover: Mover, state: Int32Array): Answer {
    const { user, cells, key } = source
    for (let i = 0; i < cells.length; i++) key[i] = state[cells[i]!]!
    const index = source.keys.add(key, hashOf(key))
    if (index === source.answers.length) {
      const view = this.model.cells.viewOf(state.slice(), user, mover.params)
      const positions = mover.attempt ? positionsFor(mover.attempt.requests, view) : [...Array(view.sessions).keys()]
      source.answers.push({ view, positions, trees: [], choices: undefined, live: [] })
      this.model.cached.bytes += bytesPerAnswer
    }
    return source.answers[index]!
  }

  private plant(answer: Answer, offer: Offer, choices: readonly number[]): void {
    const { view, positions, trees } = answer
    answer.choices = choices
    answer.live = []
    for (const choice of choices) {
      for (let p = 0; p < positions.length; p++) {
        const place = choice * positions.length + p
        if (trees[place] === undefined) {
          trees[place] = this.model.steps.treeOf(offer.mover, view, offer.choices.values[choice]!, positions[p])
          this.model.cached.bytes += bytesPerTree
        }
        if (trees[place]) answer.live.push(place)
      }
    }
  }

  private menuOf({ mover: { inputs }, choices, menus }: Offer, held: Int32Array): Menu {
    const { tools, zones } = this.model
    let key = `${tools.strings.edition}`
    for (const group of inputs.groups) key += ` ${held[group]}`
    if (!menus.has(key)) {
      const numbers = inputs.choices(held).map((choice) => choices.add(keyOf(choice as Value), choice))
      const ranges = [...inputs.unknowns].flatMap(([unknown, { type }]) => {
        const [least, most] = inputRangeOf(type).map((each) => constant(BigInt(each)))
        return [minus(single(unknown), least!), minus(most!, single(unknown))].map((form) =>
          zones.blocks.constraintOf(form),
        )
      })
      menus.set(key, { choices: numbers, ranges })
    }
    return menus.get(key)!
  }
}
