/** What a rule means: how each event changes what it remembers, and whether it applies to a request. */

import type { Expression, Pattern, Rule, Total } from '../../bundle/model.ts'
import { toMap, type Value, type ValueMap } from '../../bundle/types/value.ts'
import { type Account, plainSecrets, type Slots } from '../../engine/account.ts'
import { openAccount } from '../../engine/accounts.ts'
import { Compiler } from '../../engine/expression.ts'
import { type Evaluate, Failure, failureAt, newFrame, noSlots } from '../../engine/frame.ts'
import { resolveRoles } from '../../engine/policy.ts'
import { type CheckedRule, horizonOf, type Study } from '../plan/study.ts'
import type { Memory } from '../search/interner.ts'
import type { Arithmetic } from './arithmetic.ts'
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
    return [id, toMap(Object.entries({ roles, clearance: toMap(clearance), suspended: user.suspended }))] as const
  })
  return toMap(users)
}

/** What one event does to one match. */
interface Effect {
  readonly survives: boolean
  readonly advanced: Match | undefined
  /** What takes the place of an amount that the event lessens, or makes the last of its identity no more. */
  readonly revised?: Match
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
  private readonly arithmetic: Arithmetic
  private readonly equal: Arithmetic['equal']

  /** With `exact`, no count stops at its ceiling. */
  constructor(checked: CheckedRule, study: Study, arithmetic: Arithmetic, kept: Memory, cached: Memory, exact = false) {
    this.arithmetic = arithmetic
    this.equal = arithmetic.equal
    this.rule = checked.rule
    this.tracks = tracksOf(this.rule)
    this.horizon = horizonOf(study)
    this.account = openAccount(study.account)
    this.users = givenUsers(study, checked)
    const defaults = {
      param: checked.given.defaults as Value[],
      context: checked.given.context as Value[],
      session: [],
    }
    this.compiler = new Compiler(defaults, [], { overrides: arithmetic.overrides })
    const ceilings = this.tracks.map(({ total }) =>
      total && !exact ? ceilingOf(total, this.rule.where, (each) => this.constant(each)) : Infinity,
    )
    this.matches = new Matches(kept, this.tracks, ceilings, arithmetic)
    this.cached = cached
    const values = this.rule.variables.map(() => undefined)
    const begun = (track: number): Match =>
      this.matches.of({ track, stage: 0, values, until: Infinity, amount: undefined })
    this.start = [...this.tracks.keys()].map(begun)
    this.always = [begun(-1)]
  }

