/** The values that one step is tried with: a request's parameters, and the context as it then stands. */

import type { Type } from '../../bundle/model.ts'
import type { Location } from '../../bundle/text/diagnostic.ts'
import { contains, isWithinBounds } from '../../bundle/types/types.ts'
import { keyOf, toMap, toSet, type Value, type ValueMap } from '../../bundle/types/value.ts'
import { allValuesLimits } from '../../limits.ts'
import { single } from './constraints/linear.ts'
import { longLengths, longValues } from './long-collections.ts'
import { isNumeric, rangeOf, type Tools } from './operators.ts'
import type { Sort } from './sorts.ts'
import { firstUnknown } from './terms.ts'

export interface Input {
  readonly name: string
  /** `ACTION NAME`, or `context NAME`. */
  readonly key: string
  readonly type: Type
  readonly sort: Sort
  /** Its default, and the values that the scenario lists. */
  readonly listed: readonly Value[]
  /** Where two versions have different defaults, leaving it out is a value of its own. */
  readonly mayBeLeftOut: boolean
  readonly at: Location
}

/** One for each input; nothing where it is left out. */
export type Choice = readonly (Value | undefined)[]

/** A number that a step takes. */
export interface Unknown {
  readonly type: Type
  readonly listed: readonly number[]
}

export function inputRangeOf(type: Type): [least: number, most: number] {
  const [least, most] = rangeOf(type)
  return type.kind === 'int' ? [type.min ?? least, type.max ?? most] : [least, most]
}

const isText = ({ kind }: Type): boolean => kind === 'string' || kind === 'secret'

/** A collection is tried with up to so many members. Were it two at every depth, they would double with each. */
const membersOf = (type: Type): number =>
  'of' in type && ['set', 'list', 'map'].some((kind) => contains(type.of, kind as 'set')) ? 1 : 2

/** How many strings of each sort a value of this type is tried with. */
function countStrings(sort: Sort, type: Type, counts: Map<Sort, number>, times = 1): void {
  const members = membersOf(type)
  if (type.kind === 'map') countStrings(sort.key, { kind: 'string' }, counts, times * members)
  if ('of' in type) countStrings(sort.item, type.of, counts, times * members)
  else if (type.kind === 'record')
    for (const [name, field] of type.fields) countStrings(sort.field(name), field, counts, times)
  else if (isText(type)) counts.set(sort.root, (counts.get(sort.root) ?? 0) + times)
}

const stringsTakenBy = (inputs: readonly Input[]): Map<Sort, number> => {
  const counts = new Map<Sort, number>()
  for (const { sort, type } of inputs) countStrings(sort, type, counts)
  return counts
}

/** Settles the classes of strings, from the inputs of each kind of step. */
export function declareStrings(steps: readonly (readonly Input[])[], { strings, flows }: Tools): void {
  const inputs = steps.flat()
  for (const { sort, type, listed } of inputs)
    if (!isText(type)) for (const value of listed) flows.include(sort, value, type)
  const taken = steps.map(stringsTakenBy)
  for (const sort of new Set(taken.flatMap((counts) => [...counts.keys()]))) {
    const own = inputs.filter((input) => stringsTakenBy([input]).has(sort))
    const listed = own.flatMap(({ type, listed }) => (isText(type) ? (listed as string[]) : []))
    const name = own[0]!.type.kind === 'secret' ? 'guess' : own[0]!.name
    strings.declare(sort, name, [...new Set(listed)], Math.max(...taken.map((counts) => counts.get(sort) ?? 0)))
  }
}

/** Every way to take one from each list. Past the limit, the longest lists are cut short, and `cut` is told. */
function combinations<T>(lists: readonly (readonly T[])[], cut: () => void): T[][] {
  const lengths = lists.map(({ length }) => length)
  while (lengths.reduce((product, each) => product * each, 1) > allValuesLimits.choices) {
    const longest = Math.max(...lengths)
    lengths[lengths.lastIndexOf(longest)] = Math.floor(0.75 * longest)
    cut()
  }
  return lists.reduce<T[][]>(
    (all, list, i) => all.flatMap((some) => list.slice(0, lengths[i]).map((each) => [...some, each])),
    [[]],
  )
}

export class Inputs {
  readonly inputs: readonly Input[]
  /** By their number. */
  readonly unknowns = new Map<number, Unknown>()
  /** The groups of new strings that it takes some of. */
  readonly groups: readonly number[]
  readonly hasSetsOfNumbers: boolean
  private readonly tools: Tools
  private readonly taken: ReadonlyMap<Sort, number>
  private readonly numbered = new Map<string, symbol>()

