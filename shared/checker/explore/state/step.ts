/** The steps of a path. */

import type { Value } from '../../../bundle/types/value.ts'
import type { Attempt } from '../../plan/study.ts'
import type { Order } from './users.ts'

/** A step, with its session given by position. `order` is absent where every session keeps its place. */
export type Label =
  | { readonly attempt: Attempt; readonly position: number | undefined; readonly order?: Order }
  | { readonly expires: string; readonly position: number; readonly order: Order }
  | { readonly wait: number }
  | { readonly context: number; readonly value: Value }
  | { readonly switches: true }

/** The same step, with other values. A user's id counts as one. */
export function relabelled(label: Label, change: (value: Value) => Value): Label {
  if ('expires' in label) return { ...label, expires: change(label.expires) as string }
  if ('context' in label) return { ...label, value: change(label.value) }
  if (!('attempt' in label)) return label
  const user = change(label.attempt.user) as string
  const requests = label.attempt.requests.map((each) => each && { ...each, user, params: each.params.map(change) })
  return { ...label, attempt: { ...label.attempt, user, requests } }
}
