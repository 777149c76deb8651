/** The pieces of a report that say what was explored, and what was not. */

import type { PolicyModel, RequestLine, Scenario, Type } from '../../bundle/model.ts'
import { stillClock } from '../../bundle/rules/scenario.ts'
import { showTestValue } from '../../bundle/types/literal.ts'
import { showDuration, showTimestamp } from '../../bundle/types/time.ts'
import type { JsonObject, Value } from '../../bundle/types/value.ts'
import { isAction } from '../plan/footprint.ts'
import { allValuesName } from '../plan/gate/carry.ts'
import { untriedNews } from '../plan/gate/untried.ts'
import type { Plan } from '../plan/plan.ts'
import { reasonsToLeaveOut } from '../plan/slice.ts'
import type { PartReport, ScenarioReport, Workflow } from '../report.ts'
import { coverageOfAll } from './all-values.ts'
import type { Evidence } from './results.ts'

function valuesTried<Field extends { name: string; type: Type }>(
  fields: readonly Field[],
  valuesOf: (field: Field) => readonly Value[] | undefined,
): JsonObject {
  const tried = fields.filter(valuesOf)
  return Object.fromEntries(
    tried.map((field) => [field.name, valuesOf(field)!.map((v) => showTestValue(v, field.type))]),
  )
}

function coverageOf({ account, requests, clock, context }: Scenario, policy: PolicyModel): ScenarioReport['covers'] {
  const describe = ({ action, users, params, times }: RequestLine): ScenarioReport['covers']['requests'][number] => ({
    action,
    users,
    params: valuesTried(policy.actions.get(action)!.request, ({ name }) => params.get(name)),
    ...(times === undefined ? {} : { times }),
  })
  const { start, jumps, times } = clock
  return {
    users: [...account.users].map(([id, { roles }]) => ({ id, roles })),
    requests: requests.map(describe),
    ...(clock === stillClock ? {} : { clock: { start: showTimestamp(start), jumps: jumps.map(showDuration), times } }),
    ...(context.size > 0 ? { context: valuesTried(policy.context, ({ slot }) => context.get(slot)) } : {}),
  }
}

export function describeScenarios({ values, scenarios, bundle }: Plan, evidence: Evidence): ScenarioReport[] {
  return scenarios.map(({ key, scenario, carriedFrom }) => {
    const parts = evidence.parts.filter(({ study }) => study.kind === 'plain' && study.key === key)
    return {
      id: key,
      states: parts.reduce((sum, { states }) => sum + states, 0),
      transitions: parts.reduce((sum, { transitions }) => sum + transitions, 0),
      ...(carriedFrom === undefined ? {} : { carriedFrom }),
      covers:
        values === 'all' ? coverageOfAll(key, scenario, bundle.policy, evidence) : coverageOf(scenario, bundle.policy),
    }
  })
}

export function describeParts({ parts }: Evidence): PartReport[] {
  const reasons = new Map(
    [...new Set(parts.map(({ study }) => study))].map((study) => [study, reasonsToLeaveOut(study)]),
  )
  return parts.map(({ study, rules, tried, states, transitions, stopped }) => ({
    kind: study.kind,
    scenario: study.key,
    rules: [...new Set(rules.map(({ rule }) => rule.id))],
    actions: [...tried].filter(isAction),
    leftOut: reasons.get(study)!.filter(({ action }) => !tried.has(action)),
    states,
    transitions,
    ...(stopped ? { stopped } : {}),
  }))
}

export function describeWorkflows({ bundle: { policy } }: Plan, evidence: Evidence): Workflow[] {
  const firstAllowed = new Map(
    evidence
      .found('allowed', 'plain')
      .toReversed()
      .map(({ action, example }) => [action, example]),
  )
  return policy.tasks.map((task) => ({
    task: task.name,
    actions: [...policy.actions.values()]
      .filter((action) => action.task === task.name)
      .map(({ name, description, clearance, session, require }) => {
        const steps = firstAllowed.get(name)?.steps
        const path = steps?.flatMap((step) => ('action' in step && step.decision === 'allow' ? [step.action] : []))
        return {
          name,
          ...(description && { description }),
          clearance,
          session,
          conditions: require.map((each) => each.name),
          ...(path ? { path } : {}),
        }
      }),
  }))
}

export function notesOn({ values, rules, scenarios, bundle, active, release }: Plan, evidence: Evidence): string[] {
  const notes = [
    values === 'all'
      ? "A pass speaks for the scenarios' accounts and users. It does not cover changes made through the accounts API, " +
        'or size limits that only long strings or longer histories would reach.'
      : "A pass speaks for the scenarios' users and values. It does not cover changes made through the accounts API, " +
        'or size limits that the scenarios never reach.',
  ]
  if (release?.allValues && bundle.values === 'listed') {
    notes.push(
      `\`values: all\` stays in force from version ${release.allValues.version}. To drop it on purpose, pass --retire ${allValuesName}`,
    )
  }
  const carried = new Set(rules.filter(({ carriedFrom }) => carriedFrom !== undefined).map(({ rule }) => rule.id))
  if (carried.size > 0) {
    notes.push(`These rules stay in force as earlier versions worded them, until retired: ${[...carried].join(', ')}.`)
  }
  const broken = new Set(evidence.found('brokenBefore').map(({ rule }) => rule))
  if (broken.size > 0) {
    const these = [...broken].join(', ')
    notes.push(`The active version breaks these new rules, so what it decided is not held against them: ${these}.`)
  }
  const [was, is] = [active?.policy.model ?? bundle.policy, bundle.policy].map(({ sessions }) => sessions.lifetime)
  if (was !== is) notes.push(`Sessions now last ${showDuration(is!)}, and lasted ${showDuration(was!)}.`)
  const idle = [active?.policy.model ?? bundle.policy, bundle.policy].map(({ sessions: { idleTimeout } }) =>
    idleTimeout ? showDuration(idleTimeout) : 'none',
  )
  if (idle[0] !== idle[1]) notes.push(`The idle timeout of sessions is now ${idle[1]}, and was ${idle[0]}.`)
  if (active)
    notes.push(
      ...untriedNews(
        active.policy,
        bundle.policy,
        values === 'all' ? undefined : scenarios.map(({ scenario }) => scenario),
      ),
    )
  return notes
}
