/** Turns a path into a counterexample, by putting its steps to the engine again, this time on the whole account. */

import { showTestValue } from '../../bundle/literal.ts'
import { stillClock } from '../../bundle/scenario.ts'
import { showDuration, showTimestamp } from '../../bundle/time.ts'
import type { Json, JsonObject } from '../../bundle/value.ts'
import { type Circumstances, plainSecrets } from '../../engine/account.ts'
import { openAccount } from '../../engine/accounts.ts'
import { decide, endSession } from '../../engine/decide.ts'
import { showFields, showResponse } from '../../engine/request.ts'
import { type Study, startingContext } from '../plan/study.ts'
import type { Counterexample, RequestStep, Step } from '../report.ts'
import type { Label } from './listed/steps.ts'
import type { Order } from './state/users.ts'

/** The reason given where a version does not take a request at all. */
export const unknownAction = 'unknown-action'

function reordered(sessions: readonly string[], order: Order | undefined): readonly string[] {
  if (!order) return sessions
  const result: string[] = []
  order.forEach((to, from) => {
    if (to >= 0) result[to] = sessions[from]!
  })
  return result
}

export function replay(study: Study, path: readonly Label[]): Counterexample {
  const { scenario, versions } = study
  const candidate = versions.length - 1
  const sessionsOf = new Map<string, readonly string[]>()
  const context = startingContext(scenario).slice()
  let account = openAccount(study.account)
  let version = study.kind === 'upgrade' ? 0 : candidate
  let now = scenario.clock.start
  let opened = 0
  const circumstances = (): Circumstances => ({ now, context, secrets: plainSecrets, newSession: `s${opened + 1}` })
  const showContext = (slots: readonly number[]): JsonObject => {
    const values = versions[candidate]!.model.context.filter(({ slot }) => slots.includes(slot))
    return Object.fromEntries(values.map(({ name, slot, type }) => [name, showTestValue(context[slot]!, type)]))
  }

  function request({ attempt, position, order }: Extract<Label, { attempt: unknown }>): RequestStep {
    const { user, requests, line } = attempt
    const sessions = sessionsOf.get(user) ?? []
    const sent = {
      ...(requests[version] ?? requests[0]!),
      session: position === undefined ? undefined : sessions[position],
    }
    const outcome = requests[version] && decide(versions[version]!, account, sent, circumstances())
    account = outcome?.account ?? account
    if (outcome?.session) opened++
    sessionsOf.set(user, reordered(outcome?.session ? [...sessions, outcome.session] : sessions, order))
    const session = outcome?.session ?? sent.session
    const reason = outcome ? outcome.reason : unknownAction
    const response = outcome && showResponse(sent, outcome)
    return {
      action: line.action,
      user,
      ...(session === undefined ? {} : { session }),
      params: showFields(sent.action.model.request, sent.params, (secret) => secret as Json),
      decision: outcome?.decision ?? 'deny',
      ...(reason === undefined ? {} : { reason }),
      ...(response ? { response } : {}),
    }
  }

  function take(label: Label): Step[] {
    if ('attempt' in label) return [request(label)]
    if ('expires' in label) {
      const sessions = sessionsOf.get(label.expires)!
      const id = sessions[label.position]!
      // In a comparison, the session may be open only under the active version.
      const ending = endSession(versions[version]!, account, id, circumstances())
      account = ending?.account ?? account
      sessionsOf.set(label.expires, reordered(sessions, label.order))
      return ending ? [{ expire: id, user: label.expires }] : []
    }
    if ('wait' in label) {
      now += label.wait
      return [{ wait: showDuration(label.wait), now: showTimestamp(now) }]
    }
    if ('context' in label) {
      context[label.context] = scenario.context.get(label.context)![label.value]
      return [{ context: showContext([label.context]) }]
    }
    version = candidate
    return [{ switch: 'candidate' }]
  }

  const start = {
    ...(scenario.clock === stillClock ? {} : { now: showTimestamp(now) }),
    ...(scenario.context.size > 0 ? { context: showContext([...scenario.context.keys()]) } : {}),
  }
  return { scenario: study.key, ...(Object.keys(start).length > 0 ? { start } : {}), steps: path.flatMap(take) }
}
