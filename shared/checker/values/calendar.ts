/** The calendar of a time that is not known. The run forks by period, and within a day the clock is linear. */

import {
  type CalendarUnit,
  day,
  earliestTime,
  firstMoment,
  latestTime,
  startOf,
  startOfNext,
  wallClock,
} from '../../bundle/types/time.ts'
import type { Value } from '../../bundle/types/value.ts'
import { calendar } from '../../engine/calls.ts'
import { offsetAt, type Span } from './instants.ts'
import type { Numbers } from './numbers.ts'

const hour = 3_600_000
const minute = 60_000

export class Calendar {
  readonly spans: readonly Span[]
  private readonly numbers: Numbers
  /** Where each span begins, and where it has ended. */
  private readonly edges: readonly number[]
  private readonly starts = new Map<string, number>()
  private readonly fields = new Map<string, Value>()
  private readonly landmarks = new Map<string, readonly number[]>()

  constructor(spans: readonly Span[], numbers: Numbers) {
    this.spans = spans
    this.numbers = numbers
    this.edges = spans.flatMap(([from, to]) => [from, to + 1])
  }

  isCovered(time: Value): boolean {
    return this.numbers.rankAmong(time, this.edges) % 2 === 1
  }

  startOf(unit: CalendarUnit, time: Value, zone: string): number {
    const [moment] = this.periodOf(time, unit, zone)
    const key = `start ${unit} ${zone} ${moment}`
    if (!this.starts.has(key)) this.starts.set(key, startOf(unit, moment, zone))
    return this.starts.get(key)!
  }

  startOfNext(unit: CalendarUnit, time: Value, zone: string): number {
    return this.periodOf(time, unit, zone)[1]
  }

  /** What `date` or one of its kin gives. */
  field(name: string, time: Value, zone: string): Value {
    const { numbers } = this
    const [from, until] = this.periodOf(
      time,
      name === 'getFullYear' ? 'year' : name === 'getMonth' ? 'month' : 'day',
      zone,
    )
    if (name !== 'getHours' && name !== 'getMinutes') {
      const key = `${name} ${zone} ${from}`
      if (!this.fields.has(key)) this.fields.set(key, calendar.get(name)!(wallClock(from, zone)))
      return this.fields.get(key)!
    }
    let moment = from
    if (offsetAt(from, zone) !== offsetAt(until - 1, zone)) {
      const change = firstMoment(from, until - 1, (each) => offsetAt(each, zone) !== offsetAt(from, zone))
      if (!numbers.isLess(time, change)) moment = change
    }
    const midnight = Math.floor(wallClock(moment, zone).getTime() / day) * day
    const sinceMidnight = numbers.add(time, offsetAt(moment, zone) - midnight)
    const hours = numbers.divideDown(sinceMidnight, BigInt(hour))
    if (name === 'getHours') return hours
    return numbers.subtract(numbers.divideDown(sinceMidnight, BigInt(minute)), numbers.multiply(hours, 60n))
  }

  /** Some moment of the time's period that is not after it, and the first moment of the next period. */
  private periodOf(time: Value, unit: CalendarUnit, zone: string): [from: number, until: number] {
    if (typeof time === 'number') return [time, this.next(unit, time, zone)]
    const landmarks = this.landmarksOf(unit, zone)
    const rank = this.numbers.rankAmong(time, landmarks)
    let from = landmarks[rank - 1] ?? earliestTime
    let until = landmarks[rank] ?? latestTime + 1
    for (let next = this.next(unit, from, zone); next < until; next = this.next(unit, from, zone)) {
      const middle = this.next(unit, Math.floor((from + until) / 2), zone)
      const boundary = middle < until ? middle : next
      if (this.numbers.isLess(time, boundary)) until = boundary
      else from = boundary
    }
    return [from, this.next(unit, from, zone)]
  }

  /** The beginnings of the spans, and of the periods in them and just after: most times fall between two of these. */
  private landmarksOf(unit: CalendarUnit, zone: string): readonly number[] {
    const key = `${unit} ${zone}`
    if (!this.landmarks.has(key)) {
      const moments = this.spans.flatMap(([from, to]) => {
        const own = [from]
        while (own.at(-1)! <= to && own.length < 64) own.push(this.next(unit, own.at(-1)!, zone))
        return own
      })
      this.landmarks.set(
        key,
        [...new Set(moments)].sort((a, b) => a - b),
      )
    }
    return this.landmarks.get(key)!
  }

  private next(unit: CalendarUnit, time: number, zone: string): number {
    const key = `${unit} ${zone} ${time}`
    if (!this.starts.has(key)) this.starts.set(key, startOfNext(unit, time, zone))
    return this.starts.get(key)!
  }
}
