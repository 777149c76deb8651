/**
 * The state space of one part, over all values. A state is its cells, which may hold unknowns, and a zone for those.
 *
 * Time passes and the context changes freely between steps, so neither is a step here. The time is the first unknown,
 * which after each step may be any later one, and each step takes the context as an input.
 */

import { keyOf, type Value } from '../../../bundle/value.ts'
import { allValuesLimits, checkLimits } from '../../../limits.ts'
import { type Monitor, shows } from '../../rules/monitor.ts'
import type { CoveringSearch, CoveringSpace, Visit } from '../../search/covering.ts'
import { Interner } from '../../search/interner.ts'
import { hashOf, VectorSet } from '../../search/vectors.ts'
import type { Constraint } from '../../values/blocks.ts'
import { minus, shifted, single } from '../../values/constraints/linear.ts'
import { Tree } from '../../values/forks.ts'
import type { Choice } from '../../values/inputs.ts'
import { NoRoom } from '../../values/strings.ts'
import type { Term } from '../../values/terms.ts'
import type { Zone } from '../../values/zones.ts'
import { type Finding, findingsOfRule, settles } from '../findings.ts'
import { positionsFor, type View } from '../state/cells.ts'
import { noSwaps, type Swaps } from '../state/symmetry.ts'
import type { UserStates } from '../state/users.ts'
import type { Model } from './model.ts'
import type { Mover } from './movers.ts'
import type { Outcome, Reading } from './steps.ts'

/** A step of a path. */
export interface Edge {
  readonly outcome: Outcome
  /** The values for which it goes that way. */
  readonly zone: Zone
  /** What the next state's unknowns stand for, and how its names were swapped. Absent on a path's last step. */
  readonly terms?: readonly Term[]
  readonly swaps?: Swaps
}

export type Search = CoveringSearch<Zone, Edge>

/** One user's steps of one kind, by the cells that they depend on. */
interface Source {
  readonly mover: Mover
  readonly user: UserStates
  /** The numbers of the bounds on its allowed and its denied steps. */
  readonly bounds: readonly (number | undefined)[]
  readonly cells: readonly number[]
  readonly key: Int32Array
  keys: VectorSet
  answers: {
    readonly view: View
    readonly positions: readonly (number | undefined)[]
    readonly trees: Tree<Outcome>[]
  }[]
}

const bytesPerAnswer = 900
const bytesPerTree = 500

export class AllValuesSpace implements CoveringSpace<Zone, Edge> {
  readonly width: number
  readonly start: Zone
  transitions = 0
  /** The rules that the running search has nothing more to learn about. */
  settled = new Set<Monitor>()
  private readonly model: Model
  private readonly note: (finding: Finding, from: Visit<Zone, Edge>, edge: Edge) => void
  private readonly sources: readonly Source[]
  private readonly choices = new Map<Mover, { all: Interner<Choice>; byHeld: Map<string, number[]> }>()
  private readonly fresh = new Map<string, Constraint>()
  /** By rule: the actions that it was seen to apply to. */
  private readonly applied: Map<Monitor, Set<string | undefined>>
  /** For each tree of a monitor's, by what it showed, the latest search that was told. */
  private readonly told = new Map<Reading, { search: Search; shown: number }>()
  private readonly repeats: Uint8Array
  private readonly successor: Int32Array
  private readonly sorted: Int32Array
  private switching: Outcome | undefined
  /** Of the expansion that is under way. */
  private state!: Int32Array
  private search!: Search

  constructor(model: Model, note: AllValuesSpace['note']) {
    const { part, cells, movers, monitors, zones, bounds, timed } = model
    this.model = model
    this.note = note
    this.width = cells.width
    const start = shifted(single(0), -BigInt(part.study.scenario.clock.start))
    const started = timed ? zones.and(zones.free, zones.blocks.constraintOf(start))! : zones.free
    this.start = zones.projected(started, model.naming.rename(new Int32Array(cells.width)))
    this.sources = movers.flatMap((mover) =>
      cells.users.map((user) => {
        const own = [...new Set([user.cell, cells.switched, ...mover.params.map(({ cell }) => cell)])]
        const numbers = ['denied', 'allowed'].map((kind) =>
          bounds.findIndex(({ on }) => on.kind === kind && 'action' in on && on.action === mover.name),
        )
        const key = new Int32Array(own.length)
        return {
          mover,
          user,
          bounds: numbers.map((each) => (each < 0 ? undefined : each)),
          cells: own,
          key,
          keys: new VectorSet(own.length),
          answers: [],
        }
      }),
    )
    this.applied = new Map(monitors.map((monitor) => [monitor, new Set()]))
    this.repeats = new Uint8Array(cells.users.length)
    this.successor = new Int32Array(cells.width)
    this.sorted = new Int32Array(cells.width)
  }

