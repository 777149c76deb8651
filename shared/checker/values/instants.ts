/**
 * The instants at which a part's requests may come. Without a calendar, that is every instant for a century. A calendar
 * is not linear, so then it is every instant of the days around each boundary that the part could tell from another.
 */

import type { Clock } from '../../bundle/model.ts'
import {
  type CalendarUnit,
  day,
  firstMoment,
  isZone,
  latestTime,
  parseTimestamp,
  startOf,
  startOfNext,
  wallClock,
} from '../../bundle/types/time.ts'
import { calendar } from '../../engine/calls.ts'
import { allValuesLimits } from '../../limits.ts'
import type { CalendarUse } from './expression-sorts.ts'
import type { Flows } from './flows.ts'
import { testsOn } from './witnesses.ts'

/** From its first instant to its last. */
export type Span = readonly [from: number, to: number]

const year = 366 * day
/** Leaves room to add a duration. */
const latest = latestTime - 100 * year

export const offsetAt = (time: number, zone: string): number => wallClock(time, zone).getTime() - time

const zonesOf = (uses: readonly CalendarUse[]): string[] => [
  ...new Set(uses.flatMap(({ zone }) => [...zone.facts.strings].filter(isZone))),
]

/** The first moment within this long at which a reading of the clock has changed, and passes the test. */
function nextTurn<T>(start: number, within: number, read: (time: number) => T, test = (_: T) => true): number[] {
  for (let time = start; time < start + within; time += day) {
    const was = read(time)
    const is = read(time + day)
    if (is !== was && test(is)) return [firstMoment(time, time + day, (moment) => read(moment) !== was)]
  }
  return []
}

/** The moments at which a field of the calendar does something that it does not do every day. */
function turnsOf(
  { field, unit, result }: CalendarUse,
  zone: string,
  start: number,
  weeks: readonly CalendarUnit[],
): number[] {
  if (unit) {
    const first = startOfNext(unit, start, zone)
    // One month may begin with a week, and hide a mistake of one for the other. Two in a row seldom do, and three never.
    const months = [first, startOfNext(unit, first, zone), startOfNext(unit, startOfNext(unit, first, zone), zone)]
    const apart = months.find((moment) => weeks.every((week) => startOf(week, moment, zone) !== moment))
    return unit === 'month' ? [apart ?? first] : [first]
  }
  const read = (time: number): unknown => calendar.get(field)!(wallClock(time, zone))
  const named = [...result.facts.numbers].flatMap((each) => [each, each + 1])
  const [month, newYear] = [startOfNext('month', start, zone), startOfNext('year', start, zone)]
  switch (field) {
    case 'date': {
      const parts = testsOn(result).map(({ part }) => part)
      const dates = [...result.facts.strings, ...parts].flatMap((text) => {
        const time =
          text.length >= 4 ? parseTimestamp(`${text}${'0000-01-01'.slice(text.length)}T12:00:00Z`) : undefined
        if (time === undefined) return []
        const unit = text.length > 8 ? 'day' : text.length > 5 ? 'month' : 'year'
        return [time, startOfNext(unit, time, zone)]
      })
      return parts.length > 0 ? [...dates, month, newYear] : dates
    }
    case 'getDate': {
      const sameDate = nextTurn(month - day, year, read, (date) => date === read(start))
      return [month, ...sameDate, ...named.flatMap((each) => nextTurn(start, 93 * day, read, (date) => date === each))]
    }
    case 'getMonth':
      return [
        month,
        newYear,
        start + 365 * day,
        ...named.flatMap((each) => nextTurn(start, year, read, (is) => is === each)),
      ]
    case 'getFullYear':
      return [newYear, ...named.flatMap((each) => parseTimestamp(`${each}-01-01T00:00:00Z`) ?? [])]
    default:
      return []
  }
}

function merged(spans: Span[]): Span[] {
  const result: [number, number][] = []
  for (const [from, to] of spans.sort((a, b) => a[0] - b[0])) {
    const last = result.at(-1)
    if (last && from <= last[1] + 1) last[1] = Math.max(last[1], to)
    else result.push([from, to])
  }
  return result
}

export function spansOf({ calendar: uses, durations, timestamps }: Flows, { start, jumps, times }: Clock): Span[] {
  const listedEnd = start + times * Math.max(0, ...jumps)
  const zones = zonesOf(uses)
  const clipped = (spans: Span[]): Span[] =>
    merged(
      spans
        .filter(([, to]) => to >= start)
        .map(([from, to]) => [Math.max(start, from), Math.max(start, Math.min(latest, to))] as const)
        .filter(([from, to]) => from <= to),
    )
  const longest = Math.max(0, ...durations)
  if (zones.length === 0) {
    const last = Math.max(listedEnd, ...[...timestamps].filter((time) => time < latest))
    return clipped([[start, startOfNext('year', Math.min(latest, last + 3 * longest + 99 * year), 'UTC') - 1]])
  }

  const [zone] = zones as [string]
  const days = (from: number, count: number): Span => {
    let to = from
    for (let i = 0; i < count; i++) to = startOfNext('day', to, zone)
    return [from, to - 1]
  }
  /** The day before it and its own. */
  const about = (moment: number): Span => days(startOfNext('day', moment - 2 * day, zone), 2)
  const has = (...fields: string[]): boolean => uses.some(({ field }) => fields.includes(field))
  const units = uses.flatMap(({ unit }) => unit ?? [])
  const weeks = units.filter((unit) => unit !== 'day' && unit !== 'month')
  const daily = units.includes('day') || has('date', 'getDate', 'getDayOfWeek', 'getHours', 'getMinutes')
  const length = weeks.length > 0 ? 15 * day : has('getMonth', 'getFullYear') ? year + 32 * day : 93 * day
  const first = daily ? days(start, has('getDayOfWeek') ? 9 : 3) : ([start, start + length - 1] as const)
  const moments = [
    ...[...durations].flatMap((each) => (each > day ? [start + each, start + each + day] : [])),
    ...[...timestamps].flatMap((time) => [time, ...[...durations].map((each) => time + each)]),
    ...uses.flatMap((use) => zonesOf([use]).flatMap((each) => turnsOf(use, each, start, weeks))),
  ]
  const ahead = [...new Set(moments)]
    .filter((moment) => moment > first[1] - day && moment < latest)
    .sort((a, b) => a - b)
  const spans = [first, ...ahead.slice(0, allValuesLimits.moments).map(about)]
  // Summer time matters where one calendar can be taken for another, or for a fixed offset.
  if (zones.length > 1 || uses.some(({ shifted }) => shifted) || uses.every(({ inRule }) => inRule)) {
    const changes = zones.flatMap((each) => nextTurn(start, year, (time) => offsetAt(time, each)))
    for (const moment of changes) {
      spans.push(about(moment + day))
      // Two zones may begin their weeks and months together in winter only.
      for (const use of uses) {
        const unit = use.unit ?? (use.field === 'getMonth' || use.field === 'getDate' ? 'month' : 'day')
        if (unit !== 'day') spans.push(...zonesOf([use]).map((each) => about(startOfNext(unit, moment + day, each))))
      }
    }
  }
  return clipped(spans)
}
