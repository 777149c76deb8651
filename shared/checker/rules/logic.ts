/** What a rule means: how each event changes what it remembers, and whether it applies to a request. */

import type { Expression, Pattern, Rule } from '../../bundle/model.ts'
import { nextMidnight } from '../../bundle/time.ts'
import { equal, keyOf, toMap, type Value, type ValueMap } from '../../bundle/value.ts'
import { type Account, plainSecrets, type Slots } from '../../engine/account.ts'
import { openAccount } from '../../engine/accounts.ts'
import { Compiler } from '../../engine/expression.ts'
import { type Evaluate, Failure, failureAt, newFrame, noSlots } from '../../engine/frame.ts'
import { resolveRoles } from '../../engine/policy.ts'
import { type CheckedRule, horizonOf, type Study } from '../plan/study.ts'
import type { Memory } from '../search/interner.ts'
import { ceilingOf } from './ceiling.ts'
import { bind, type Event, type Moment } from './event.ts'
import { type History, type Match, Matches } from './history.ts'
import { type Track, tracksOf } from './tracks.ts'

function givenUsers({ account, versions }: Study, { given }: CheckedRule): ValueMap {
  const { model } = versions.at(-1)!
  const users = [...account.users].map(([id, user]) => {
    const { roles, granted } = resolveRoles({ ...model, roles: given.roles }, user.roles)
    const clearance = model.lineage.tasks.flatMap(({ names }, slot) =>
      names.map((name) => [name, user.clearance[slot] ?? granted[slot] ?? 0] as const),
    )
    return [id, toMap(Object.entries({ roles, clearance: toMap(clearance) }))] as const
  })
  return toMap(users)
}

/** What one event does to one match. */
interface Effect {
  readonly survives: boolean
  readonly advanced: Match | undefined
}

/** What has been worked out for one event, by the number of each match. */
interface Notes {
  readonly effects: Map<number, Effect>
  /** The variables' values, where the event is the request that this match of `after` awaits. */
  readonly requests: Map<number, Slots | undefined>
}

const bytesPerNote = 120

/** Its methods throw the engine's `Failure` where one of the rule's expressions fails. */
export class RuleLogic {
  readonly tracks: readonly Track[]
  readonly start: History
  readonly matches: Matches
  private readonly rule: Rule
  /** Stands in for a match of `after`, in a rule that has none. */
  private readonly always: History
  private readonly cached: Memory
  private readonly notes = new Map<Event, Notes>()
  private readonly horizon: number
  private readonly account: Account
  private readonly users: ValueMap
  private readonly compiler: Compiler
  private readonly compiled = new Map<Expression, Evaluate>()
  private readonly midnights = new Map<string, number>()

  constructor(checked: CheckedRule, study: Study, kept: Memory, cached: Memory) {
    this.rule = checked.rule
    this.tracks = tracksOf(this.rule)
    this.horizon = horizonOf(study.scenario)
    this.account = openAccount(study.account)
    this.users = givenUsers(study, checked)
    this.compiler = new Compiler({
      param: checked.given.defaults as Value[],
      context: checked.given.context as Value[],
      session: [],
    })
    const ceilings = this.tracks.map(({ total }) =>
      total ? ceilingOf(total, this.rule.where, (each) => this.constant(each)) : Infinity,
    )
    this.matches = new Matches(kept, ceilings)
    this.cached = cached
    const values = this.rule.variables.map(() => undefined)
    const begun = (track: number): Match =>
      this.matches.of({ track, stage: 0, values, until: Infinity, amount: undefined })
    this.start = [...this.tracks.keys()].map(begun)
    this.always = [begun(-1)]
  }

  after(history: History, event: Event): History {
    const { effects } = this.notesOn(event)
    const survivors: Match[] = []
    const advances: Match[] = []
    const amounts: Match[] = []
    for (const match of history) {
      let effect = effects.get(match.number)
      if (!effect) {
        effect = this.effectOn(match, event)
        effects.set(match.number, effect)
        this.cached.bytes += bytesPerNote
      }
      const { survives, advanced } = effect
      if (survives) survivors.push(match)
      if (advanced) (advanced.amount === undefined ? advances : amounts).push(advanced)
    }
    return this.matches.added(survivors, advances.concat(amounts.length > 1 ? this.countedOnce(amounts) : amounts))
  }

  /** Whether the `after` or `possible` sequence has occurred. */
  occurred(history: History): boolean {
    return history.some((match) => this.completes(match, 'after'))
  }

  applies(history: History, event: Event): boolean {
    const { after, request, where } = this.rule
    const { requests } = this.notesOn(event)
    let applies = false
    // Every premise is tried, so that whether an expression fails does not depend on their order.
    for (const premise of after ? history : this.always) {
      if (after && !this.completes(premise, 'after')) continue
      if (!requests.has(premise.number)) {
        requests.set(premise.number, bind(request!, event, premise.values))
        this.cached.bytes += bytesPerNote
      }
      const values = requests.get(premise.number)
      if (!values || this.isExcused(history, values, event)) continue
      if (!where || this.evaluate(where, this.withTotals(history, values), event)) applies = true
    }
    return applies
  }

