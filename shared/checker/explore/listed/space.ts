/**
 * The state space of one part. Nearly all of a check's time is spent in `expand`, which only looks things up: the
 * engine's answers by the cells that they depend on, and each rule's next state by its letter.
 */

import { checkLimits } from '../../../limits.ts'
import { footprintsOf, showPlace } from '../../plan/footprint.ts'
import type { Part } from '../../plan/study.ts'
import { Monitor } from '../../rules/monitor.ts'
import { Interner, type Memory } from '../../search/interner.ts'
import type { Space, Successors } from '../../search/search.ts'
import { VectorSet } from '../../search/vectors.ts'
import type { Findings } from '../findings.ts'
import { Cells, constantCell } from '../state/cells.ts'
import { type Probe, Readings } from './readings.ts'
import { userSources } from './requests.ts'
import type { Label, Source } from './steps.ts'
import { surroundingsSources } from './surroundings.ts'

/** A fan, as `expand` needs it. */
interface Answer {
  readonly moves: readonly number[]
  readonly probes: readonly Probe[]
  readonly steps: number
}

interface FanCache {
  readonly source: Source
  readonly cells: Int32Array
  readonly key: Int32Array
  keys: VectorSet
  answers: Answer[]
  /** The one for `key`. */
  latest: Answer | undefined
}

/** Against the work of a state whose every answer is cached. */
const workPerDecision = 2
const workPerTableEntry = 10
const bytesPerFan = 160

export class PartSpace implements Space {
  readonly width: number
  readonly labels: Interner<Label>
  /** The cells of settled rules. */
  readonly cleared: number[] = []
  transitions = 0
  private readonly part: Part
  private readonly findings: Findings
  private readonly cells: Cells
  private readonly monitors: readonly Monitor[]
  private readonly caches: readonly FanCache[]
  private readonly readings: Readings
  private readonly kept: Memory = { bytes: 0 }
  private readonly cached: Memory = { bytes: 0 }
  private stale = false
  private work = 0

  constructor(part: Part, findings: Findings) {
    const { study } = part
    const footprints = footprintsOf(study)
    const cells = new Cells(part, footprints, this.kept)
    this.part = part
    this.findings = findings
    this.cells = cells
    this.monitors = part.rules.map((rule) => new Monitor(rule, study, cells, this.kept, this.cached))
    this.labels = new Interner(this.kept)
    this.readings = new Readings(this.monitors, this.cached)
    const shared = { part, cells, labels: this.labels, readings: this.readings, findings }
    const sources = [...userSources(shared, footprints), ...surroundingsSources(shared)]
    this.caches = sources.map((source) => {
      const key = new Int32Array(source.cells.length)
      const keys = new VectorSet(key.length)
      return { source, cells: Int32Array.from(source.cells), key, keys, answers: [], latest: undefined }
    })
    this.width = cells.width
  }

  get bytes(): number {
    return this.kept.bytes + this.cached.bytes
  }

  expand(state: Int32Array, successors: Successors): number {
    const { caches } = this
    if (this.stale || this.cached.bytes > checkLimits.cacheBytes) this.forget()
    const readings = this.readings.all
    const overdue = this.cells.isOverdue(state)
    this.work = 1 + (caches.length >> 4)

    for (let c = 0; c < caches.length; c++) {
      if (overdue && caches[c]!.source.requests) continue
      const { moves, probes, steps } = this.answerAt(state, caches[c]!)
      this.transitions += steps
      for (let p = 0; p < probes.length; p++) {
        const { cell, shown } = probes[p]!
        if (state[cell]! >= shown.length || shown[state[cell]!] === 0) this.show(probes[p]!, state)
      }
      for (let m = 0; m < moves.length; ) {
        const { label, moving } = readings[moves[m++]!]!
        let writes = moves[m++]!
        let differs = writes > 0
        successors.begin()
        for (; writes > 0; writes--, m += 2) successors.set(moves[m]!, moves[m + 1]!)
        for (let l = 0; l < moving.length; l++) {
          const { cell, results } = moving[l]!
          // The probes have filled this entry in.
          const next = results[state[cell]!]! - 1
          if (next === state[cell]) continue
          differs = true
          successors.set(cell, next)
        }
        if (differs) successors.propose(label)
      }
    }
    return this.work
  }

  /** What has taken the most values, with how many. */
  variety(): { what: string; values: number }[] {
    const { params, users, times } = this.cells
    return [
      ...params.map(({ slot, values }) => [showPlace(`param ${slot}`, this.part.study.versions), values] as const),
      ...users.map(({ id, states }) => [`the clearances and sessions of ${id}`, states] as const),
      ...this.monitors.map(({ rule, states }) => [`what rule ${rule.rule.id} remembers`, states] as const),
      ['the time', times] as const,
    ]
      .map(([what, { values }]) => ({ what, values: values.length }))
      .sort((a, b) => b.values - a.values)
  }

  private answerAt(state: Int32Array, cache: FanCache): Answer {
    const { cells, key } = cache
    let hash = 0
    let differences = 0
    for (let i = 0; i < cells.length; i++) {
      const value = state[cells[i]!]!
      differences |= value ^ key[i]!
      key[i] = value
      hash = (Math.imul(hash, 0x9e3779b1) + value) | 0
    }
    // Neighbours in the queue are mostly siblings, which differ in few cells.
    if (differences === 0 && cache.latest) return cache.latest
    const index = cache.keys.add(key, hash)
    if (index === cache.answers.length) cache.answers.push(this.ask(cache.source, state))
    cache.latest = cache.answers[index]!
    return cache.latest
  }

  private ask(source: Source, state: Int32Array): Answer {
    const { moves, judged, steps } = source.fanAt(state)
    this.work += steps * workPerDecision
    this.cached.bytes += bytesPerFan + 8 * moves.length
    if (!judged.probes) {
      const probes = this.readings.probesOf(judged)
      // A rule that remembers nothing has only one state to be shown them in.
      for (const probe of probes) if (probe.cell === constantCell) this.show(probe, state)
      judged.probes = probes.filter(({ cell }) => cell !== constantCell)
    }
    return { moves: moves.slice(), probes: judged.probes, steps }
  }

  private show(probe: Probe, state: Int32Array): void {
    const from = state[probe.cell]!
    for (const [letter, label] of probe.steps) {
      if (from < letter.results.length && letter.results[from] !== 0) continue
      const { monitor } = letter
      const shown = monitor.fill(letter, from) & monitor.awaited
      this.work += workPerTableEntry
      if (shown !== 0) this.notice(monitor, shown, label)
    }
    if (from >= probe.shown.length) {
      const longer = new Uint8Array(2 * from + 8)
      longer.set(probe.shown)
      this.cached.bytes += longer.length - probe.shown.length
      probe.shown = longer
    }
    probe.shown[from] = 1
  }

  private notice(monitor: Monitor, shown: number, label: number): void {
    monitor.awaited &= ~shown
    if (!this.findings.ofRule(label, monitor, shown)) return
    monitor.awaited = 0
    this.cleared.push(monitor.cell)
    this.readings.monitors = this.readings.monitors.filter((each) => each !== monitor)
    this.stale = true
  }

  private forget(): void {
    for (const cache of this.caches) {
      cache.keys = new VectorSet(cache.key.length)
      cache.answers = []
      cache.latest = undefined
    }
    this.readings.forget()
    this.cached.bytes = 0
    this.stale = false
  }
}
