/** Events, and how a pattern matches one. */

import type { Pattern, Term } from '../../bundle/model.ts'
import type { Value, ValueMap } from '../../bundle/types/value.ts'
import type { Slots } from '../../engine/account.ts'

export interface Moment {
  readonly now: number
  readonly context: Slots
}

export interface Event extends Moment {
  readonly kind: 'allowed' | 'denied' | 'ended'
  readonly action: string
  readonly reason?: string
  readonly user: string
  /** An open session's number, which is never negative. */
  readonly session: number | undefined
  readonly params: ValueMap
  readonly response: ValueMap
}

type Equal = (a: Value | undefined, b: Value | undefined) => boolean

/** The variables' values with those that the pattern binds, if the event fits it. Leaves `where` to the caller. */
export function bind(pattern: Pattern, event: Event, bound: Slots, equal: Equal): Slots | undefined {
  if (pattern.event === 'request' ? event.kind === 'ended' : pattern.event !== event.kind) return undefined
  if (event.kind !== 'ended' && !pattern.actions.has(event.action)) return undefined
  const values = bound.slice()
  const fits = (term: Term | undefined, value: Value | undefined): boolean => {
    if (!term) return true
    if (value === undefined) return false
    if ('value' in term) return equal(term.value, value)
    values[term.variable] ??= value
    return equal(values[term.variable], value)
  }
  if (!fits(pattern.user, event.user) || !fits(pattern.session, event.session) || !fits(pattern.reason, event.reason))
    return undefined
  for (const [name, term] of pattern.params) if (!fits(term, event.params.get(name))) return undefined
  for (const [name, term] of pattern.response) if (!fits(term, event.response.get(name))) return undefined
  return fits(pattern.time, event.now) ? values : undefined
}

/** All that the pattern can see of the event. */
export function seenBy({ user, session, reason, params, response }: Pattern, event: Event): Slots {
  return [
    user && event.user,
    session && event.session,
    reason && event.reason,
    ...[...params.keys()].map((name) => event.params.get(name)),
    ...[...response.keys()].map((name) => event.response.get(name)),
  ]
}
