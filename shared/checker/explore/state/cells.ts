/** A state is a vector of cells. Each holds a count, or the number of a value; 0 is what the scenario starts with. */

import type { RequestLine } from '../../../bundle/model.ts'
import { equal, keyOf, type Value } from '../../../bundle/value.ts'
import type { Account, Slots } from '../../../engine/account.ts'
import type { Policy } from '../../../engine/policy.ts'
import { allReads, allWrites, type Footprint, type Place } from '../../plan/footprint.ts'
import { type Part, type Study, startingContext } from '../../plan/study.ts'
import type { Moment } from '../../rules/event.ts'
import { Interner, type Memory } from '../../search/interner.ts'
import { agreed, slotsAmong, UserStates } from './users.ts'

/** Stands in for whatever does not vary in a part. */
export const constantCell = 0

export class ParamCell {
  readonly cell: number
  readonly side: number
  readonly slot: number
  readonly values: Interner<Value | undefined>
  private readonly standard: Value | undefined

  constructor(cell: number, side: number, slot: number, { versions, account }: Study, memory: Memory) {
    this.cell = cell
    this.side = side
    this.slot = slot
    this.values = new Interner(memory)
    this.standard = agreed(versions.map(({ defaults }) => defaults.param[slot]))
    this.add(account.params[slot])
  }

  add(written: Value | undefined): number {
    const value = equal(written, this.standard) ? undefined : written
    return this.values.add(typeof value === 'object' && value !== null ? keyOf(value) : value, value)
  }
}

export class Cells {
  width = 1
  readonly params: readonly ParamCell[]
  readonly users: readonly UserStates[]
  /** How many of a line's requests were allowed, where it has `times`. */
  readonly counts = new Map<RequestLine, number>()
  readonly times: Interner<number>
  readonly time: number
  readonly jumps: number
  /** By slot. Such a cell holds a position in the scenario's list of values. */
  readonly context: ReadonlyMap<number, number>
  /** 1 once the candidate has replaced the active version. */
  readonly switched: number
  /** Of the time, the context and the switch, those that vary. */
  readonly surroundings: readonly number[]
  private readonly settings: Interner<undefined>
  private readonly study: Study
  private readonly startingContext: Slots
  /** By the `switched` cell, the places in the study's versions of those that decide. */
  private readonly deciding: readonly (readonly number[])[]
  private readonly lifetimes: readonly number[]

  constructor({ study, followed, tried }: Part, footprints: ReadonlyMap<string, Footprint>, memory: Memory) {
    this.study = study
    const read = new Set([...tried].flatMap((mover) => allReads(footprints.get(mover)!)))
    const written = [...followed].flatMap((mover) => allWrites(footprints.get(mover)!))
    // Rules read the time and the context too, and a part follows changes to those only if something reads them.
    const varying = new Set(written.filter((place) => read.has(place) || /^(now|context)/.test(place)))
    const cellIf = (needed: boolean): number => (needed ? this.claim() : constantCell)

    this.deciding = { plain: [[0]], upgrade: [[0], [1]], comparison: [[0, 1]] }[study.kind]
    this.params = this.deciding[0]!.flatMap((_, side) =>
      slotsAmong(varying, 'param').map((slot) => new ParamCell(this.claim(), side, slot, study, memory)),
    )
    const attempts = study.attempts.filter(({ line }) => tried.has(line.action))
    const usersVary = [...varying].some((place: Place) => /^(session|clearance)/.test(place))
    this.users = [...new Set(attempts.map(({ user }) => user))].map(
      (id, index) => new UserStates(study, id, index, cellIf(usersVary), varying, memory),
    )
    for (const line of new Set(attempts.map((attempt) => attempt.line))) {
      this.counts.set(line, cellIf(line.times !== undefined && followed.has(line.action)))
    }
    this.times = new Interner(memory)
    this.times.add(study.scenario.clock.start, study.scenario.clock.start)
    this.time = cellIf(varying.has('now'))
    this.jumps = cellIf(varying.has('now'))
    this.context = new Map(slotsAmong(varying, 'context').map((slot) => [slot, this.claim()]))
    this.switched = cellIf(study.kind === 'upgrade')
    this.surroundings = [this.time, this.switched, ...this.context.values()].filter((cell) => cell !== constantCell)
    this.settings = new Interner(memory)
    this.startingContext = startingContext(study.scenario)
    this.lifetimes = this.deciding.map((versions) =>
      Math.min(...versions.map((version) => study.versions[version]!.model.sessions.lifetime)),
    )
  }

  claim(): number {
    return this.width++
  }

  /** For each side, the place in the study's versions of the one that decides in this state. */
  versionsAt(state: Int32Array): readonly number[] {
    return this.deciding[state[this.switched]!]!
  }

  policyAt(version: number): Policy {
    return this.study.versions[version]!
  }

  /** Numbers the distinct contents of the `surroundings` cells. */
  settingAt(state: Int32Array): number {
    if (this.surroundings.length === 0) return 0
    return this.settings.add(this.surroundings.map((cell) => state[cell]).join(), undefined)
  }

  momentAt(state: Int32Array): Moment {
    const context = this.startingContext.slice()
    for (const [slot, cell] of this.context) context[slot] = this.study.scenario.context.get(slot)![state[cell]!]
    return { now: this.times.values[state[this.time]!]!, context }
  }

  /** The account as far as one user's request can see it, if it reads no varying parameters but these. */
  accountAt(state: Int32Array, side: number, user: UserStates, read: readonly ParamCell[]): Account {
    const params = this.study.account.params.slice()
    for (const each of read) if (each.side === side) params[each.slot] = each.values.values[state[each.cell]!]
    const { users, sessions } = user.states.values[state[user.cell]!]!.sides[side]!
    return { id: this.study.account.id, params, users, sessions }
  }

  /** Whether some session has outlived its lifetime, and so must end before any request is decided. */
  isOverdue(state: Int32Array): boolean {
    if (state[this.time] === 0) return false
    const openedBy = this.times.values[state[this.time]!]! - this.lifetimes[state[this.switched]!]!
    return this.users.some(({ states, cell }) => states.values[state[cell]!]!.oldest <= openedBy)
  }
}
