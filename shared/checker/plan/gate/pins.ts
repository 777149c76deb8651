/** A rule or scenario keeps the defaults that it was written with. Otherwise a new default could weaken it. */

import type { Parameter, PolicyModel, Rule, Scenario } from '../../../bundle/model.ts'
import { showTestValue } from '../../../bundle/types/literal.ts'
import type { Json, JsonObject, Value } from '../../../bundle/types/value.ts'
import { readsOfRule } from '../../../bundle/walk.ts'
import type { Policy } from '../../../engine/policy.ts'
import { loadSlots, storeSlots } from '../../../engine/stored.ts'
import type { RuleInForce, ScenarioInForce } from '../../release.ts'
import type { CheckedRule } from '../study.ts'

export function pinForRule(rule: Rule, { model, defaults }: Policy): RuleInForce['given'] {
  const reads = readsOfRule(rule)
  const values: Value[] = []
  for (const { store, index } of reads) if (store === 'given.param') values[index] = defaults.param[index]!
  const context: Value[] = []
  for (const { store, index } of reads) if (store === 'context') context[index] = defaults.context[index]!
  const roles = reads.some(({ store }) => store === 'given.users') ? [...model.roles] : []
  return {
    defaults: storeSlots(values, model.lineage.params),
    context: storeSlots(context, model.lineage.context),
    roles: roles
      .sort(([a], [b]) => (a < b ? -1 : 1))
      .map(([name, { includes, clearance }]) => [name, includes, [...clearance].sort((a, b) => a[0] - b[0])]),
  }
}

export function pinnedForRule(
  { defaults, context, roles }: RuleInForce['given'],
  { lineage }: PolicyModel,
): CheckedRule['given'] {
  return {
    defaults: loadSlots(defaults, lineage.params),
    context: loadSlots(context, lineage.context),
    roles: new Map(roles.map(([name, includes, clearance]) => [name, { includes, clearance: new Map(clearance) }])),
  }
}

const shownDefaults = (parameters: readonly Parameter[]): JsonObject =>
  Object.fromEntries(parameters.map(({ name, initial, type }) => [name, showTestValue(initial, type)]))

/** Each under the first name that it had. */
const contextOf = ({ context, lineage }: PolicyModel): PolicyModel['context'] =>
  context.map((value) => ({ ...value, name: lineage.context[value.slot]!.names[0]! }))

export function pinForScenario({ requests, context }: Scenario, policy: PolicyModel): ScenarioInForce['given'] {
  return {
    requests: requests.map(({ action, params }) =>
      shownDefaults(policy.actions.get(action)!.request.filter(({ name }) => !params.has(name))),
    ),
    context: shownDefaults(contextOf(policy).filter(({ slot }) => !context.has(slot))),
  }
}

/** Lists both values of each default that has changed. */
function withBoth(written: Json | undefined, pinned: JsonObject, parameters: readonly Parameter[]): JsonObject {
  const changed = Object.entries(shownDefaults(parameters)).filter(
    ([name, value]) => Object.hasOwn(pinned, name) && JSON.stringify(value) !== JSON.stringify(pinned[name]),
  )
  const both = changed.map(([name, value]) => [name, { any: [value, pinned[name]] }])
  return { ...(written as JsonObject | undefined), ...Object.fromEntries(both) }
}

/** The scenario's source, as it must read under another version. */
export function pinnedSource({ source, given }: ScenarioInForce, policy: PolicyModel): JsonObject {
  const requests = ((source.requests ?? []) as JsonObject[]).map((line, i) => {
    const parameters = policy.actions.get(line.action as string)?.request ?? []
    return { ...line, params: withBoth(line.params, given.requests[i]!, parameters) }
  })
  return { ...source, requests, context: withBoth(source.context, given.context, contextOf(policy)) }
}
