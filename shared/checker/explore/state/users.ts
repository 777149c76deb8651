/** A user's clearances and sessions as one component of a state. Sessions are sorted, so their order makes no state. */

import { equal, keyOf, type Value } from '../../../bundle/types/value.ts'
import { readsOfPolicy } from '../../../bundle/walk.ts'
import type { Account, Session, Slots, User } from '../../../engine/account.ts'
import { sessionOf } from '../../../engine/decide.ts'
import { resolveRoles } from '../../../engine/policy.ts'
import { bundleLimits } from '../../../limits.ts'
import type { Place } from '../../plan/footprint.ts'
import type { Study } from '../../plan/study.ts'
import { Interner, type Memory } from '../../search/interner.ts'
import { type Holder, type Renaming, renamed } from '../../values/renaming.ts'
import { withoutNames } from '../../values/terms.ts'

/** A session's id is its position among its user's sessions. */
export const sessionIds: readonly string[] = Array.from({ length: bundleLimits.sessionsPerUser + 1 }, (_, i) => `${i}`)

/** By a session's position before a step, its position after it, or −1 if it ended. A new one starts out last. */
export type Order = readonly number[]

/** A session, with its parameters on each side where it is open. */
export interface Open {
  readonly openedAt: number
  readonly usedAt: number | undefined
  readonly params: readonly (Slots | undefined)[]
}

export interface UserState {
  /** A comparison has two sides, one for each version. Anything else has one. */
  readonly sides: readonly Pick<Account, 'users' | 'sessions'>[]
  /** Sessions open on any side. */
  readonly sessions: number
  /** These two are what the others are made from: by side, and by position. */
  readonly clearances: readonly Slots[]
  readonly open: readonly Open[]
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

const keyOfSession = ({ openedAt, usedAt, params }: Open): string => keyOf([openedAt, usedAt, params] as Value)

/** As pairs of a slot and its value. */
const written = (slots: Slots | undefined): Value =>
  slots?.flatMap((value, slot) => (value === undefined ? [] : [[slot, value]])) ?? null

export class UserStates implements Holder {
  readonly id: string
  readonly index: number
  readonly unordered = false
  readonly cell: number
  readonly states: Interner<UserState>
  private readonly start: User
  /** Where the policy asks about them. What it can ask does not change in any history that goes on. */
  private readonly others: Account['users']
  private readonly varyingClearances: readonly number[]
  private readonly reduceClearance: (values: Slots) => Slots
  private readonly reduceSession: (values: Slots) => Slots
  private readonly reduceTime: (openedAt: number) => number

  constructor(
    study: Study,
    id: string,
    index: number,
    cell: number,
    varying: ReadonlySet<Place>,
    reduceTime: (openedAt: number) => number,
    memory: Memory,
  ) {
    const { versions } = study
    this.id = id
    this.index = index
    this.cell = cell
    this.states = new Interner(memory)
    this.start = study.account.users.get(id)!
    const asks = versions.some(({ model }) => readsOfPolicy(model).some(({ store }) => store === 'account.users'))
    this.others = asks ? study.account.users : new Map()
    this.varyingClearances = slotsAmong(varying, 'clearance')
    const granted = versions.map(({ model }) => resolveRoles(model, this.start.roles).granted)
    this.reduceClearance = reducer(this.varyingClearances, (slot) => agreed(granted.map((each) => each[slot] ?? 0)))
    this.reduceSession = reducer(slotsAmong(varying, 'session'), (slot) =>
      agreed(versions.map(({ defaults }) => defaults.session[slot])),
    )
    this.reduceTime = reduceTime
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
      const used = sides.find((session) => session?.usedAt !== undefined)?.usedAt
      const usedAt = used === undefined || this.reduceTime(used) === openedAt ? undefined : this.reduceTime(used)
      const params = sides.map((session) => session && this.reduceSession(session.params))
      return [{ position, openedAt, usedAt, params, key: withoutNames(keyOfSession({ openedAt, usedAt, params })) }]
    })
    open.sort((a, b) => (a.key < b.key ? -1 : a.key > b.key ? 1 : 0))
    const clearances = accounts.map((account) => this.reduceClearance(account.users.get(this.id)!.clearance))
    return {
      state: this.numberOf(clearances, open),
      order: Array.from({ length: positions }, (_, from) => open.findIndex(({ position }) => position === from)),
    }
  }

  /** The number by which rules know the session with this id or position. */
  readonly sessionNumber = (id: string | number): number => this.index * sessionIds.length + Number(id)

  piecesOf(number: number): Value[] {
    const { clearances, open } = this.states.values[number]!
    return [
      clearances.map(written),
      ...open.map(({ openedAt, usedAt = null, params }) => [openedAt, usedAt, params.map(written)]),
    ]
  }

  renamed(number: number, renaming: Renaming): number {
    return this.adopt(this, number, renaming)
  }

  /** A state of a like user's, as this one's. Sessions keep their positions, by which rules know them. */
  adopt(from: UserStates, number: number, renaming: Renaming): number {
    const { clearances, open } = from.states.values[number]!
    const rename = (slots: Slots): Slots => slots.map((value) => renamed(value, renaming))
    return this.numberOf(
      clearances.map(rename),
      open.map(({ openedAt, usedAt, params }) => ({
        openedAt: renamed(openedAt, renaming),
        usedAt: renamed(usedAt, renaming),
        params: params.map((slots) => slots && rename(slots)),
      })),
    )
  }

  private numberOf(clearances: readonly Slots[], open: readonly Open[]): number {
    const sides = clearances.map((varied, side) => {
      const clearance = this.start.clearance.slice()
      for (const slot of this.varyingClearances) clearance[slot] = varied[slot] as number | undefined
      const sessions = open.flatMap(({ openedAt, usedAt, params }, position): Session[] =>
        params[side] ? [{ id: sessionIds[position]!, user: this.id, openedAt, usedAt, params: params[side] }] : [],
      )
      return { users: new Map(this.others).set(this.id, { ...this.start, clearance }), sessions }
    })
    const key = keyOf(clearances as Value) + open.map(keyOfSession).join('')
    return this.states.add(key, {
      sides,
      sessions: open.length,
      clearances,
      open,
    })
  }
}
