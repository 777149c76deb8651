/** A policy's tasks and parameters by name, for scenarios, rules and the accounts API. */

import type { PolicyModel, StoredParameter } from '../model.ts'
import { byName } from '../text/shape.ts'
import { parameterKey, type Slot, slotNamed } from './lineage.ts'

export interface TaskNames {
  readonly slot: number
  readonly params: ReadonlyMap<string, StoredParameter>
}

export interface Names {
  readonly policy: PolicyModel
  readonly tasks: ReadonlyMap<string, TaskNames>
  readonly context: ReadonlyMap<string, StoredParameter>
}

export function currentNames(policy: PolicyModel): Names {
  const tasks = new Map(policy.tasks.map(({ name, slot, params }) => [name, { slot, params: byName(params) }]))
  return { policy, tasks, context: byName(policy.context) }
}

function underEveryName(slots: readonly Slot[], params: readonly StoredParameter[]): [string, StoredParameter][] {
  return params.flatMap((parameter) =>
    slots[parameter.slot]!.names.map((name) => [name, parameter] as [string, StoredParameter]),
  )
}

/** With former names too, so that the rules and scenarios of earlier versions follow a rename. */
export function allNames(policy: PolicyModel): Names {
  const { lineage } = policy
  const params = underEveryName(
    lineage.params,
    policy.tasks.flatMap((task) => task.params),
  )
  const tasks = new Map<string, TaskNames>()
  for (const name of lineage.tasks.flatMap((task) => task.names)) {
    const prefix = parameterKey(lineage, name, '')
    const own = params.filter(([key]) => key.startsWith(prefix))
    tasks.set(name, {
      slot: slotNamed(lineage.tasks, name),
      params: new Map(own.map(([key, parameter]) => [key.slice(prefix.length), parameter])),
    })
  }
  return { policy, tasks, context: new Map(underEveryName(lineage.context, policy.context)) }
}
