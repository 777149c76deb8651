/** Accounts as they are stored. Each value is kept under the first name that its slot ever had, so none is migrated. */

import type { Slot } from '../bundle/policy/lineage.ts'
import { isJsonObject, type Json, type JsonObject, toMap, type Value, type ValueMap } from '../bundle/types/value.ts'
import type { Account, Slots } from './account.ts'
import type { Policy } from './policy.ts'

const format = 1

type StoredAccount = {
  readonly format: number
  readonly id: string
  readonly params: JsonObject
  readonly users: { readonly [id: string]: { roles: readonly string[]; clearance: JsonObject; suspended: boolean } }
  readonly sessions: readonly { id: string; user: string; openedAt: number; usedAt?: number; params: JsonObject }[]
}

function storeValue(value: Value): Json {
  if (Array.isArray(value) && typeof value[0] === 'object') return value.map(storeValue)
  if (!(value instanceof Map)) return value as Json
  return Object.fromEntries([...(value as ValueMap)].map(([key, item]) => [key, storeValue(item)]))
}

export function loadValue(json: Json): Value {
  if (Array.isArray(json) && typeof json[0] === 'object') return json.map(loadValue)
  return isJsonObject(json) ? toMap(Object.entries(json).map(([key, item]) => [key, loadValue(item)])) : (json as Value)
}

export function storeSlots(values: Slots, slots: readonly Slot[]): JsonObject {
  return Object.fromEntries(
    values.flatMap((value, slot) => (value === undefined ? [] : [[slots[slot]!.names[0]!, storeValue(value)]])),
  )
}

export function loadSlots(json: JsonObject, slots: readonly Slot[]): Slots {
  const values: Value[] = []
  for (const [name, value] of Object.entries(json)) {
    const slot = slots.findIndex(({ names }) => names[0] === name)
    if (slot < 0) throw new Error(`the account holds ${name}, which this version of the policy has never had`)
    values[slot] = loadValue(value)
  }
  return values
}

export function storeAccount({ model: { lineage } }: Policy, account: Account): JsonObject {
  const users = [...account.users].map(([id, { roles, clearance, suspended }]) => {
    return [id, { roles, clearance: storeSlots(clearance, lineage.tasks), suspended }] as const
  })
  return {
    format,
    id: account.id,
    params: storeSlots(account.params, lineage.params),
    users: Object.fromEntries(users.sort(([a], [b]) => (a < b ? -1 : 1))),
    sessions: account.sessions.map(({ id, user, openedAt, usedAt, params }) => ({
      id,
      user,
      openedAt,
      ...(usedAt !== undefined && { usedAt }),
      params: storeSlots(params, lineage.session),
    })),
  } satisfies StoredAccount
}

export function loadAccount({ model: { lineage } }: Policy, json: JsonObject): Account {
  const stored = json as StoredAccount
  if (stored.format !== format) throw new Error(`the account is stored in format ${stored.format}, of a later release`)
  const users = Object.entries(stored.users).map(([id, { roles, clearance, suspended }]) => {
    return [id, { roles, clearance: loadSlots(clearance, lineage.tasks) as number[], suspended }] as const
  })
  return {
    id: stored.id,
    params: loadSlots(stored.params, lineage.params),
    users: new Map(users),
    sessions: stored.sessions.map((session) => ({ ...session, params: loadSlots(session.params, lineage.session) })),
  }
}
