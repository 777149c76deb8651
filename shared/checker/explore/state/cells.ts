/** A state is a vector of cells. Each holds a count, or the number of a value; 0 is what the scenario starts with. */

import { equal, keyOf, type Value } from '../../../bundle/types/value.ts'
import type { Account } from '../../../engine/account.ts'
import type { Policy } from '../../../engine/policy.ts'
import {
  allReads,
  allWrites,
  type Effect,
  type Footprint,
  footprintsOf,
  type Place,
  showPlace,
} from '../../plan/footprint.ts'
import type { Attempt, Part, Study } from '../../plan/study.ts'
import type { Monitor } from '../../rules/monitor.ts'
import { Interner, type Memory } from '../../search/interner.ts'
import { type Holder, type Renaming, renamed } from '../../values/renaming.ts'
import { agreed, type Order, sessionIds, slotsAmong, UserStates } from './users.ts'

/** Stands in for whatever does not vary in a part. */
export const constantCell = 0

interface SessionLimits {
  readonly lifetime: number
  readonly idleTimeout: number
}

export const shortestLimits = (versions: readonly Policy[]): SessionLimits => ({
  lifetime: Math.min(...versions.map(({ model }) => model.sessions.lifetime)),
  idleTimeout: Math.min(...versions.map(({ model }) => model.sessions.idleTimeout ?? Infinity)),
})

/** What a state keeps of a value, where nothing can tell that from the value itself. */
export interface Reduction {
  openedAt(time: number): number
  cleared(slot: number, value: Value | undefined): Value | undefined
}

export class ParamCell implements Holder {
  readonly cell: number
  readonly unordered = false
  readonly side: number
  readonly slot: number
  readonly values: Interner<Value | undefined>
  private readonly standard: Value | undefined
  private readonly reduction: Reduction

  constructor(
    cell: number,
    side: number,
    slot: number,
    { versions, account }: Study,
    reduction: Reduction,
    memory: Memory,
  ) {
    this.reduction = reduction
    this.cell = cell
    this.side = side
    this.slot = slot
    this.values = new Interner(memory)
    this.standard = agreed(versions.map(({ defaults }) => defaults.param[slot]))
    this.add(account.params[slot])
  }

  add(written: Value | undefined): number {
    return this.numberOf(this.reduction.cleared(this.slot, written))
  }

  private numberOf(written: Value | undefined): number {
    const value = equal(written, this.standard) ? undefined : written
    return this.values.add(typeof value === 'object' && value !== null ? keyOf(value) : value, value)
  }

  piecesOf(number: number): Value[] {
    return [this.values.values[number] ?? null]
  }

  renamed(number: number, renaming: Renaming): number {
    return this.numberOf(renamed(this.values.values[number], renaming))
  }
}

/** The places that a part both changes and reads. */
export function varyingIn({ study, followed, tried }: Part): Set<Place> {
  const footprints = footprintsOf(study)
  // A part that follows every step that changes a place keeps it, so its size is seen. To others, an edit is no read.
  const changedOutside = new Set(
    [...footprints].flatMap(([mover, each]) =>
      followed.has(mover) ? [] : each.effects.flatMap(({ writes, likeExpiry }) => (likeExpiry ? [] : writes)),
    ),
  )
  const read = new Set(
    [...tried].flatMap((mover) => {
      const { decides, effects } = footprints.get(mover)!
      const isRead = ({ onlyEdits }: Effect, place: Place): boolean =>
        !(place.startsWith('param') && onlyEdits?.includes(place) && changedOutside.has(place))
      return [...decides, ...effects.flatMap((effect) => effect.reads.filter((place) => isRead(effect, place)))]
    }),
  )
  const written = [...followed].flatMap((mover) => allWrites(footprints.get(mover)!))
  // Rules read the time and the context too, and a part follows changes to those only if something reads them.
  return new Set(written.filter((place) => read.has(place) || /^(now|context)/.test(place)))
}

/** The account's cells. Rules, and the search of listed values, claim more. */
export class Cells {
  width = 1
  readonly study: Study
  readonly varying: ReadonlySet<Place>
  readonly params: readonly ParamCell[]
  readonly users: readonly UserStates[]
  /** 1 once the candidate has replaced the active version. */
  readonly switched: number
  /** By the `switched` cell, the places in the study's versions of those that decide. */
  private readonly deciding: readonly (readonly number[])[]
  private readonly limits: readonly SessionLimits[]
  /** Whether the candidate gives sessions longer. One that is overdue then ends before the switch, as it stays ended. */
  readonly lengthens: boolean

