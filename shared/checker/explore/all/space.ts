/**
 * The state space of one part, over all values. A state is its cells, which may hold unknowns, and a zone for those.
 *
 * Time passes and the context changes freely between steps, so neither is a step here. The time is the first unknown,
 * which after each step may be any later one, and each step takes the context as an input.
 */

import { allValuesLimits, checkLimits } from '../../../limits.ts'
import { type Monitor, shows } from '../../rules/monitor.ts'
import type { CoveringSearch, CoveringSpace, Visit } from '../../search/covering.ts'
import { shifted, single } from '../../values/constraints/linear.ts'
import { Tree } from '../../values/forks.ts'
import { NoRoom } from '../../values/strings.ts'
import type { Term } from '../../values/terms.ts'
import type { Zone } from '../../values/zones.ts'
import { type Finding, findingsOfRule, settles } from '../findings.ts'
import { noSwaps, type Swaps } from '../state/symmetry.ts'
import type { Model } from './model.ts'
import { Offers, type Take } from './offers.ts'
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

const bytesPerTree = 500

const isDecision = ({ kind }: Finding): boolean => kind === 'allowed' || kind === 'denied'

export class AllValuesSpace implements CoveringSpace<Zone, Edge> {
  readonly width: number
  readonly start: Zone
  transitions = 0
  /** The rules that the running search has nothing more to learn about. */
  settled = new Set<Monitor>()
  private readonly model: Model
  private readonly note: (finding: Finding, from: Visit<Zone, Edge>, edge: Edge) => void
  private readonly offers: Offers
  /** By rule: the actions that it was seen to apply to. */
  private readonly applied: Map<Monitor, Set<string | undefined>>
  /** For each tree of a monitor's, by what it showed, the latest search that was told. */
  private readonly told = new Map<Reading, { search: Search; shown: number }>()
  /** The `allowed` and `denied` findings that were noted. */
  private readonly decisions = new Set<Finding>()
  private readonly successor: Int32Array
  private readonly sorted: Int32Array
  private switching: Outcome | undefined
  /** Of the expansion that is under way. */
  private state!: Int32Array
  private search!: Search
  private cleared: readonly number[] = []

  constructor(model: Model, note: AllValuesSpace['note']) {
    const { part, cells, monitors, zones, timed } = model
    this.model = model
    this.note = note
    this.width = cells.width
    const start = shifted(single(0), -BigInt(part.study.scenario.clock.start))
    const started = timed ? zones.and(zones.free, zones.blocks.constraintOf(start))! : zones.free
    this.start = zones.projected(started, model.naming.rename(new Int32Array(cells.width)))
    this.offers = new Offers(model)
    this.applied = new Map(monitors.map((monitor) => [monitor, new Set()]))
    this.successor = new Int32Array(cells.width)
    this.sorted = new Int32Array(cells.width)
  }

  includes(wider: Zone, zone: Zone): boolean {
    return this.model.zones.includes(wider, zone)
  }

  expand(state: Int32Array, search: Search, only: number | undefined): void {
    const { cells, cached, bounds } = this.model
    if (cached.bytes > checkLimits.cacheBytes) this.forget()
    this.state = state
    this.search = search
    this.cleared = [...this.settled].map(({ cell }) => cell)
    for (const cell of this.cleared) state[cell] = 0
    const { zone } = search.current
    const counted = only !== undefined && bounds[only]!.on.kind !== 'new' ? only : undefined
    this.offers.each(state, zone, counted, this.take)
    if (cells.isBeforeSwitch(state) && counted === undefined) {
      this.model.tools.numbers.forks.allow()
      this.switching ??= this.model.steps.switching()
      const from = cells.lengthens ? this.offers.withNoneOverdue(state, zone) : zone
      if (from) this.take(this.switching, from, undefined)
    }
  }

  private readonly take: Take = (outcome, zone, bound) => {
    const { state, search, successor } = this
    const { writes, readings } = outcome
    this.transitions++
    if (outcome.toldTo !== search) {
      outcome.toldTo = search
      for (const finding of outcome.findings) {
        if (this.decisions.has(finding)) continue
        if (isDecision(finding)) this.decisions.add(finding)
        this.note(finding, search.current, { outcome, zone })
      }
    }
    let moves = false
    let matters = !outcome.findings.every(isDecision)
    for (let r = 0; r < readings.length; r++) {
      const { letter, judging } = readings[r]!
      const { monitor, judged } = letter
      moves ||= letter.moves
      if (judged === undefined) continue
      // Such a request can show only that the rule applies.
      if (letter.complies && this.applied.get(monitor)!.has(judged)) continue
      matters = true
      if (this.settled.has(monitor)) continue
      const from = state[letter.cell]!
      judging[from] ??= this.treeOf(() => monitor.judge(letter, from))
      for (const branch of this.model.tools.numbers.forks.branchesOf(judging[from], zone)) {
        if (branch.result !== 0) this.notice(readings[r]!, branch.result, { outcome, zone: branch.zone })
      }
    }
    if (!writes || (writes.length === 0 && !moves)) return matters
    for (let cell = 0; cell < state.length; cell++) successor[cell] = state[cell]!
    for (let w = 0; w < writes.length; w += 2) successor[writes[w]!] = writes[w + 1]!
    this.move(outcome, 0, zone, bound, writes.length > 0)
    return true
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
    for (let cell = 0; cell < sorted.length; cell++) sorted[cell] = this.successor[cell]!
    for (const cell of this.cleared) sorted[cell] = 0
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
    const { steps, zones, naming, cached } = this.model
    for (const each of [this.offers, steps, zones, naming]) each.forget()
    this.told.clear()
    this.switching = undefined
    cached.bytes = 0
  }
}
