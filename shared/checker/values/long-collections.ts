/** A request's collections are short, but for a few of like members on both sides of each limit on their size. */

import type { Type } from '../../bundle/model.ts'
import { toMap, toSet, type Value, type ValueMap } from '../../bundle/types/value.ts'
import { allValuesLimits } from '../../limits.ts'
import type { Sort } from './sorts.ts'

type Collection = Extract<Type, { of: Type }>

/** Past `short`, the numbers that the size meets, and those just above them. */
export function longLengths({ facts }: Sort, short: number): number[] {
  const near = [...facts.sizes].flatMap((size) => [...size.facts.numbers].flatMap((each) => [each, each + 1]))
  return [...new Set(near)]
    .filter((length) => length > short && length <= allValuesLimits.collectionLength)
    .sort((a, b) => a - b)
    .slice(0, allValuesLimits.collectionLengths)
}

/** The number nearest 1 that the type permits, which is the least likely to meet another limit first. */
const smallOf = (type: Type): number =>
  type.kind === 'int' ? Math.min(type.max ?? Infinity, Math.max(type.min ?? -Infinity, 1)) : 1

/** With small numbers for its unknown ones, so that a sum of many stays as simple as one. */
function known(value: Value, type: Type): Value {
  if (typeof value === 'symbol') return smallOf(type)
  if (Array.isArray(value)) return value.map((item) => known(item, (type as Collection).of))
  if (!(value instanceof Map)) return value
  const typeOf = (name: string): Type => (type.kind === 'record' ? type.fields.get(name)! : (type as Collection).of)
  return new Map([...(value as ValueMap)].map(([name, item]) => [name, known(item, typeOf(name))]))
}

/** Each begins with one of `firsts`, except for a set, whose members must differ. */
export function longValues(type: Collection, length: number, firsts: readonly Value[]): Value[] {
  const names = Array.from({ length }, (_, i) => `member${i + 1}`)
  if (type.kind === 'set') {
    if (type.of.kind === 'string') return [toSet(names)]
    const least = smallOf(type.of)
    const fits = type.of.kind === 'int' && least + length - 1 <= (type.of.max ?? Infinity)
    return fits ? [names.map((_, i) => least + i)] : []
  }
  return firsts.map((first) => {
    const items = [first, ...Array<Value>(length - 1).fill(known(first, type.of))]
    return type.kind === 'list' ? items : toMap(items.map((item, i) => [names[i]!, item] as const))
  })
}
