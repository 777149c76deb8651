/** A policy's context. Like an account's values, it is stored under first names, and keeps what a version lacks. */

import { readInput } from '../bundle/text/input.ts'
import { byName, mismatch } from '../bundle/text/shape.ts'
import { showLiteral } from '../bundle/types/literal.ts'
import type { JsonObject } from '../bundle/types/value.ts'
import { plainSecrets, type Slots } from './account.ts'
import { patchParameters } from './merge-patch.ts'
import type { Policy } from './policy.ts'
import { loadValue, storeSlots } from './stored.ts'

export function loadContext({ model }: Policy, stored: JsonObject): Slots {
  return model.lineage.context.map(({ names: [name] }) =>
    Object.hasOwn(stored, name!) ? loadValue(stored[name!]!) : undefined,
  )
}

export function patchContext(policy: Policy, stored: JsonObject, patch: unknown): JsonObject {
  const { context, lineage } = policy.model
  const values = [...loadContext(policy, stored)]
  readInput(patch, '', (node, mistakes) => {
    if (node.kind !== 'map') throw mismatch(node, 'a mapping', 'give the values that change')
    patchParameters(values, node, byName(context), plainSecrets, mistakes)
  })
  const ofLaterVersions = Object.entries(stored).filter(
    ([key]) => !lineage.context.some(({ names }) => names[0] === key),
  )
  return { ...storeSlots(values, lineage.context), ...Object.fromEntries(ofLaterVersions) }
}

export function showContext(policy: Policy, stored: JsonObject): JsonObject {
  const values = loadContext(policy, stored)
  return Object.fromEntries(
    policy.model.context.map(({ name, slot, type, initial }) => [name, showLiteral(values[slot] ?? initial, type)!]),
  )
}
