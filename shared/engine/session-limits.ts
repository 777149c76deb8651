/** When a session is overdue, also across versions that change its limits. */

import type { PolicyModel } from '../bundle/model.ts'
import type { Lapsed, Session } from './account.ts'
import type { Policy } from './policy.ts'

export function isOverdue(
  { model }: Policy,
  session: Pick<Session, 'openedAt' | 'usedAt'>,
  now: number,
  lapsed?: Lapsed,
): boolean {
  const { lifetime, idleTimeout = Infinity } = model.sessions
  const { openedAt, usedAt = openedAt } = session
  if (now - openedAt >= lifetime || now - usedAt >= idleTimeout) return true
  return lapsed !== undefined && (openedAt <= (lapsed.openedAt ?? -Infinity) || usedAt <= (lapsed.usedAt ?? -Infinity))
}

/** What holds once `next` has replaced `active`. A limit that gets no longer ends those sessions by itself. */
export function lapsedAfter(
  before: Lapsed | undefined,
  active: PolicyModel,
  next: PolicyModel,
  now: number,
): Lapsed | undefined {
  const latest = (known: number | undefined, was = Infinity, is = Infinity): number | undefined =>
    is > was ? Math.max(known ?? -Infinity, now - was) : known
  const openedAt = latest(before?.openedAt, active.sessions.lifetime, next.sessions.lifetime)
  const usedAt = latest(before?.usedAt, active.sessions.idleTimeout, next.sessions.idleTimeout)
  return openedAt === undefined && usedAt === undefined ? undefined : { openedAt, usedAt }
}
