/** Changes in the candidate that the scenarios in force may no longer see around. Each is a note in the report. */

import type { Parameter, PolicyModel, Scenario } from '../../../bundle/model.ts'
import { equal, keyOf, type Value } from '../../../bundle/types/value.ts'
import type { Policy } from '../../../engine/policy.ts'
import { allWrites, footprintOf } from '../footprint.ts'

const oneValue = ({ initial }: Parameter, tried: readonly (readonly Value[] | undefined)[]): boolean =>
  new Set(tried.flatMap((values) => (values ?? [initial]).map(keyOf))).size === 1

/** With all values there are no `scenarios` to give: every action, parameter and context value is tried in each. */
export function untriedNews(
  { model: active, defaults }: Policy,
  candidate: PolicyModel,
  scenarios: readonly Scenario[] | undefined,
): string[] {
  const was = defaults.param
  const ofDefaults = candidate.tasks.flatMap((task) =>
    task.params
      .filter(({ slot, initial }) => was[slot] !== undefined && !equal(was[slot], initial))
      .map(
        ({ name }) =>
          `The default of ${task.name}.${name} changes, and with it the account of each scenario that leaves it out.`,
      ),
  )
  if (!scenarios) return ofDefaults

  const actions = [...candidate.actions.values()]
  const kept = actions.filter(({ name }) => active.actions.has(name))
  const lines = scenarios.flatMap(({ requests }) => requests)
  const together = (...names: string[]): boolean =>
    scenarios.some(({ requests }) => names.every((name) => requests.some(({ action }) => action === name)))

  const decidedBy = kept.map((old) => ({ name: old.name, places: footprintOf(old, candidate, []).decides }))
  const ofActions = actions
    .filter((action) => !kept.includes(action))
    .flatMap((added) => {
      const writes = allWrites(footprintOf(added, candidate, []))
      const affected = decidedBy.filter(({ places }) => places.some((place) => writes.includes(place)))
      const apart = affected.map(({ name }) => name).filter((name) => !together(name, added.name))
      return apart.length > 0
        ? [`The new action ${added.name} can affect ${apart.join(', ')}, but no scenario has it with them.`]
        : []
    })
  const parameters = kept.flatMap(({ name: action, request }) =>
    request
      .filter(({ name }) => !active.actions.get(action)!.request.some((old) => old.name === name))
      .filter((added) =>
        oneValue(
          added,
          lines.filter((line) => line.action === action).map(({ params }) => params.get(added.name)),
        ),
      )
      .map(({ name }) => `parameter ${name} of ${action}`),
  )
  const context = candidate.context
    .filter(({ slot }) => !active.context.some((old) => old.slot === slot))
    .filter((added) =>
      oneValue(
        added,
        scenarios.map((scenario) => scenario.context.get(added.slot)),
      ),
    )
    .map(({ name }) => `context value ${name}`)
  return [
    ...ofDefaults,
    ...ofActions,
    ...[...parameters, ...context].map((what) => `The new ${what} is tried at only one value.`),
  ]
}
