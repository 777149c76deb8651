/** From the engine's outcomes to the events that rules see. */

import type { Action, Type } from '../../../bundle/model.ts'
import { signatureOf } from '../../../bundle/types.ts'
import { emptyMap, type Value, type ValueMap } from '../../../bundle/value.ts'
import type { Outcome } from '../../../engine/decide.ts'
import type { Request } from '../../../engine/request.ts'
import type { Study } from '../../plan/study.ts'
import type { Event, Moment } from '../../rules/event.ts'
import type { Order, UserStates } from './users.ts'

type Field = { readonly name: string; readonly type: Type }

const responseOf = (action: Action | undefined): Field[] =>
  action?.respond.map(({ name, expression }) => ({ name, type: expression.type })) ?? []

/** Rules are typed against the candidate, so they see a field of the active version only if its type is the same. */
function visible(fields: readonly Field[], values: readonly Value[], candidate: readonly Field[]): ValueMap {
  const known = ({ name, type }: Field): boolean =>
    candidate.some((other) => other.name === name && signatureOf(other.type) === signatureOf(type))
  return new Map(values.flatMap((value, i) => (known(fields[i]!) ? [[fields[i]!.name, value] as const] : [])))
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
  { versions }: Study,
): Event[] {
  const candidate = versions.at(-1)!.model.actions.get(request.action.model.name)
  const { model } = request.action
  const id = outcome.session ?? (model.session === 'required' ? request.session : undefined)
  const event: Event = {
    now: moment.now,
    context: moment.context,
    kind: outcome.decision === 'allow' ? 'allowed' : 'denied',
    action: model.name,
    user: request.user,
    session: id === undefined ? undefined : numberOf(id),
    params: visible(model.request, request.params, candidate?.request ?? []),
    response: visible(responseOf(model), outcome.response ?? [], responseOf(candidate)),
  }
  return outcome.closed ? [event, endedEvent(request.user, event.session!, moment)] : [event]
}

export function renumbering({ sessionNumber }: UserStates, order: Order | undefined): Map<number, number> | undefined {
  return order && new Map(order.map((to, from) => [sessionNumber(from), to < 0 ? to : sessionNumber(to)]))
}
