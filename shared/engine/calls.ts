/** CEL's functions and macros, on compiled arguments. */

import type { Expression, Macro } from '../bundle/model.ts'
import { isZone, showTimestamp, wallClock } from '../bundle/types/time.ts'
import type { Value, ValueMap } from '../bundle/types/value.ts'
import { type Evaluate, Failure, type Frame, failureAt, spend, spendOn, stepsForText } from './frame.ts'
import type { Reckoning } from './numbers.ts'
import { attempt, inRange } from './operators.ts'

const stepsForZone = 500

export const calendar: ReadonlyMap<string, (wall: Date) => Value> = new Map<string, (wall: Date) => Value>([
  ['date', (wall) => wall.toISOString().split('T')[0]!],
  ['getFullYear', (wall) => wall.getUTCFullYear()],
  ['getMonth', (wall) => wall.getUTCMonth()],
  ['getDate', (wall) => wall.getUTCDate()],
  ['getDayOfWeek', (wall) => wall.getUTCDay()],
  ['getHours', (wall) => wall.getUTCHours()],
  ['getMinutes', (wall) => wall.getUTCMinutes()],
])

export const textTests: ReadonlyMap<string, (text: string, part: string) => boolean> = new Map([
  ['contains', (text: string, part: string) => text.includes(part)],
  ['startsWith', (text: string, part: string) => text.startsWith(part)],
  ['endsWith', (text: string, part: string) => text.endsWith(part)],
])

/** CEL trims what Unicode calls white space, which is not quite what JavaScript's `trim` does. */
const isSpace = (character: string): boolean => /\p{White_Space}/u.test(character)

function trim(text: string): string {
  let [start, end] = [0, text.length]
  while (start < end && isSpace(text[start]!)) start++
  while (end > start && isSpace(text[end - 1]!)) end--
  return text.slice(start, end)
}

export const respellings: ReadonlyMap<string, (text: string) => string> = new Map([
  ['lowerAscii', (text: string) => text.replace(/[A-Z]+/g, (letters) => letters.toLowerCase())],
  ['upperAscii', (text: string) => text.replace(/[a-z]+/g, (letters) => letters.toUpperCase())],
  ['trim', trim],
])

export function startOfPeriod(
  { unit, type, origin }: Expression & { op: 'startOf' },
  time: Evaluate,
  zoneAt: Evaluate | undefined,
  numbers: Reckoning,
): Evaluate {
  return (frame) => {
    const moment = time(frame)
    const zone = zoneAt ? (zoneAt(frame) as string) : 'UTC'
    // Finding a period takes dozens of looks at the calendar.
    spend(frame, 20 * stepsForZone, origin)
    if (!isZone(zone)) throw failureAt(origin, 'there is no such time zone')
    return numbers.inRange(numbers.startOf(unit, moment, zone), type, origin)
  }
}

export function aggregate({ op, type, origin }: Expression, list: Evaluate, numbers: Reckoning): Evaluate {
  return (frame) => {
    const items = list(frame) as readonly Value[]
    spend(frame, items.length, origin)
    if (op === 'sum') return items.reduce((sum, item) => numbers.inRange(numbers.add(sum, item), type, origin), 0)
    if (items.length === 0) throw failureAt(origin, 'the list is empty')
    return items.reduce((best, item) =>
      (op === 'least' ? numbers.isLess(item, best) : numbers.isLess(best, item)) ? item : best,
    )
  }
}

export function call(name: string, { args, type, origin }: Expression, first: Evaluate, second?: Evaluate): Evaluate {
  const { kind } = args[0]!.type
  const text = (frame: Frame): string => {
    const value = first(frame) as string
    spend(frame, stepsForText(value), origin)
    return value
  }
  const test = textTests.get(name)
  if (test) return (frame) => test(text(frame), second!(frame) as string)
  const respell = respellings.get(name)
  if (respell) return (frame) => respell(text(frame))
  const field = calendar.get(name)
  if (field) {
    let last: { time: number; zone: string; value: Value } | undefined
    return (frame) => {
      const time = first(frame) as number
      const zone = second ? (second(frame) as string) : 'UTC'
      spend(frame, stepsForZone, origin)
      if (last?.time === time && last.zone === zone) return last.value
      if (!isZone(zone)) throw failureAt(origin, 'there is no such time zone')
      last = { time, zone, value: field(wallClock(time, zone)) }
      return last.value
    }
  }
  if (name === 'size') {
    if (kind === 'string') return (frame) => [...text(frame)].length
    if (kind === 'list' || kind === 'set') return (frame) => (first(frame) as readonly Value[]).length
    return (frame) => (first(frame) as ValueMap).size
  }
  if (name === 'string') {
    return kind === 'timestamp' ? (frame) => showTimestamp(first(frame) as number) : (frame) => String(first(frame))
  }
  if (kind === 'timestamp') return (frame) => Math.floor((first(frame) as number) / 1000)
  if (kind !== 'string') return first
  return (frame) => {
    const digits = text(frame)
    if (!/^[+-]?\d+$/.test(digits)) throw failureAt(origin, 'the string is not a whole number')
    return inRange(Number(digits), type, origin)
  }
}

const countNodes = ({ args }: Expression): number => args.reduce((sum, arg) => sum + countNodes(arg), 1)

export function macro(name: Macro, local: number, expression: Expression, args: readonly Evaluate[]): Evaluate {
  const { origin } = expression
  const stepsEach = countNodes(expression) - countNodes(expression.args[0]!)
  const body = args.at(-1)!
  const members = (frame: Frame): Iterable<Value> => {
    const range = args[0]!(frame)
    return Array.isArray(range) ? range : (range as ValueMap).keys()
  }
  const bind = (frame: Frame, member: Value): void => {
    spend(frame, stepsEach, origin)
    frame.locals ??= []
    frame.locals[local] = member
  }
  if (name === 'all' || name === 'exists') {
    const decisive = name === 'exists'
    return (frame) => {
      let failure: Failure | undefined
      for (const member of members(frame)) {
        bind(frame, member)
        const result = attempt(body, frame)
        if (result === decisive) return decisive
        if (result instanceof Failure) failure ??= result
      }
      if (failure) throw failure
      return !decisive
    }
  }
  const keeps = name === 'map' && args.length === 2 ? undefined : args[1]!
  return (frame) => {
    const results: Value[] = []
    for (const member of members(frame)) {
      bind(frame, member)
      if (!keeps || keeps(frame)) results.push(name === 'map' ? body(frame) : member)
    }
    if (name === 'exists_one') return results.length === 1
    spendOn(frame, results, origin)
    return results
  }
}
