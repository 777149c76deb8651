/** From the engine's outcomes to the events that rules see. */

import type { Action, Type } from '../../../bundle/model.ts'
import { signatureOf } from '../../../bundle/types/types.ts'
import { emptyMap, type Value, type ValueMap } from '../../../bundle/types/value.ts'
import type { Outcome } from '../../../engine/decide.ts'
import type { Request } from '../../../engine/request.ts'
import type { Study } from '../../plan/study.ts'
import type { Event, Moment } from '../../rules/event.ts'
import type { Order, UserStates } from './users.ts'

type Field = { readonly name: string; readonly type: Type }

const responseOf = (action: Action | undefined): Field[] =>
  action?.respond.map(({ name, expression }) => ({ name, type: expression.type })) ?? []

/** By place: the field's name, if rules can see it. */
type Visible = readonly (string | undefined)[]

const visibleByStudy = new WeakMap<Study, Map<Action, readonly [params: Visible, response: Visible]>>()

/** Rules are typed against the candidate, so they see a field of the active version only if its type is the same. */
function visibleIn(action: Action, study: Study): readonly [params: Visible, response: Visible] {
  const byAction = visibleByStudy.get(study) ?? visibleByStudy.set(study, new Map()).get(study)!
  if (!byAction.has(action)) {
    const candidate = study.versions.at(-1)!.model.actions.get(action.name)
    const among = (known: readonly Field[]) => (field: Field) =>
      known.find(({ name, type }) => name === field.name && signatureOf(type) === signatureOf(field.type))?.name
    byAction.set(action, [
      action.request.map(among(candidate?.request ?? [])),
      responseOf(action).map(among(responseOf(candidate))),
    ])
  }
  return byAction.get(action)!
}

function fieldsOf(names: Visible, values: readonly Value[] = []): ValueMap {
  if (values.length === 0) return emptyMap
  const fields = new Map<string, Value>()
  for (let i = 0; i < values.length; i++) if (names[i] !== undefined) fields.set(names[i]!, values[i]!)
  return fields
}

export function endedEvent(user: string, session: number, { now, context }: Moment): Event {
  return { now, context, kind: 'ended', action: '', user, session, params: emptyMap, response: emptyMap }
}

/** `numberOf` gives the number by which rules know a session. */
export function requestEvents(
  request: Request,
  outcome: Outcome,
  numberOf: (session: string) => number,
  moment: Moment,
  study: Study,
): Event[] {
  const { model } = request.action
  const [params, response] = visibleIn(model, study)
  const id = outcome.session ?? (model.session === 'required' ? request.session : undefined)
  const event: Event = {
    now: moment.now,
    context: moment.context,
    kind: outcome.decision === 'allow' ? 'allowed' : 'denied',
    action: model.name,
    reason: outcome.reason,
    user: request.user,
    session: id === undefined ? undefined : numberOf(id),
    params: fieldsOf(params, request.params),
    response: fieldsOf(response, outcome.response),
  }
  return outcome.closed ? [event, endedEvent(request.user, event.session!, moment)] : [event]
}

export function renumbering({ sessionNumber }: UserStates, order: Order | undefined): Map<number, number> | undefined {
  return order && new Map(order.map((to, from) => [sessionNumber(from), to < 0 ? to : sessionNumber(to)]))
}