  forgetEvents(): void {
    this.notes.clear()
  }

  private notesOn(event: Event): Notes {
    if (!this.notes.has(event)) this.notes.set(event, { effects: new Map(), requests: new Map() })
    return this.notes.get(event)!
  }

  private effectOn(match: Match, event: Event): Effect {
    const { patterns, gaps, total, live } = this.tracks[match.track]!
    const survives = !gaps[match.stage]!.some((pattern) => this.match(pattern, event, match.values))
    const pattern = patterns[match.stage]
    const bound = pattern && this.match(pattern, event, match.values)
    if (!bound) return { survives, advanced: undefined }
    const stage = match.stage + 1
    const adds = total && stage === patterns.length
    const ends = Math.min(match.until, event.now + (pattern.within ?? Infinity))
    const advanced = this.matches.of({
      track: match.track,
      stage,
      values: bound.map((value, variable) => (live[stage]!.has(variable) ? value : undefined)),
      until: this.sooner(ends, adds ? this.endOfPeriod(total.period, event.now) : Infinity),
      amount: adds ? (this.evaluate(total.sum, bound, event) as number) : undefined,
    })
    return { survives, advanced }
  }

  /**
   * An event that completes several matches in one group adds the largest amount that still counts. That is the amount
   * that lasts longest, plus each rise above it for as long as the rise lasts.
   */
  private countedOnce(amounts: Match[]): Match[] {
    const largest = new Map<string, number>()
    return amounts
      .sort((a, b) => (a.until === b.until ? 0 : b.until - a.until))
      .map((match) => {
        const group = `${match.track} ${keyOf(match.values as Value[])}`
        const before = largest.get(group)
        largest.set(group, Math.max(match.amount!, before ?? -Infinity))
        return this.matches.of({ ...match, amount: largest.get(group)! - (before ?? 0) })
      })
  }

  private isExcused(history: History, values: Slots, event: Event): boolean {
    let excused = false
    for (const excuse of history) {
      if (!this.completes(excuse, 'unless') || !agree(values, excuse.values)) continue
      const both = values.map((value, variable) => value ?? excuse.values[variable])
      if (this.rule.unlessWhere.every((condition) => this.evaluate(condition, both, event))) excused = true
    }
    return excused
  }

  private withTotals(history: History, values: Slots): Slots {
    const result = values.slice()
    for (const { variable } of this.rule.totals) result[variable] = 0
    for (const match of history) {
      if (match.amount === undefined || !agree(values, match.values)) continue
      const { variable, sum } = this.tracks[match.track]!.total!
      result[variable] = (result[variable] as number) + match.amount
      if (!Number.isSafeInteger(result[variable])) throw failureAt(sum.origin, 'the total is out of range')
    }
    return result
  }

  private completes({ track, stage }: Match, role: Track['role']): boolean {
    return this.tracks[track]!.role === role && stage === this.tracks[track]!.patterns.length
  }

  private match(pattern: Pattern, event: Event, bound: Slots): Slots | undefined {
    const values = bind(pattern, event, bound)
    return values && (!pattern.where || this.evaluate(pattern.where, values, event)) ? values : undefined
  }

  /** Deadlines that the scenario's clock cannot reach are all the same. */
  private sooner(a: number, b: number): number {
    return Math.min(a, b) > this.horizon ? Infinity : Math.min(a, b)
  }

  private endOfPeriod(period: NonNullable<Track['total']>['period'], now: number): number {
    if (!period) return Infinity
    if ('window' in period) return now + period.window
    const key = `${period.calendarDay} ${now}`
    if (!this.midnights.has(key)) this.midnights.set(key, nextMidnight(now, period.calendarDay))
    return this.midnights.get(key)!
  }

  private constant(expression: Expression): number {
    try {
      return this.evaluate(expression, noSlots, { now: 0, context: noSlots }) as number
    } catch (thrown) {
      if (thrown instanceof Failure) return Infinity
      throw thrown
    }
  }

  private evaluate(expression: Expression, values: Slots, { now, context }: Moment): Value {
    if (!this.compiled.has(expression)) this.compiled.set(expression, this.compiler.compile(expression))
    const frame = newFrame(this.account, noSlots, { now, context, secrets: plainSecrets, newSession: '' })
    frame.inputs = values
    frame.givenUsers = this.users
    return this.compiled.get(expression)!(frame)
  }
}

const agree = (a: Slots, b: Slots): boolean =>
  a.every((value, variable) => value === undefined || equal(value, b[variable] ?? value))
