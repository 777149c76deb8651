/** A request's collections are short, but for a few of like members that meet a limit on their size or their sum. */

import type { Type } from '../../bundle/model.ts'
import { toMap, toSet, type Value } from '../../bundle/types/value.ts'
import { allValuesLimits } from '../../limits.ts'
import type { Sort } from './sorts.ts'

type Collection = Extract<Type, { of: Type }>

const longestForSum = 200

/** How many members, each at one number that the bundle names, add up to more than another: the fewest and the most. */
function lengthsForSums(sort: Sort, type: Collection, short: number): number[] {
  const lengths: number[] = []
  sort.eachScalar(type, ({ facts }, scalar) => {
    if (scalar.kind !== 'int') return
    const named = [...facts.numbers, scalar.max ?? 0].filter((each) => each > 1)
    for (const each of named) lengths.push(...named.map((total) => Math.floor(total / each) + 1))
  })
  const fitting = lengths.filter((length) => length > short && length <= longestForSum)
  return fitting.length > 0 ? [Math.min(...fitting), Math.max(...fitting)] : []
}

/** Past `short`, the numbers that the size meets and those just above them. If it meets none, those that a sum needs. */
export function longLengths(sort: Sort, type: Collection, short: number): number[] {
  const near = [...sort.facts.sizes]
    .flatMap((size) => [...size.facts.numbers].flatMap((each) => [each, each + 1]))
    .filter((length) => length > short && length <= allValuesLimits.collectionLength)
  return [...new Set(near.length > 0 ? near : lengthsForSums(sort, type, short))]
    .sort((a, b) => a - b)
    .slice(0, allValuesLimits.collectionLengths)
}

/** The number nearest 1 that the type permits, which is the least likely to meet another limit first. */
const smallOf = (type: Type): number =>
  type.kind === 'int' ? Math.min(type.max ?? Infinity, Math.max(type.min ?? -Infinity, 1)) : 1

/** Each has one of `members` throughout, except for a set, whose members must differ. */
export function longValues(type: Collection, length: number, members: readonly Value[]): Value[] {
  const names = Array.from({ length }, (_, i) => `member${i + 1}`)
  if (type.kind === 'set') {
    if (type.of.kind === 'string') return [toSet(names)]
    const least = smallOf(type.of)
    const fits = type.of.kind === 'int' && least + length - 1 <= (type.of.max ?? Infinity)
    return fits ? [names.map((_, i) => least + i)] : []
  }
  return members.map((member) =>
    type.kind === 'list' ? names.map(() => member) : toMap(names.map((name) => [name, member] as const)),
  )
}
