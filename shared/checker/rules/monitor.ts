/** A rule as an automaton. Its states are what the rule remembers, and its letters the steps that it can tell apart. */

import type { Pattern } from '../../bundle/model.ts'
import { equal, keyOf, type Value } from '../../bundle/types/value.ts'
import { historyPatterns, readsOfRule, ruleUsesTime } from '../../bundle/walk.ts'
import { type EvaluationError, Failure, noSlots } from '../../engine/frame.ts'
import { checkLimits } from '../../limits.ts'
import type { CheckedRule, Study } from '../plan/study.ts'
import { Interner, type Memory } from '../search/interner.ts'
import { type Holder, type Renaming, renamed } from '../values/renaming.ts'
import type { Arithmetic } from './arithmetic.ts'
import { bind, type Event, seenBy } from './event.ts'
import { type History, keyOfHistory, type Match } from './history.ts'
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
  /** It says that a request must be allowed which the policy never got to judge. */
  refused: 32,
  /** Only with all values: a negative amount is added to a total that is not `signed`. */
  negative: 64,
} as const

/** One step of a history, as rules see it. */
export interface Happening {
  /** A request, the end of a session, or both in that order. */
  readonly events: readonly Event[]
  /** Whether the active version took the step. */
  readonly beforeSwitch: boolean
  /** Whether the request was denied with no judgement by the policy, and so is no part of the history. */
  readonly refused?: boolean
  readonly renumbered?: ReadonlyMap<number, number>
  readonly waitedUntil?: number
  readonly switches?: boolean
}

/** The happenings that one rule cannot tell apart. */
export interface Letter {
  readonly monitor: Monitor
  readonly cell: number
  readonly happening: Happening
  /** The action, if the rule may apply to the request. */
  readonly judged: string | undefined
  /** Whether the request got the decision that the rule would demand. */
  readonly complies: boolean
  /** Whether it can change what the rule remembers. */
  readonly moves: boolean
  /** With listed values, by the monitor's state: the next state plus one. Zero until it is needed. */
  results: Int32Array
}

export class TooManyMatches extends Error {}

/** What all the monitors of a part share. */
export interface Setting {
  readonly study: Study
  readonly cells: { claim(): number; sessionNamed(number: number): Value }
  readonly arithmetic: Arithmetic
  readonly kept: Memory
  /** Counts what `forgetLetters` frees. */
  readonly cached: Memory
}

const noResults = new Int32Array(0)
const bytesPerLetter = 600

const hasUnknown = (value: Value | undefined): boolean =>
  typeof value === 'symbol' || (typeof value === 'object' && value !== null && [...value.values()].some(hasUnknown))

const mayEqual = (a: Value | undefined, b: Value | undefined): boolean => hasUnknown(a) || hasUnknown(b) || equal(a, b)

export class Monitor implements Holder {
  readonly rule: CheckedRule
  /** Where a state keeps this monitor's state. */
  readonly cell: number
  readonly unordered = true
  /** The whole history and then, for a new rule after the switch, the history since the switch. */
  readonly states: Interner<readonly History[]>
  /** What the latest `move` showed. */
  shown = 0
  error: EvaluationError | undefined
  private readonly setting: Setting
  private readonly allValues: boolean
  private readonly logic: RuleLogic
  private readonly sessions: SessionNumbers | undefined
  private readonly patterns: readonly Pattern[]
  private readonly usesTime: boolean
  private readonly contextSlots: readonly number[]
  private readonly restartsAtSwitch: boolean
  private readonly letters = new Map<string, Letter>()
  /** By the number of each match. */
  private readonly pieces: Value[] = []

  constructor(checked: CheckedRule, setting: Setting) {
    const { rule } = checked
    const { study, cells, arithmetic, kept, cached } = setting
    this.rule = checked
    this.setting = setting
    this.allValues = study.values === 'all'
    this.logic = new RuleLogic(checked, study, arithmetic, kept, this.allValues ? { bytes: 0 } : cached)
    this.patterns = historyPatterns(rule)
    // A rule that remembers nothing stays in state 0, as cell 0 does.
    this.cell = this.logic.tracks.length > 0 ? cells.claim() : 0
    if (this.patterns.some(({ session }) => session))
      this.sessions = new SessionNumbers(rule, this.logic.tracks, this.logic.matches)
    this.usesTime = ruleUsesTime(rule)
    this.contextSlots = readsOfRule(rule).flatMap(({ store, index }) => (store === 'context' ? [index] : []))
    this.restartsAtSwitch = checked.isNew && study.kind === 'upgrade' && this.cell !== 0
    this.states = new Interner(kept)
    this.numberOf([this.logic.start])
  }