  constructor(inputs: readonly Input[], tools: Tools) {
    this.inputs = inputs
    this.tools = tools
    this.hasSetsOfNumbers = inputs.some(({ type }) => contains(type, 'set') && contains(type, 'int'))
    this.taken = stringsTakenBy(inputs)
    this.groups = [...this.taken.keys()].flatMap((sort) => tools.strings.domainOf(sort)!.group ?? [])
  }

  /** `held` is by group: how many new strings the state holds. */
  choices(held: ArrayLike<number>): Choice[] {
    const lists = this.inputs.map((input): (Value | undefined)[] => {
      const values = this.valuesOf(input, input.sort, input.type, input.key, held)
      const listed =
        isText(input.type) || isNumeric(input.type)
          ? []
          : input.listed.filter((value) => isWithinBounds(value, input.type))
      const distinct = new Map([...listed, ...values].map((value) => [keyOf(value), value]))
      return [...distinct.values(), ...(input.mayBeLeftOut ? [undefined] : [])]
    })
    return combinations(lists, () => {
      const [{ key, at }] = this.inputs as [Input]
      const inputs = this.inputs.map((each) => each.key)
      this.tools.sampled({ what: `the combinations of the values that ${key.split(' ')[0]} takes`, at, inputs })
    })
  }

  /** Within a run: as the engine would read it, with its sets of numbers in order. */
  inOrder(choice: Choice): Choice {
    return choice.map((value, i) => (value === undefined ? value : this.admitted(value, this.inputs[i]!.type)))
  }

  private admitted(value: Value, type: Type): Value {
    const { numbers } = this.tools
    if (Array.isArray(value) && 'of' in type) {
      const items = value.map((item) => this.admitted(item, type.of))
      return type.kind === 'set' && isNumeric(type.of) ? numbers.toSet(items) : items
    }
    if (value instanceof Map) {
      const typeOf = (name: string): Type =>
        'of' in type ? type.of : (type as Type & { kind: 'record' }).fields.get(name)!
      return new Map([...(value as ValueMap)].map(([name, item]) => [name, this.admitted(item, typeOf(name))]))
    }
    return value
  }

  /** `place` tells apart the numbers within one step. */
  private valuesOf(input: Input, sort: Sort, type: Type, place: string, held: ArrayLike<number>): Value[] {
    if (type.kind === 'bool') return [false, true]
    if (isNumeric(type)) return [this.unknownAt(place, type, type === input.type ? (input.listed as number[]) : [])]
    if (isText(type)) {
      const { known, fresh, group } = this.tools.strings.domainOf(sort)!
      return [...known, ...fresh.slice(0, group === undefined ? 0 : held[group]! + this.taken.get(sort.root)!)]
    }
    const sampled = (what: string): void => this.tools.sampled({ what, at: input.at, inputs: [input.key] })
    const combined = <T>(lists: T[][]): T[][] => combinations(lists, () => sampled(`the fields of ${input.name}`))
    if (type.kind === 'record') {
      const fields = [...type.fields].map(([name, field]) =>
        this.valuesOf(input, sort.field(name), field, `${place}.${name}`, held).map((value) => [name, value] as const),
      )
      return combined(fields).map(toMap)
    }
    if (!('of' in type)) return []
    const members = membersOf(type)
    const lengths = longLengths(sort, type, members)
    const few = `${input.name}, as a ${type.kind} of up to ${members === 1 ? '1 member' : `${members} members`}`
    sampled(lengths.length > 0 ? `${few}, or of ${lengths.join(' or ')} like ones` : few)
    const items = Array.from({ length: members }, (_, i) =>
      this.valuesOf(input, sort.item, type.of, `${place}[${i}]`, held),
    )
    const sizes = Array.from({ length: members + 1 }, (_, size) => items.slice(0, size))
    const long = lengths.flatMap((length) => longValues(type, length, items[0]!))
    if (type.kind !== 'map') {
      const lists = sizes.flatMap(combined)
      return [...(type.kind === 'set' && !isNumeric(type.of) ? lists.map(toSet) : lists), ...long]
    }
    const keys = this.valuesOf(input, sort.key, { kind: 'string' }, place, held) as string[]
    const entries = (values: Value[]): (readonly [string, Value])[] =>
      combined<Value>([keys, values]) as [string, Value][]
    return [...sizes.flatMap((lists) => combined(lists.map(entries))).map(toMap), ...long]
  }

  private unknownAt(place: string, type: Type, listed: readonly number[]): symbol {
    if (!this.numbered.has(place)) {
      const number = firstUnknown.input + this.unknowns.size
      this.unknowns.set(number, { type, listed })
      this.numbered.set(place, this.tools.numbers.terms.valueOf(single(number)) as symbol)
    }
    return this.numbered.get(place)!
  }
}