  constructor(part: Part, reduction: Reduction, memory: Memory) {
    const { study, tried } = part
    const varying = varyingIn(part)
    this.study = study
    this.varying = varying
    this.deciding = { plain: [[0]], upgrade: [[0], [1]], comparison: [[0, 1]] }[study.kind]
    this.params = this.deciding[0]!.flatMap((_, side) =>
      slotsAmong(varying, 'param').map((slot) => new ParamCell(this.claim(), side, slot, study, reduction, memory)),
    )
    const attempts = study.attempts.filter(({ line }) => tried.has(line.action))
    const usersVary = [...varying].some((place: Place) => /^(session|clearance)/.test(place))
    this.users = [...new Set(attempts.map(({ user }) => user))].map(
      (id, index) => new UserStates(study, id, index, this.claimIf(usersVary), varying, reduction.openedAt, memory),
    )
    this.switched = this.claimIf(study.kind === 'upgrade')
    this.limits = this.deciding.map((versions) => shortestLimits(versions.map((version) => study.versions[version]!)))
    const [was, is = was] = this.limits as [SessionLimits, SessionLimits?]
    this.lengthens = is.lifetime > was.lifetime || is.idleTimeout > was.idleTimeout
  }

  claim(): number {
    return this.width++
  }

  claimIf(needed: boolean): number {
    return needed ? this.claim() : constantCell
  }

  /** For each side, the place in the study's versions of the one that decides in this state. */
  versionsAt(state: Int32Array): readonly number[] {
    return this.deciding[state[this.switched]!]!
  }

  isBeforeSwitch(state: Int32Array): boolean {
    return this.switched !== constantCell && state[this.switched] === 0
  }

  limitsAt(state: Int32Array): SessionLimits {
    return this.limits[state[this.switched]!]!
  }

  policyAt(version: number): Policy {
    return this.study.versions[version]!
  }

  /** Its user, and its position among that user's sessions. */
  sessionNamed(number: number): Value {
    return [this.users[Math.floor(number / sessionIds.length)]!.id, number % sessionIds.length]
  }

  paramsTouchedBy(footprint: Footprint): ParamCell[] {
    const places = new Set([...allReads(footprint), ...allWrites(footprint)])
    return this.params.filter(({ slot }) => places.has(`param ${slot}`))
  }

  /** For each side, the account as far as one user's step can see it, if it reads no varying parameters but these. */
  accountsAt(state: Int32Array, user: UserStates, read: readonly ParamCell[]): Account[] {
    return user.states.values[state[user.cell]!]!.sides.map(({ users, sessions }, side) => {
      const params = this.study.account.params.slice()
      for (const each of read) if (each.side === side) params[each.slot] = each.values.values[state[each.cell]!]
      return { id: this.study.account.id, params, users, sessions }
    })
  }

  /**
   * The cells that a step changes, each followed by its new contents, and how it reorders the user's sessions. Those
   * have the first `positions` ids.
   */
  changes(
    { state, user, params, accounts }: View,
    results: readonly ({ readonly account: Account } | undefined)[],
    positions: number,
  ): { writes: number[]; order?: Order } {
    const after = accounts.map((account, side) => results[side]?.account ?? account)
    const writes: number[] = []
    for (const param of params) {
      const value = after[param.side]!.params[param.slot]
      const number = value === accounts[param.side]!.params[param.slot] ? state[param.cell]! : param.add(value)
      if (number !== state[param.cell]) writes.push(param.cell, number)
    }
    if (
      after.every((each, side) => each.users === accounts[side]!.users && each.sessions === accounts[side]!.sessions)
    ) {
      return { writes }
    }
    const { state: number, order } = user.add(after, positions)
    if (number !== state[user.cell]) writes.push(user.cell, number)
    return { writes, order: order.some((to, from) => to !== from) ? order : undefined }
  }

  viewOf(state: Int32Array, user: UserStates, params: readonly ParamCell[]): View {
    return {
      state,
      user,
      params,
      versions: this.versionsAt(state),
      accounts: this.accountsAt(state, user, params),
      sessions: user.states.values[state[user.cell]!]!.sessions,
      beforeSwitch: this.isBeforeSwitch(state),
    }
  }
}

/** One state, as the engine needs it for one user's steps. */
export interface View {
  readonly state: Int32Array
  readonly user: UserStates
  /** Those that the steps read or write. */
  readonly params: readonly ParamCell[]
  /** These two are by side. */
  readonly versions: readonly number[]
  readonly accounts: readonly Account[]
  /** How many the user has open. */
  readonly sessions: number
  readonly beforeSwitch: boolean
}

/** The sessions that a request can be sent in, by position. Nothing stands for none. */
export function positionsFor(requests: Attempt['requests'], { versions, sessions }: View): (number | undefined)[] {
  let [inside, outside] = [false, false]
  for (const version of versions) {
    const use = requests[version]?.action.model.session
    inside ||= use === 'required'
    outside ||= use === 'open' || use === 'none'
  }
  const positions: (number | undefined)[] = outside ? [undefined] : []
  for (let position = 0; inside && position < sessions; position++) positions.push(position)
  return positions
}

/** How many values each cell has taken. */
export function varietyOf(
  { params, users, study }: Cells,
  monitors: readonly Monitor[],
): (readonly [string, number])[] {
  return [
    ...params.map(({ slot, values }) => [showPlace(`param ${slot}`, study.versions), values] as const),
    ...users.map(({ id, states }) => [`the clearances and sessions of ${id}`, states] as const),
    ...monitors.map(({ rule, states }) => [`what rule ${rule.rule.id} remembers`, states] as const),
  ].map(([what, { values }]) => [what, values.length])
}
