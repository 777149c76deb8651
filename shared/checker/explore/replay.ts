/** Turns a path into a counterexample, by putting its steps to the plain engine again, this time on the whole account. */

import { stillClock } from '../../bundle/rules/scenario.ts'
import { showTestValue } from '../../bundle/types/literal.ts'
import { showDuration, showTimestamp } from '../../bundle/types/time.ts'
import type { Json, JsonObject } from '../../bundle/types/value.ts'
import { type Circumstances, plainSecrets } from '../../engine/account.ts'
import { openAccount } from '../../engine/accounts.ts'
import { decide, endSession, messageOf, type Outcome } from '../../engine/decide.ts'
import { showFields, showResponse } from '../../engine/request.ts'
import { type Study, startingContext } from '../plan/study.ts'
import type { Counterexample, Step } from '../report.ts'
import type { Event } from '../rules/event.ts'
import { unknownAction } from './findings.ts'
import { endedEvent, requestEvents } from './state/events.ts'
import type { Label } from './state/step.ts'
import type { Order } from './state/users.ts'

/** One step of a counterexample, with what lies behind it. */
export interface Replayed {
  readonly step: Step
  readonly now: number
  readonly events: readonly Event[]
  /** Whether its request was denied with no judgement by the policy. */
  readonly refused?: boolean
  readonly failed?: boolean
  /** For a request: one, or in a comparison each version's. */
  readonly outcomes?: readonly (Outcome | undefined)[]
}

function reordered(sessions: readonly string[], order: Order | undefined): readonly string[] {
  if (!order) return sessions
  const result: string[] = []
  order.forEach((to, from) => {
    if (to >= 0) result[to] = sessions[from]!
  })
  return result
}

const numberOf = (session: string): number => Number(session.slice(1))

/** `timed` where the time matters even if the scenario sets none. */
export function replay(
  study: Study,
  path: readonly Label[],
  timed: boolean,
): { example: Counterexample; steps: Replayed[] } {
  const { scenario, versions, kind } = study
  const candidate = versions.length - 1
  const sessionsOf = new Map<string, readonly string[]>()
  const context = startingContext(scenario).slice()
  /** The versions that decide. The last one's decisions are shown. */
  let deciding = kind === 'comparison' ? [0, 1] : [0]
  const accounts = deciding.map(() => openAccount(study.account))
  let now = scenario.clock.start
  let opened = 0
  const circumstances = (): Circumstances => ({
    now,
    context: context.slice(),
    secrets: plainSecrets,
    newSession: `s${opened + 1}`,
  })
  const showContext = (slots: readonly number[]): JsonObject => {
    const declared = new Map(versions.flatMap(({ model }) => model.context.map((value) => [value.slot, value])))
    const values = [...declared.values()].filter(({ slot }) => slots.includes(slot))
    return Object.fromEntries(values.map(({ name, slot, type }) => [name, showTestValue(context[slot]!, type)]))
  }

  function request({ attempt, position, order }: Extract<Label, { attempt: unknown }>): Replayed {
    const { user, requests, line } = attempt
    const sessions = sessionsOf.get(user) ?? []
    const given = position === undefined ? undefined : sessions[position]
    const at = circumstances()
    const outcomes = deciding.map((version, side) => {
      const outcome =
        requests[version] && decide(versions[version]!, accounts[side]!, { ...requests[version], session: given }, at)
      accounts[side] = outcome?.account ?? accounts[side]!
      return outcome
    })
    const outcome = outcomes.at(-1)
    const sent = { ...(requests[deciding.at(-1)!] ?? requests[0]!), session: given }
    const opens = outcomes.some((each) => each?.session)
    if (opens) opened++
    sessionsOf.set(user, reordered(opens ? [...sessions, at.newSession] : sessions, order))
    const session = outcome?.session ?? given
    const reason = outcome ? outcome.reason : unknownAction
    const response = outcome && showResponse(sent, outcome)
    const { description } = sent.action.model
    const message = messageOf(sent, { reason, error: undefined })
    const step = {
      action: line.action,
      user,
      ...(session === undefined ? {} : { session }),
      params: showFields(sent.action.model.request, sent.params, (secret) => secret as Json),
      decision: outcome?.decision ?? 'deny',
      ...(reason === undefined ? {} : { reason }),
      ...(message && { message }),
      ...(description && { description }),
      ...(response ? { response } : {}),
    }
    const events = outcome ? requestEvents(sent, outcome, numberOf, at, study) : []
    return { step, now, events, outcomes, refused: !outcome?.judged, failed: outcome?.error !== undefined }
  }

  function take(label: Label): Replayed[] {
    if ('attempt' in label) return [request(label)]
    if ('expires' in label) {
      const sessions = sessionsOf.get(label.expires) ?? []
      const id = sessions[label.position]!
      const at = circumstances()
      // In a comparison, the session may be open only under the active version.
      const ending = deciding
        .map((version, side) => {
          const each = endSession(versions[version]!, accounts[side]!, id, at)
          accounts[side] = each?.account ?? accounts[side]!
          return each
        })
        .at(-1)
      sessionsOf.set(label.expires, reordered(sessions, label.order))
      if (!ending) return []
      const events = [endedEvent(label.expires, numberOf(id), at)]
      return [{ step: { expire: id, user: label.expires }, now, events, failed: ending.error !== undefined }]
    }
    let step: Step = { switch: 'candidate' }
    if ('wait' in label) {
      now += label.wait
      step = { wait: showDuration(label.wait), now: showTimestamp(now) }
    } else if ('context' in label) {
      context[label.context] = label.value
      step = { context: showContext([label.context]) }
    } else deciding = [candidate]
    return [{ step, now, events: [] }]
  }

  const start = {
    ...(scenario.clock === stillClock && !timed ? {} : { now: showTimestamp(now) }),
    ...(scenario.context.size > 0 ? { context: showContext([...scenario.context.keys()]) } : {}),
  }
  const steps = path.flatMap(take)
  const example = {
    scenario: study.key,
    ...(Object.keys(start).length > 0 ? { start } : {}),
    steps: steps.map(({ step }) => step),
  }
  return { example, steps }
}
