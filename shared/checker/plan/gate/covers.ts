import type { AccountSetup, RequestLine, Scenario } from '../../../bundle/model.ts'
import { equal, keyOf, toMap, type Value } from '../../../bundle/types/value.ts'

const hasAll = (values: readonly Value[] | undefined, wanted: readonly Value[]): boolean =>
  values !== undefined && wanted.every((value) => values.some((each) => equal(each, value)))

function keyOfAccount({ id, params, users }: AccountSetup): string {
  const described = [...users].map(
    ([name, user]) => [name, [user.roles, user.clearance, user.suspended] as Value] as const,
  )
  return keyOf([id, params as Value, toMap(described)])
}

function coversLine(newer: RequestLine, older: RequestLine): boolean {
  return (
    newer.action === older.action &&
    hasAll(newer.users, older.users) &&
    newer.params.size === older.params.size &&
    [...older.params].every(([name, values]) => hasAll(newer.params.get(name), values))
  )
}

/** True only if every history of the older scenario is one of the newer. It may say false where that holds too. */
export function covers(newer: Scenario, older: Scenario): boolean {
  const timesLeft = new Map(newer.requests.map((line) => [line, line.times ?? Infinity]))
  const isCovered = (line: RequestLine): boolean => {
    const needed = line.times ?? Infinity
    const cover = newer.requests.find((each) => coversLine(each, line) && timesLeft.get(each)! >= needed)
    if (cover?.times !== undefined) timesLeft.set(cover, timesLeft.get(cover)! - needed)
    return cover !== undefined
  }
  return (
    keyOfAccount(newer.account) === keyOfAccount(older.account) &&
    newer.clock.start === older.clock.start &&
    newer.clock.times >= older.clock.times &&
    hasAll(newer.clock.jumps, older.clock.jumps) &&
    newer.context.size === older.context.size &&
    [...older.context].every(([slot, values]) => {
      const others = newer.context.get(slot)
      return hasAll(others, values) && equal(others![0], values[0])
    }) &&
    older.requests.every(isCovered)
  )
}