  includes(wider: Zone, zone: Zone): boolean {
    return this.model.zones.includes(wider, zone)
  }

  expand(state: Int32Array, search: Search, only: number | undefined): void {
    const { cells, symmetry, tools, cached, bounds } = this.model
    if (cached.bytes > checkLimits.cacheBytes) this.forget()
    this.state = state
    this.search = search
    for (const { cell } of this.settled) state[cell] = 0
    const { zone } = search.current
    const inTime = this.withNoneOverdue(state, zone)
    symmetry.markRepeats(state, this.repeats)
    const held = symmetry.heldIn(state)
    const action = only !== undefined && bounds[only]!.on.kind !== 'new'

    let choices: readonly number[] = []
    let previous: Mover | undefined
    for (const source of this.sources) {
      const { mover, user } = source
      const from = mover.attempt ? inTime : zone
      if (!from || this.repeats[user.index] === 1 || (action && !source.bounds.includes(only))) continue
      const { view, positions, trees } = this.answerAt(source, state)
      if (positions.length === 0) continue
      if (mover !== previous) choices = this.choicesOf(mover, held)
      previous = mover
      for (const choice of choices) {
        for (let p = 0; p < positions.length; p++) {
          const place = choice * positions.length + p
          if (!trees[place]) {
            trees[place] = this.model.steps.treeOf(
              mover,
              view,
              this.choices.get(mover)!.all.values[choice]!,
              positions[p],
            )
            cached.bytes += bytesPerTree
          }
          for (const branch of tools.numbers.forks.branchesOf(trees[place], from)) {
            this.take(branch.result, branch.zone, source.bounds[branch.result.allowed ? 1 : 0])
          }
        }
      }
    }
    if (cells.isBeforeSwitch(state) && !action) {
      this.switching ??= this.model.steps.switching()
      this.take(this.switching, zone, undefined)
    }
  }

  /** A session that has reached its lifetime must end before any request is decided. */
  private withNoneOverdue(state: Int32Array, zone: Zone): Zone | null {
    const { cells, zones, tools, timed } = this.model
    if (!timed) return zone
    const lifetime = cells.lifetimeAt(state)
    let narrower: Zone | null = zone
    for (const { states, cell } of cells.users) {
      for (const openedAt of states.values[state[cell]!]!.openedAt) {
        const key = `${lifetime}${keyOf(openedAt)}`
        if (!this.fresh.has(key)) {
          const left = shifted(minus(tools.numbers.terms.formOf(openedAt), single(0)), BigInt(lifetime - 1))
          this.fresh.set(key, zones.blocks.constraintOf(left))
        }
        narrower &&= zones.and(narrower, this.fresh.get(key)!)
      }
    }
    return narrower
  }

  private answerAt(source: Source, state: Int32Array): Source['answers'][number] {
    const { mover, user, cells, key } = source
    for (let i = 0; i < cells.length; i++) key[i] = state[cells[i]!]!
    const index = source.keys.add(key, hashOf(key))
    if (index === source.answers.length) {
      const view = this.model.cells.viewOf(state.slice(), user, mover.params)
      const positions = mover.attempt ? positionsFor(mover.attempt.requests, view) : [...Array(view.sessions).keys()]
      source.answers.push({ view, positions, trees: [] })
      this.model.cached.bytes += bytesPerAnswer
    }
    return source.answers[index]!
  }

  /** Their numbers, which stay the same as more are added. */
  private choicesOf(mover: Mover, held: Int32Array): readonly number[] {
    const { kept, tools } = this.model
    if (!this.choices.has(mover)) this.choices.set(mover, { all: new Interner(kept), byHeld: new Map() })
    const { all, byHeld } = this.choices.get(mover)!
    let key = `${tools.strings.edition}`
    for (const group of mover.inputs.groups) key += ` ${held[group]}`
    if (!byHeld.has(key))
      byHeld.set(
        key,
        mover.inputs.choices(held).map((choice) => all.add(keyOf(choice as Value), choice)),
      )
    return byHeld.get(key)!
  }