  /** Nothing, if the rule takes no notice of it. */
  letterFor(whole: Happening): Letter | undefined {
    const { request, expects } = this.rule.rule
    const { beforeSwitch, refused } = whole
    const judges = refused ? expects === 'allow' && !beforeSwitch : !beforeSwitch || this.restartsAtSwitch
    const renumbered = this.sessions && whole.renumbered
    const waitedUntil = this.usesTime ? whole.waitedUntil : undefined
    const switches = this.restartsAtSwitch && whole.switches
    const events: Event[] = []
    let judged: string | undefined
    let moves = renumbered !== undefined || waitedUntil !== undefined || switches === true
    let key = `${beforeSwitch} ${refused} ${renumbered ? [...renumbered] : ''} ${waitedUntil} ${switches}`
    for (const event of whole.events) {
      const seen = [...(refused ? [] : this.patterns), judges ? request : undefined].map((pattern) => {
        return pattern && bind(pattern, event, noSlots, mayEqual) && seenBy(pattern, event)
      })
      if (seen.every((values) => !values)) continue
      moves ||= seen.slice(0, -1).some((values) => values)
      if (seen.at(-1)) judged = event.action
      events.push(event)
      const moment = [this.usesTime ? event.now : 0, ...this.contextSlots.map((slot) => event.context[slot])]
      key += ` ${event.kind}${keyOf([seen, moment, judged] as Value)}`
    }
    if (!moves && events.length === 0) return undefined
    if (!this.letters.has(key)) {
      const happening = { events, beforeSwitch, refused, renumbered, waitedUntil, switches }
      const complies = (events[0]?.kind === 'allowed') === (expects === 'allow')
      this.letters.set(key, { monitor: this, cell: this.cell, happening, judged, complies, moves, results: noResults })
      this.setting.cached.bytes += bytesPerLetter + key.length
    }
    return this.letters.get(key)
  }

  forgetLetters(): void {
    this.letters.clear()
    this.logic.forgetEvents()
  }

  /** What the letter's request shows in this state. */
  judge({ happening, judged, complies }: Letter, state: number): number {
    if (judged === undefined) return 0
    const event = happening.events[0]!
    try {
      const [whole, sinceSwitch] = this.historiesAt(state, event)
      if (!this.logic.applies(whole!, event)) return 0
      if (happening.refused) return shows.refused
      if (complies) return shows.exercised
      if (happening.beforeSwitch) return shows.brokenBefore
      if (sinceSwitch && !this.logic.applies(sinceSwitch, event)) return shows.violatedAcross
      return shows.exercised | shows.violated
    } catch (thrown) {
      // Among all values some are keys of nothing. If the request got what the rule could demand, it cannot be broken.
      const harmless = happening.refused || (this.allValues && complies)
      return harmless && thrown instanceof Failure ? 0 : this.failing(thrown)
    }
  }

  /** Gives the next state, and sets `shown`. */
  move({ happening, moves }: Letter, state: number): number {
    this.shown = 0
    if (!moves) return state
    const { events, renumbered, waitedUntil, switches } = happening
    const { logic } = this
    const counted = this.allValues && !happening.beforeSwitch ? this.checkSign : undefined
    try {
      let histories = this.historiesAt(state, events[0])
      for (const event of events) {
        histories = histories.map((history) => logic.after(history, event, counted))
        if (this.rule.rule.expects === 'possible' && logic.occurred(histories[0]!)) this.shown |= shows.exercised
      }
      if (renumbered) histories = histories.map((history) => this.sessions!.renumber(history, renumbered))
      if (waitedUntil !== undefined) histories = histories.map((history) => logic.at(history, waitedUntil))
      if (switches) histories = [...histories, logic.start]
      if (histories[0]!.length > checkLimits.matches) throw new TooManyMatches()
      return this.numberOf(histories)
    } catch (thrown) {
      this.shown = this.failing(thrown)
      return state
    }
  }

  piecesOf(state: number): Value[] {
    return this.states.values[state]!.flatMap((history, which) =>
      history.map((match) => (which === 0 ? this.pieceOf(match) : [this.pieceOf(match)])),
    )
  }

  renamed(state: number, renaming: Renaming): number {
    const { matches } = this.logic
    const rename = (match: Match): Match => {
      const values = match.values.map((value, variable) =>
        this.isOpenSession(value, variable) ? renaming.session(value) : renamed(value, renaming),
      )
      const [until, amount] = [renamed(match.until, renaming), renamed(match.amount, renaming)]
      const same =
        until === match.until && amount === match.amount && values.every((each, i) => each === match.values[i])
      return same ? match : matches.of({ track: match.track, stage: match.stage, values, until, amount })
    }
    return this.numberOf(this.states.values[state]!.map((history) => history.map(rename).sort((a, b) => a.key - b.key)))
  }

  private readonly checkSign: Parameters<RuleLogic['after']>[2] = ({ signed }, { amount }) => {
    if (!signed && this.setting.arithmetic.isLess(amount!, 0)) this.shown |= shows.negative
  }

  /** With all values no step tells of the time passing, and what the logic notes of an event holds for one run only. */
  private historiesAt(state: number, event: Event | undefined): readonly History[] {
    const histories = this.states.values[state]!
    if (!this.allValues || !event) return histories
    this.logic.forgetEvents()
    return this.usesTime ? histories.map((history) => this.logic.at(history, event.now)) : histories
  }

  private failing(thrown: unknown): number {
    if (!(thrown instanceof Failure)) throw thrown
    this.error ??= { message: thrown.message, at: thrown.at }
    return shows.failing
  }

  private numberOf(histories: readonly History[]): number {
    return this.states.add(
      histories.length === 1 ? keyOfHistory(histories[0]!) : histories.map(keyOfHistory).join('|'),
      histories,
    )
  }

  private isOpenSession(value: Value | undefined, variable: number): value is number {
    return this.rule.rule.variables[variable]!.type === 'session' && (value as number) >= 0
  }

  private pieceOf({ number, track, stage, values, until, amount }: Match): Value {
    this.pieces[number] ??= [...values, until, amount, 100 * track + stage].flatMap((value, place) => {
      if (value === undefined) return []
      const isSession = place < values.length && this.isOpenSession(value, place)
      return [[place, isSession ? this.setting.cells.sessionNamed(value as number) : value]]
    })
    return this.pieces[number]
  }
}
