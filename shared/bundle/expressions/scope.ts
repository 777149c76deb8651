/** The names that an expression can see. */

import type { Store, StoredParameter, Type } from '../model.ts'

export interface Readable {
  readonly store: Store
  readonly index: number
  readonly type: Type
}

/** Such as `task`: not a value, only a way to its members. */
export interface Namespace {
  /** What its members are, for messages: `parameter of task eft`. */
  readonly holds: string
  readonly members: ReadonlyMap<string, Binding>
}

/** A name that exists, but not here. */
export interface Hidden {
  readonly why: string
  readonly help: string
}

/** A function is a `let`, whose type is found when it is first used. */
export type Binding = Readable | Namespace | Hidden | (() => Readable | Hidden)
export type Scope = ReadonlyMap<string, Binding>

export const readable = (store: Store, type: Type, index = 0): Readable => ({ store, index, type })

export const namespace = (holds: string, members: Iterable<readonly [string, Binding]>): Namespace => ({
  holds,
  members: new Map(members),
})

export function storedNamespace(holds: string, store: Store, params: readonly StoredParameter[]): Namespace {
  return namespace(
    holds,
    params.map(({ name, type, slot }) => [name, readable(store, type, slot)]),
  )
}

export const extend = (scope: Scope, more: Readonly<Record<string, Binding>>): Scope =>
  new Map([...scope, ...Object.entries(more)])