  private take(outcome: Outcome, zone: Zone, bound: number | undefined): void {
    const { state, search, successor } = this
    const { writes, readings } = outcome
    this.transitions++
    if (outcome.toldTo !== search) {
      outcome.toldTo = search
      for (const finding of outcome.findings) this.note(finding, search.current, { outcome, zone })
    }
    let moves = false
    for (let r = 0; r < readings.length; r++) {
      const { letter, judging } = readings[r]!
      const { monitor, judged } = letter
      moves ||= letter.moves
      if (judged === undefined || this.settled.has(monitor)) continue
      // Such a request can show only that the rule applies.
      if (letter.complies && this.applied.get(monitor)!.has(judged)) continue
      const from = state[letter.cell]!
      judging[from] ??= this.treeOf(() => monitor.judge(letter, from))
      for (const branch of this.model.tools.numbers.forks.branchesOf(judging[from], zone)) {
        if (branch.result !== 0) this.notice(readings[r]!, branch.result, { outcome, zone: branch.zone })
      }
    }
    if (!writes || (writes.length === 0 && !moves)) return
    for (let cell = 0; cell < state.length; cell++) successor[cell] = state[cell]!
    for (let w = 0; w < writes.length; w += 2) successor[writes[w]!] = writes[w + 1]!
    this.move(outcome, 0, zone, bound, writes.length > 0)
  }

  /** Takes the monitors through the step one after another, since each may split the zone. */
  private move(outcome: Outcome, first: number, zone: Zone, bound: number | undefined, changed: boolean): void {
    const { state, successor } = this
    const { readings } = outcome
    let r = first
    while (r < readings.length && (!readings[r]!.letter.moves || this.settled.has(readings[r]!.letter.monitor))) r++
    if (r === readings.length) {
      if (changed && (bound === undefined || this.search.permits(bound))) this.propose(outcome, zone, bound)
      return
    }
    const { letter, moving } = readings[r]!
    const { monitor, cell } = letter
    const from = state[cell]!
    moving[from] ??= this.treeOf(() => monitor.move(letter, from) * 256 + monitor.shown)
    for (const branch of this.model.tools.numbers.forks.branchesOf(moving[from], zone)) {
      const [next, shown] = [Math.floor(branch.result / 256), branch.result % 256]
      if (shown !== 0) this.notice(readings[r]!, shown, { outcome, zone: branch.zone })
      successor[cell] = next
      this.move(outcome, r + 1, branch.zone, bound, changed || next !== from)
    }
  }

  private propose(outcome: Outcome, zone: Zone, bound: number | undefined): void {
    const { search, sorted } = this
    const { symmetry, naming, zones, tools } = this.model
    sorted.set(this.successor)
    for (const { cell } of this.settled) sorted[cell] = 0
    const swaps = symmetry.names.length > 0 ? symmetry.sort(sorted) : noSwaps
    let permitted = true
    // The groups of new strings come first, among the groups of names and among the bounds.
    for (let group = 0; group < tools.strings.groups.length; group++) {
      const held = symmetry.held[group]!
      if (held > allValuesLimits.newStrings && held <= search.limits[group]!) throw new NoRoom()
      permitted = search.permits(group, held) && permitted
    }
    if (!permitted) return
    const terms = naming.rename(sorted)
    if (terms.length > allValuesLimits.unknowns && tools.strings.optional) throw new NoRoom()
    search.propose(sorted, zones.projected(zone, terms), bound, () => ({ outcome, zone, terms, swaps }))
  }

  private treeOf(run: () => number): Tree<number> {
    this.model.cached.bytes += bytesPerTree
    return new Tree(run)
  }

  private notice(reading: Reading, shown: number, edge: Edge): void {
    const { letter } = reading
    const { search } = this
    const told = this.told.get(reading)
    const before = told?.search === search ? told.shown : 0
    if ((shown & ~before) === 0 || this.settled.has(letter.monitor)) return
    this.told.set(reading, { search, shown: before | shown })
    if (shown & shows.exercised) this.applied.get(letter.monitor)!.add(letter.judged)
    for (const finding of findingsOfRule(letter, shown)) this.note(finding, search.current, edge)
    if (settles(letter, shown)) this.settled.add(letter.monitor)
  }

  private forget(): void {
    for (const source of this.sources) {
      source.keys = new VectorSet(source.key.length)
      source.answers = []
    }
    const { steps, zones, naming, cached } = this.model
    for (const each of [steps, zones, naming]) each.forget()
    this.told.clear()
    this.switching = undefined
    cached.bytes = 0
  }
}