  /** `counted` is told of each amount that the event adds to a total. */
  after(history: History, event: Event, counted?: (total: Total, added: Match) => void): History {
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
      const { survives, advanced, revised } = effect
      if (revised) advances.push(revised)
      if (revised && revised.amount !== match.amount) counted?.(this.tracks[match.track]!.total!, revised)
      if (survives) survivors.push(match)
      if (advanced) (advanced.amount === undefined ? advances : amounts).push(advanced)
    }
    const added = amounts.length > 1 ? this.countedOnce(amounts) : amounts
    if (counted) for (const match of added) counted(this.tracks[match.track]!.total!, match)
    return this.matches.added(survivors, added.length > 0 ? advances.concat(added) : advances)
  }

  /** Without what no longer counts at this time. */
  at(history: History, now: Value): History {
    return history.filter(({ until }) => until === Infinity || this.arithmetic.isLess(now, until))
  }

  /** Whether the `after` or `possible` sequence has occurred. */
  occurred(history: History): boolean {
    return history.some((match) => this.completes(match, 'after'))
  }

  /** The values of its variables, for some way in which the rule applies to the request. */
  applies(history: History, event: Event): Slots | undefined {
    const { after, request, where } = this.rule
    const { requests } = this.notesOn(event)
    let applies: Slots | undefined
    // Every premise is tried, so that whether an expression fails does not depend on their order.
    for (const premise of after ? history : this.always) {
      if (after && !this.completes(premise, 'after')) continue
      if (!requests.has(premise.number)) {
        requests.set(premise.number, bind(request!, event, premise.values, this.equal))
        this.cached.bytes += bytesPerNote
      }
      const values = requests.get(premise.number)
      if (!values || this.isExcused(history, values, event)) continue
      if (!where || this.evaluate(where, this.withTotals(history, values), event)) applies ??= values
    }
    return applies
  }

  /** These values of the variables, with each total's. */
  withTotals(history: History, values: Slots): Slots {
    if (this.rule.totals.length === 0) return values
    const result = values.slice()
    for (const { variable } of this.rule.totals) result[variable] = 0
    for (const match of history) {
      if (match.amount === undefined || !this.agree(values, match.values)) continue
      const { variable, sum } = this.tracks[match.track]!.total!
      const total = this.arithmetic.add(result[variable]!, match.amount)
      if (typeof total === 'number' && !Number.isSafeInteger(total))
        throw failureAt(sum.origin, 'the total is out of range')
      result[variable] = total
    }
    return result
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
    if (survives && this.matches.lessenable(match.track, match.stage)) return this.effectOnAmount(match, event)
    const pattern = patterns[match.stage]
    const bound = pattern && this.match(pattern, event, match.values)
    if (!bound) return { survives, advanced: undefined }
    const stage = match.stage + 1
    const adds = total && stage === patterns.length
    const ends = pattern.within ? this.sooner(match.until, this.arithmetic.add(event.now, pattern.within)) : match.until
    const values = bound.map((value, variable) => (live[stage]!.has(variable) ? value : undefined))
    let until = this.sooner(ends, adds ? this.endOfPeriod(total.period, event.now) : Infinity)
    if (adds && total.heldFor) {
      // The total's own variable is free in a match, and keeps how long the amount counts if it is settled.
      values[total.variable] = until
      until = this.sooner(until, this.arithmetic.add(event.now, total.heldFor))
    }
    const amount = adds ? this.evaluate(total.sum, bound, event) : undefined
    return { survives, advanced: this.matches.of({ track: match.track, stage, values, until, amount }) }
  }

  private effectOnAmount(match: Match, event: Event): Effect {
    const { patterns, total, live, identity } = this.tracks[match.track]!
    let { stage, values, until, amount } = match
    for (const { pattern, by } of total!.less) {
      const bound = this.match(pattern, event, match.values)
      if (!bound) continue
      amount = this.arithmetic.subtract(amount!, this.evaluate(by, bound, event))
      until = values[total!.variable] ?? until
      values = values.with(total!.variable, undefined)
      stage = patterns.length + 1
    }
    const only = (variables: ReadonlySet<number>): Slots =>
      values.map((value, variable) => (variables.has(variable) ? value : undefined))
    if (this.match(patterns[0]!, event, only(identity))) {
      stage = patterns.length + 2
      values = only(live[stage]!)
    }
    if (stage === match.stage && amount === match.amount) return { survives: true, advanced: undefined }
    return {
      survives: false,
      advanced: undefined,
      revised: this.matches.of({ track: match.track, stage, values, until, amount }),
    }
  }

  /**
   * An event that completes several matches in one group adds the largest amount that still counts. That is the amount
   * that lasts longest, plus each rise above it for as long as the rise lasts.
   */
  private countedOnce(amounts: Match[]): Match[] {
    const { isLess, subtract } = this.arithmetic
    const largest: Match[] = []
    return amounts
      .sort((a, b) => (isLess(a.until, b.until) ? 1 : isLess(b.until, a.until) ? -1 : 0))
      .flatMap((match) => {
        const group = largest.findIndex(
          ({ track, values }) => track === match.track && this.agree(values, match.values),
        )
        if (group < 0) {
          largest.push(match)
          return [match]
        }
        const before = largest[group]!.amount!
        if (!isLess(before, match.amount!)) return []
        largest[group] = match
        return [this.matches.of({ ...match, amount: subtract(match.amount!, before) })]
      })
  }

  private isExcused(history: History, values: Slots, event: Event): boolean {
    let excused = false
    for (const excuse of history) {
      if (!this.completes(excuse, 'unless') || !this.agree(values, excuse.values)) continue
      const both = values.map((value, variable) => value ?? excuse.values[variable])
      if (this.rule.unlessWhere.every((condition) => this.evaluate(condition, both, event))) excused = true
    }
    return excused
  }

  private agree(a: Slots, b: Slots): boolean {
    for (let variable = 0; variable < a.length; variable++) {
      if (a[variable] !== undefined && b[variable] !== undefined && !this.equal(a[variable], b[variable])) return false
    }
    return true
  }

  private completes({ track, stage }: Match, role: Track['role']): boolean {
    return this.tracks[track]!.role === role && stage === this.tracks[track]!.patterns.length
  }

  private match(pattern: Pattern, event: Event, bound: Slots): Slots | undefined {
    const values = bind(pattern, event, bound, this.equal)
    return values && (!pattern.where || this.evaluate(pattern.where, values, event)) ? values : undefined
  }

  /** Deadlines that the scenario's clock cannot reach are all the same. */
  private sooner(a: Value, b: Value): Value {
    const sooner = this.arithmetic.isLess(b, a) ? b : a
    return typeof sooner === 'number' && sooner > this.horizon ? Infinity : sooner
  }

  private endOfPeriod(period: Total['period'], now: Value): Value {
    if (!period) return Infinity
    if ('window' in period) return this.arithmetic.add(now, period.window)
    return this.arithmetic.startOfNext(period.unit, now, period.zone)
  }

  private constant(expression: Expression): number {
    try {
      const value = this.evaluate(expression, noSlots, { now: 0, context: noSlots })
      return typeof value === 'number' ? value : Infinity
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
