/**
 * A part sees only a piece of the account, so it cannot tell when the whole would pass its size limit. Each records how
 * large every piece became, and a check passes only if all of the largest together would still fit.
 */

import type { Lineage } from '../../bundle/policy/lineage.ts'
import type { Account, Slots } from '../../engine/account.ts'
import { openAccount } from '../../engine/accounts.ts'
import { sizeOfAccount, sizeOfSlot, sizeOfUsers } from '../../engine/size.ts'
import { engineLimits } from '../../limits.ts'
import type { Study } from '../plan/study.ts'

/** The most bytes that each piece was seen to add to the account. */
export type Gains = readonly (readonly [piece: string, bytes: number])[]

/** No shorter than the ids that the service gives sessions. */
const longestId = 'x'.repeat(32)

export class Growth {
  /** By user, and then by piece. */
  private readonly largest = new Map<string, Map<string, number>>()
  /** By slot, the most bytes that each parameter took. */
  private readonly params: number[] = []
  private readonly lineage: Lineage
  private readonly start: Slots

  constructor({ versions, account }: Study) {
    this.lineage = versions.at(-1)!.model.lineage
    this.start = account.params
  }

  /** What one of some like users was seen to gain, each of them can. */
  gainsAmong(likeUsers: readonly (readonly string[])[]): Gains {
    const params = this.params.flatMap((bytes, slot): Gains => {
      const gain = bytes - sizeOfSlot(this.start[slot], this.lineage.params[slot]!)
      return gain > 0 ? [[`param ${slot}`, gain]] : []
    })
    const ofUsers = [...this.largest].flatMap(([user, pieces]) =>
      (likeUsers.find((group) => group.includes(user)) ?? [user]).flatMap((each) =>
        [...pieces].map(([piece, bytes]) => [`${piece} ${each}`, bytes] as const),
      ),
    )
    return [...params, ...ofUsers]
  }

  record(user: string, before: Account, after: Account): void {
    const { lineage } = this
    for (let slot = 0; after.params !== before.params && slot < after.params.length; slot++) {
      if (after.params[slot] === before.params[slot]) continue
      this.params[slot] = Math.max(this.params[slot] ?? 0, sizeOfSlot(after.params[slot], lineage.params[slot]!))
    }
    if (after.users !== before.users) {
      after.users.get(user)!.clearance.forEach((level, slot) => {
        this.gain(user, `clearance ${slot}`, sizeOfSlot(level, lineage.tasks[slot]!))
      })
    }
    for (const session of after.sessions) {
      if (before.sessions.includes(session)) continue
      if (!this.largest.get(user)?.has('session itself')) {
        this.gain(user, 'session itself', sizeOfUsers(lineage, [], [{ ...session, id: longestId, params: [] }]))
      }
      session.params.forEach((value, slot) => {
        this.gain(user, `session ${slot}`, sizeOfSlot(value, lineage.session[slot]!))
      })
    }
  }

  private gain(user: string, piece: string, bytes: number): void {
    const pieces = this.largest.get(user) ?? new Map<string, number>()
    if (bytes > (pieces.get(piece) ?? 0)) this.largest.set(user, pieces.set(piece, bytes))
  }
}

const sumOf = (numbers: Iterable<number>): number => [...numbers].reduce((sum, each) => sum + each, 0)

/** One more than a line's `times` is still decided. */
function mostOpenings({ attempts }: Study): number {
  const opening = attempts.filter(({ requests }) => requests.some((each) => each?.action.model.session === 'open'))
  return 1 + sumOf([...new Set(opening.map(({ line }) => line))].map(({ times }) => times ?? Infinity))
}

export function mayOutgrow(study: Study, gains: Gains): boolean {
  const { versions, account } = study
  let gained = 0
  const perSession = new Map<string, number>()
  for (const [piece, bytes] of new Map(gains.toSorted((a, b) => a[1] - b[1]))) {
    const user = /^session \S+ (.*)/s.exec(piece)?.[1]
    if (user === undefined) gained += bytes
    else perSession.set(user, (perSession.get(user) ?? 0) + bytes)
  }
  const perUser = Math.max(...versions.map(({ model }) => model.sessions.perUser))
  const sessions = [...perSession.values()].flatMap((bytes): number[] => Array(perUser).fill(bytes))
  gained += sumOf(sessions.sort((a, b) => b - a).slice(0, mostOpenings(study)))
  const start = sizeOfAccount(versions.at(-1)!.model.lineage, openAccount(account))
  return gained > 0 && start + gained > engineLimits.accountBytes
}
