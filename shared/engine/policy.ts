/** A policy, ready to decide. */

import type { Lineage } from '../bundle/lineage.ts'
import { Mistakes } from '../bundle/mistakes.ts'
import type { Action, PolicyModel } from '../bundle/model.ts'
import { fromJson } from '../bundle/node.ts'
import { policyKeys, readPolicy } from '../bundle/policy.ts'
import { fieldsOf } from '../bundle/shape.ts'
import { contains } from '../bundle/types.ts'
import { type JsonObject, toSet, type Value } from '../bundle/value.ts'
import type { Slots } from './account.ts'
import { Compiler, type Defaults, defaultsOf } from './expression.ts'
import type { Evaluate } from './frame.ts'
import type { Overrides } from './overrides.ts'
import { compileUpdates, type Update } from './update.ts'

export interface CompiledAction {
  readonly model: Action
  readonly takesSecret: boolean
  /** Whether a clearance is too low for it. */
  readonly exceeds: (level: Value) => boolean
  readonly require: readonly Evaluate[]
  readonly respond: readonly Evaluate[]
  readonly onAllow: readonly Update[]
  readonly onDeny: readonly Update[]
}

export interface Policy {
  readonly model: PolicyModel
  readonly defaults: Defaults
  readonly actions: ReadonlyMap<string, CompiledAction>
  readonly onEnd: readonly Update[]
  /** Remembers its answer for each list. */
  readonly resolveRoles: (given: readonly string[]) => ResolvedRoles
}

interface ResolvedRoles {
  readonly roles: readonly string[]
  readonly granted: Slots
}

/** What is kept of a version in order to decide with it. The order of the document's keys matters. */
export interface StoredPolicy {
  readonly document: JsonObject
  readonly lineage: Lineage
}

export function compilePolicy(model: PolicyModel, overrides?: Overrides): Policy {
  const defaults = defaultsOf(model)
  const taskSlots = model.tasks.map(({ slot }) => slot)
  const actions = new Map<string, CompiledAction>()
  for (const action of model.actions.values()) {
    const compiler = new Compiler(defaults, action.lets, overrides)
    const { clearance } = action
    actions.set(action.name, {
      model: action,
      takesSecret: action.request.some(({ type }) => contains(type, 'secret')),
      exceeds: overrides ? (level) => overrides.isLess(level, clearance) : (level) => (level as number) < clearance,
      require: action.require.map(({ expression }) => compiler.compile(expression)),
      respond: action.respond.map(({ expression }) => compiler.compile(expression)),
      onAllow: compileUpdates(compiler, action.onAllow, taskSlots),
      onDeny: compileUpdates(compiler, action.onDeny, taskSlots),
    })
  }
  const resolved = new WeakMap<readonly string[], ResolvedRoles>()
  return {
    model,
    defaults,
    actions,
    onEnd: compileUpdates(new Compiler(defaults, [], overrides), model.sessions.onEnd, taskSlots),
    resolveRoles: (given) => resolved.get(given) ?? resolved.set(given, resolveRoles(model, given)).get(given)!,
  }
}

export function storePolicy(document: JsonObject, { lineage }: PolicyModel): StoredPolicy {
  const present = policyKeys.filter((key) => document[key] !== undefined)
  return { document: Object.fromEntries(present.map((key) => [key, document[key]!])), lineage }
}

export function loadPolicy({ document, lineage }: StoredPolicy): Policy {
  const mistakes = new Mistakes()
  const model = readPolicy(fieldsOf(fromJson(document), policyKeys, mistakes), lineage, mistakes)
  mistakes.throwIfAny()
  return compilePolicy(model)
}

/** A user's roles with all that they inherit, and the highest clearance that any of them grants for each task. */
export function resolveRoles(model: PolicyModel, given: readonly string[]): ResolvedRoles {
  const declared = given.flatMap((name) => model.roles.get(name) ?? [])
  const granted: number[] = []
  for (const [slot, level] of declared.flatMap((role) => [...role.clearance])) {
    granted[slot] = Math.max(level, granted[slot] ?? level)
  }
  return { roles: toSet([...given, ...declared.flatMap((role) => role.includes)]) as string[], granted }
}
