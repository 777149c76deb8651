/** A user's clearances and sessions as one component of a state. Sessions are sorted, so their order makes no state. */

import { equal, keyOf, type Value } from '../../../bundle/value.ts'
import type { Account, Session, Slots, User } from '../../../engine/account.ts'
import { sessionOf } from '../../../engine/decide.ts'
import { resolveRoles } from '../../../engine/policy.ts'
import { bundleLimits } from '../../../limits.ts'
import type { Place } from '../../plan/footprint.ts'
import { horizonOf, type Study } from '../../plan/study.ts'
import { Interner, type Memory } from '../../search/interner.ts'

/** A session's id is its position among its user's sessions. */
export const sessionIds: readonly string[] = Array.from({ length: bundleLimits.sessionsPerUser + 1 }, (_, i) => `${i}`)

/** By a session's position before a step, its position after it, or −1 if it ended. A new one starts out last. */
export type Order = readonly number[]

export interface UserState {
  /** A comparison has two sides, one for each version. Anything else has one. */
  readonly sides: readonly Pick<Account, 'users' | 'sessions'>[]
  /** Sessions open on any side. */
  readonly sessions: number
  readonly oldest: number
}

/** What every version that has a default takes for it, if they agree. Writing that value changes nothing for them. */
export function agreed(defaults: readonly (Value | undefined)[]): Value | undefined {
  const [first, ...rest] = defaults.filter((value) => value !== undefined)
  return rest.every((value) => equal(value, first)) ? first : undefined
}

/** Keeps the slots that vary, and of those the values that differ from their default. */
function reducer(slots: readonly number[], defaultOf: (slot: number) => Value | undefined): (values: Slots) => Slots {
  const defaults = slots.map(defaultOf)
  return (values) => {
    const kept: (Value | undefined)[] = []
    slots.forEach((slot, i) => {
      kept[slot] = equal(values[slot], defaults[i]) ? undefined : values[slot]
    })
    return kept
  }
}

export const slotsAmong = (places: ReadonlySet<Place>, kind: string): number[] =>
  [...places].filter((place) => place.startsWith(`${kind} `)).map((place) => Number(place.slice(kind.length)))

export class UserStates {
  readonly id: string
  /** The first of the numbers by which rules know this user's sessions. */
  readonly firstSession: number
  readonly cell: number
  readonly states: Interner<UserState>
  private readonly start: User
  private readonly varyingClearances: readonly number[]
  private readonly reduceClearance: (values: Slots) => Slots
  private readonly reduceSession: (values: Slots) => Slots
  private readonly reduceTime: (openedAt: number) => number

  constructor(study: Study, id: string, index: number, cell: number, varying: ReadonlySet<Place>, memory: Memory) {
    const { versions } = study
    this.id = id
    this.firstSession = index * sessionIds.length
    this.cell = cell
    this.states = new Interner(memory)
    this.start = study.account.users.get(id)!
    this.varyingClearances = slotsAmong(varying, 'clearance')
    const granted = versions.map(({ model }) => resolveRoles(model, this.start.roles).granted)
    this.reduceClearance = reducer(this.varyingClearances, (slot) => agreed(granted.map((each) => each[slot] ?? 0)))
    this.reduceSession = reducer(slotsAmong(varying, 'session'), (slot) =>
      agreed(versions.map(({ defaults }) => defaults.session[slot])),
    )
    // Sessions that the clock cannot outrun are as old as each other.
    const horizon = horizonOf(study.scenario)
    const lifetime = Math.min(...versions.map(({ model }) => model.sessions.lifetime))
    this.reduceTime = (openedAt) => (varying.has('now') && openedAt + lifetime <= horizon ? openedAt : horizon)
    const side = { ...study.account, users: new Map([[id, this.start]]), sessions: [] }
    this.add(study.kind === 'comparison' ? [side, side] : [side], 0)
  }

  /** From each side's account after a step, whose sessions have the first `positions` ids. */
  add(accounts: readonly Account[], positions: number): { state: number; order: Order } {
    const open = sessionIds.slice(0, positions).flatMap((id, position) => {
      const sides = accounts.map((account) => sessionOf(account, id))
      const any = sides.find((session) => session)
      if (!any) return []
      const openedAt = this.reduceTime(any.openedAt)
      const params = sides.map((session) => session && this.reduceSession(session.params))
      return [{ position, openedAt, params, key: `${openedAt}${keyOf(params as Value)}` }]
    })
    open.sort((a, b) => (a.key < b.key ? -1 : a.key > b.key ? 1 : 0))
    const clearances = accounts.map((account) => this.reduceClearance(account.users.get(this.id)!.clearance))
    const sides = clearances.map((varied, side) => {
      const clearance = this.start.clearance.slice()
      for (const slot of this.varyingClearances) clearance[slot] = varied[slot] as number | undefined
      const sessions = open.flatMap(({ openedAt, params }, position): Session[] =>
        params[side] ? [{ id: sessionIds[position]!, user: this.id, openedAt, params: params[side] }] : [],
      )
      return { users: new Map([[this.id, { ...this.start, clearance }]]), sessions }
    })
    const oldest = Math.min(...open.map(({ openedAt }) => openedAt))
    const key = keyOf(clearances as Value) + open.map((session) => session.key).join('')
    return {
      state: this.states.add(key, { sides, sessions: open.length, oldest }),
      order: Array.from({ length: positions }, (_, from) => open.findIndex(({ position }) => position === from)),
    }
  }
}
