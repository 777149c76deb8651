/** A rule as an automaton whose table is filled in as the search needs it. */

import type { Pattern } from '../../bundle/model.ts'
import { keyOf, type Value } from '../../bundle/value.ts'
import { historyPatterns, readsOfRule, ruleUsesTime } from '../../bundle/walk.ts'
import { type EvaluationError, Failure, noSlots } from '../../engine/frame.ts'
import { checkLimits } from '../../limits.ts'
import type { CheckedRule, Study } from '../plan/study.ts'
import { Interner, type Memory } from '../search/interner.ts'
import { bind, type Event } from './event.ts'
import { type History, keyOfHistory } from './history.ts'
import { RuleLogic } from './logic.ts'
import { SessionNumbers } from './session-numbers.ts'

/** What a step can show about a rule, as bits. */
export const shows = {
  /** The rule applies to the request, or its `possible` sequence is complete. */
  exercised: 1,
  violated: 2,
  failing: 4,
  /** Only of a new rule: the active version breaks it. */
  brokenBefore: 8,
  /** Only of a new rule: it is violated if the events before the switch count. */
  violatedAcross: 16,
} as const

/** One step of a history, as rules see it. */
export interface Happening {
  readonly events: readonly Event[]
  /** Whether the active version took the step. */
  readonly beforeSwitch: boolean
  readonly renumbered?: ReadonlyMap<number, number>
  readonly waitedUntil?: number
  readonly switches?: boolean
}

/** The happenings that one rule cannot tell apart. */
export interface Letter {
  readonly monitor: Monitor
  readonly cell: number
  readonly happening: Happening
  /** Whether it can change what the rule remembers. */
  readonly moves: boolean
  /** By the monitor's state: the next state plus one. Zero until it is needed. */
  results: Int32Array
}

interface Result {
  readonly next: number
  readonly shown: number
}

export class TooManyMatches extends Error {}

const noResults = new Int32Array(0)
const bytesPerLetter = 600

export class Monitor {
  readonly rule: CheckedRule
  /** Where a state keeps this monitor's state. */
  readonly cell: number
  /** The whole history and then, for a new rule after the switch, the history since the switch. */
  readonly states: Interner<readonly History[]>
  /** The `shows` bits that have not been seen yet. */
  awaited = ~0
  error: EvaluationError | undefined
  private readonly logic: RuleLogic
  private readonly sessions: SessionNumbers | undefined
  private readonly patterns: readonly Pattern[]
  private readonly usesTime: boolean
  private readonly contextSlots: readonly number[]
  private readonly restartsAtSwitch: boolean
  private readonly letters = new Map<string, Letter>()
  private readonly cached: Memory

  /** `cached` counts what `forgetLetters` frees. */
  constructor(checked: CheckedRule, study: Study, cells: { claim(): number }, kept: Memory, cached: Memory) {
    const { rule } = checked
    this.rule = checked
    this.cached = cached
    this.logic = new RuleLogic(checked, study, kept, cached)
    this.patterns = historyPatterns(rule)
    // A rule that remembers nothing stays in state 0, as cell 0 does.
    this.cell = this.logic.tracks.length > 0 ? cells.claim() : 0
    if (this.patterns.some(({ session }) => session))
      this.sessions = new SessionNumbers(rule, this.logic.tracks, this.logic.matches)
    this.usesTime = ruleUsesTime(rule)
    this.contextSlots = readsOfRule(rule).flatMap(({ store, index }) => (store === 'context' ? [index] : []))
    this.restartsAtSwitch = checked.isNew && study.kind === 'upgrade' && this.cell !== 0
    this.states = new Interner(kept)
    this.states.add(keyOfHistory(this.logic.start), [this.logic.start])
  }

  /** Nothing, if the rule takes no notice of it. */
  letterFor(whole: Happening): Letter | undefined {
    const { request } = this.rule.rule
    const judges = request && (!whole.beforeSwitch || this.restartsAtSwitch)
    const happening: Happening & { events: Event[] } = {
      events: [],
      beforeSwitch: whole.beforeSwitch,
      renumbered: this.sessions && whole.renumbered,
      waitedUntil: this.usesTime ? whole.waitedUntil : undefined,
      switches: this.restartsAtSwitch && whole.switches,
    }
    const { beforeSwitch, renumbered, waitedUntil, switches } = happening
    let moves = renumbered !== undefined || waitedUntil !== undefined || switches === true
    let key = `${beforeSwitch} ${renumbered ? [...renumbered] : ''} ${waitedUntil} ${switches}`
    for (const event of whole.events) {
      const fitting = [...this.patterns, judges ? request : undefined].map((pattern) => {
        return pattern && bind(pattern, event, noSlots)
      })
      if (fitting.every((values) => !values)) continue
      moves ||= fitting.slice(0, -1).some((values) => values)
      happening.events.push(event)
      const moment = [this.usesTime ? event.now : 0, ...this.contextSlots.map((slot) => event.context[slot])]
      key += ` ${event.kind}${keyOf([fitting, moment] as Value)}`
    }
    if (!moves && happening.events.length === 0) return undefined
    if (!this.letters.has(key)) {
      this.letters.set(key, { monitor: this, cell: this.cell, happening, moves, results: noResults })
      this.cached.bytes += bytesPerLetter + key.length
    }
    return this.letters.get(key)
  }

  forgetLetters(): void {
    this.letters.clear()
    this.logic.forgetEvents()
  }

  /** Computes and records the table's entry. Gives what the step shows. */
  fill(letter: Letter, state: number): number {
    let result: Result
    try {
      result = this.read(letter, state)
    } catch (thrown) {
      if (!(thrown instanceof Failure)) throw thrown
      this.error ??= { message: thrown.message, at: thrown.at }
      result = { next: state, shown: shows.failing }
    }
    if (state >= letter.results.length) {
      const results = new Int32Array(2 * state + 4)
      results.set(letter.results)
      this.cached.bytes += results.byteLength - letter.results.byteLength
      letter.results = results
    }
    letter.results[state] = result.next + 1
    return result.shown
  }

  private read({ happening, moves }: Letter, state: number): Result {
    const { events, renumbered, waitedUntil, switches } = happening
    const { logic } = this
    let histories = this.states.values[state]!
    let shown = 0
    for (const event of events) {
      shown |= this.judge(histories, event, happening.beforeSwitch)
      if (moves) histories = histories.map((history) => logic.after(history, event))
      if (this.rule.rule.expects === 'possible' && logic.occurred(histories[0]!)) shown |= shows.exercised
    }
    if (!moves) return { next: state, shown }
    if (renumbered) histories = histories.map((history) => this.sessions!.renumber(history, renumbered))
    if (waitedUntil !== undefined) histories = histories.map((each) => each.filter(({ until }) => waitedUntil < until))
    if (switches) histories = [...histories, logic.start]
    if (histories[0]!.length > checkLimits.matches) throw new TooManyMatches()
    return { next: this.states.add(histories.map(keyOfHistory).join('|'), histories), shown }
  }

  private judge([whole, sinceSwitch]: readonly History[], event: Event, beforeSwitch: boolean): number {
    const { expects } = this.rule.rule
    if (expects === 'possible' || event.kind === 'ended' || (beforeSwitch && !this.restartsAtSwitch)) return 0
    if (!this.logic.applies(whole!, event)) return 0
    if ((event.kind === 'allowed') === (expects === 'allow')) return shows.exercised
    if (beforeSwitch) return shows.brokenBefore
    if (sinceSwitch && !this.logic.applies(sinceSwitch, event)) return shows.violatedAcross
    return shows.exercised | shows.violated
  }
}
