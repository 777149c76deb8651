/** From the engine's outcomes to the events that rules see. */

import type { Action, Type } from '../../../bundle/model.ts'
import { signatureOf } from '../../../bundle/types.ts'
import { emptyMap, type Value, type ValueMap } from '../../../bundle/value.ts'
import type { Outcome } from '../../../engine/decide.ts'
import type { Request } from '../../../engine/request.ts'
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

export function endedEvent(user: UserStates, position: number, moment: Moment): Event {
  const session = user.firstSession + position
  return { ...moment, kind: 'ended', action: '', user: user.id, session, params: emptyMap, response: emptyMap }
}

export function requestEvents(
  request: Request,
  outcome: Outcome,
  user: UserStates,
  moment: Moment,
  candidate: Action | undefined,
): Event[] {
  const { model } = request.action
  const id = outcome.session ?? (model.session === 'required' ? request.session : undefined)
  const event: Event = {
    ...moment,
    kind: outcome.decision === 'allow' ? 'allowed' : 'denied',
    action: model.name,
    user: user.id,
    session: id === undefined ? undefined : user.firstSession + Number(id),
    params: visible(model.request, request.params, candidate?.request ?? []),
    response: visible(responseOf(model), outcome.response ?? [], responseOf(candidate)),
  }
  return outcome.closed ? [event, endedEvent(user, Number(id), moment)] : [event]
}

export function renumbering({ firstSession }: UserStates, order: Order | undefined): Map<number, number> | undefined {
  return order && new Map(order.map((to, from) => [firstSession + from, to < 0 ? to : firstSession + to]))
}
