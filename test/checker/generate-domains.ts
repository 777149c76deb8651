/** Values and instants for the plain checker to enumerate. */

const hour = 3_600_000
const offsets = { 'Europe/Paris': '+02:00', 'Asia/Kolkata': '+05:30', UTC: 'Z' }

export const from = (least: number, most: number) => Array.from({ length: most - least + 1 }, (_, i) => least + i)

/** No bundle names these. */
export const newStrings = ['n1', 'n2', 'n3']

export const standingStill = (now: number) => [now]

/** Complete, if every duration in the bundle is shorter than `longest`. */
export const everyMillisecond = (longest: number) => (now: number) => from(now, now + longest)

/** The last millisecond before 23:00 on a Monday. */
export const calendarStart = (zone: string) => `2026-06-01T22:59:59.999${offsets[zone]}`

/** Both sides of 23:00, midnight and 01:00, and of the next midnight. */
export function edgesFrom(start: string) {
  const edges = [0, 1, 2, 25].flatMap((hours) => [0, 1].map((side) => Date.parse(start) + hours * hour + side))
  return (now: number) => edges.filter((edge) => edge >= now)
}

/** Both sides of the midnights that begin a month on a Friday, a week on Sunday, and a week on Monday. */
export function turnsIn(zone: string) {
  const start = `2026-04-30T23:59:59.999${offsets[zone]}`
  const edges = [0, 48, 72].flatMap((hours) => [0, 1].map((side) => Date.parse(start) + hours * hour + side))
  return { start, jumps: ['1ms', '2d', '3d1ms'], instants: (now: number) => edges.filter((edge) => edge >= now) }
}

/** Those of up to two members. */
export const listsOf = (items) => [
  [],
  ...items.flatMap((first) => [[first], ...items.map((second) => [first, second])]),
]
