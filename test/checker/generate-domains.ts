/** Values and instants for the plain checker to enumerate. */

const hour = 3_600_000

export const from = (least: number, most: number) => Array.from({ length: most - least + 1 }, (_, i) => least + i)

/** No bundle names these. */
export const newStrings = ['n1', 'n2', 'n3']

export const standingStill = (now: number) => [now]

/** Complete, if every duration in the bundle is shorter than `longest`. */
export const everyMillisecond = (longest: number) => (now: number) => from(now, now + longest)

/** The last millisecond before 23:00 on a Monday. */
export const calendarStart = (zone: string) =>
  `2026-06-01T22:59:59.999${{ 'Europe/Paris': '+02:00', 'Asia/Kolkata': '+05:30', UTC: 'Z' }[zone]}`

/** Both sides of 23:00, midnight and 01:00, and of the next midnight. */
export function edgesFrom(start: string) {
  const edges = [0, 1, 2, 25].flatMap((hours) => [0, 1].map((side) => Date.parse(start) + hours * hour + side))
  return (now: number) => edges.filter((edge) => edge >= now)
}
