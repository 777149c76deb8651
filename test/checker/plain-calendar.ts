/** When a total's period ends, found by reading the calendar at every quarter of an hour. */

const quarter = 900_000
const formats = new Map()
const ends = new Map()

function dateAt(time: number, timeZone: string) {
  if (!formats.has(timeZone))
    formats.set(timeZone, new Intl.DateTimeFormat('en-US', { timeZone, weekday: 'long', day: 'numeric' }))
  return Object.fromEntries(
    formats
      .get(timeZone)
      .formatToParts(time)
      .map(({ type, value }) => [type, value.toLowerCase()]),
  )
}

function begins(unit: string, time: number, zone: string) {
  const { day, weekday } = dateAt(time, zone)
  return day !== dateAt(time - 1, zone).day && (unit === 'day' || unit === weekday || (unit === 'month' && day === '1'))
}

export function endOfPeriod({ window = Infinity, unit, zone } = {}, now: number) {
  if (!unit) return now + window
  let end = (Math.floor(now / quarter) + 1) * quarter
  const key = `${unit} ${zone} ${end}`
  if (!ends.has(key)) {
    while (!begins(unit, end, zone)) end += quarter
    ends.set(key, end)
  }
  return ends.get(key)
}
