/** Tallies against a plain list of everything that was ever counted. */

import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { simulate } from '../../index.ts'
import { sketch } from '../support/sketch.ts'

const hour = 3_600_000
const start = Date.parse('2026-03-25T12:00:00Z')
const periods = {
  hour: "duration('1h')",
  recent: "duration('30h')",
  day: "now.startOfDay('Europe/London')",
  week: "now.startOfWeek('UTC', 'sunday')",
  month: 'now.startOfMonth()',
}
const reads = Object.entries(periods).flatMap(([name, period]) => [
  `${name}: "task.t[request.key].sum(${period})"`,
  `${name}Count: "task.t[request.key].count(${period})"`,
])
const action = (name, request, statement) => `
      ${name}: { session: none, request: { key: string, ${request} }, on_allow: "task.t[request.key]${statement}" }`
const files = sketch({
  tasks: `
  t:
    params: { t: map<tally> }
    actions:
      read: { session: none, request: { key: string }, respond: { ${reads.join(', ')} } }${[
        action('add', 'n: int', ' += request.n'),
        action('hold', 'id: string, n: int', ".hold(request.id, request.n, duration('50h'))"),
        action('capture', 'id: string, n: int', '.capture(request.id, request.n)'),
        action('settle', 'id: string, n: int', ".capture(request.id, request.n, duration('80h'))"),
        action('release', 'id: string', '.release(request.id)'),
        action('refund', 'id: string, n: int', '.refund(request.id, request.n)'),
      ].join('')}`,
  rules: '{ r: { says: Always., allow: { action: read } } }',
  requests: '[]',
  more: 'values: all',
})

const londonDay = (time) => new Date(time).toLocaleDateString('en-CA', { timeZone: 'Europe/London' })
const sundays = (time) => Math.floor((time / (24 * hour) + 4) / 7)
const counts = {
  hour: (at, now) => now - at < hour,
  recent: (at, now) => now - at < 30 * hour,
  day: (at, now) => londonDay(at) === londonDay(now),
  week: (at, now) => sundays(at) === sundays(now),
  month: (at, now) => new Date(at).toISOString().slice(0, 7) === new Date(now).toISOString().slice(0, 7),
}

function account() {
  const simulation = simulate(files, { now: new Date(start).toISOString() })
  const send = (action, params) => simulation.decide({ user: 'ann', action, params })
  return { simulation, send, stored: () => simulation.account.tasks.t.t }
}

test('every sum and count is that of the plain list, and misuse is denied', () => {
  const step = fc.record({
    action: fc.constantFrom('add', 'hold', 'hold', 'capture', 'settle', 'release', 'refund'),
    key: fc.constantFrom('eur', '__proto__'),
    id: fc.constantFrom('a', 'b'),
    n: fc.integer({ min: -1, max: 9 }),
    wait: fc.constantFrom(0, 0, 1, hour - 1, hour, 11 * hour, 20 * hour, 30 * hour, 50 * hour),
  })
  const property = fc.property(fc.array(step, { minLength: 20, maxLength: 40 }), (steps) => {
    const { simulation, send } = account()
    const all = []
    let now = start
    for (const { action, key, id, n, wait } of steps) {
      if (wait) simulation.wait(`${wait}ms`)
      now += wait
      const hold = all.find(
        (each) => each.key === key && each.id === id && each.state !== 'released' && now < each.until,
      )
      const fits = (state) => hold?.state === state && n >= 1 && n <= hold.n
      const allowed = {
        add: n >= 0,
        hold: !hold && n >= 1,
        capture: fits('held'),
        settle: fits('held'),
        release: hold?.state === 'held',
        refund: fits('captured'),
      }[action]
      const params = { key, ...(action !== 'add' && { id }), ...(action !== 'release' && { n }) }
      expect(send(action, params).reason).toBe(allowed ? undefined : 'error')
      if (allowed && action === 'add') all.push({ key, n, at: now, state: 'captured' })
      if (allowed && action === 'hold') all.push({ key, id, n, at: now, until: now + 50 * hour, state: 'held' })
      if (allowed && action === 'capture') Object.assign(hold, { n, state: 'captured' })
      if (allowed && action === 'settle') Object.assign(hold, { n, state: 'captured', until: now + 80 * hour })
      if (allowed && action === 'release') hold.state = 'released'
      if (allowed && action === 'refund') hold.n -= n

      const live = all.filter(
        (each) => each.key === key && (each.state === 'captured' || (each.state === 'held' && now < each.until)),
      )
      const expected = Object.entries(counts).flatMap(([name, test]) => {
        const own = live.filter(({ at }) => test(at, now))
        return [
          [name, own.reduce((sum, each) => sum + each.n, 0)],
          [`${name}Count`, own.length],
        ]
      })
      expect(send('read', { key }).response).toEqual(Object.fromEntries(expected))
    }
  })
  fc.assert(property, { seed: 1, numRuns: 60 })
})

describe('its size', () => {
  test('a key whose amounts have aged out is dropped', () => {
    const { simulation, send, stored } = account()
    send('add', { key: 'eur', n: 1 })
    simulation.wait('40d')
    send('add', { key: 'usd', n: 1 })
    expect(Object.keys(stored())).toEqual(['usd'])
  })

  test('under heavy traffic it stays small, and overstates a window by at most 1% of it and of each shorter one', () => {
    const { simulation, send, stored } = account()
    const gap = 47_000
    let overstated = 0
    for (let i = 1; i <= 6000; i++) {
      simulation.wait(`${gap}ms`)
      send('add', { key: 'eur', n: 1 })
      if (i % 37 !== 0) continue
      const { response } = send('read', { key: 'eur' })
      const within = (window) => Math.min(i, Math.ceil(window / gap))
      expect(response.hour).toBeGreaterThanOrEqual(within(hour))
      expect(response.hour).toBeLessThanOrEqual(within(1.01 * hour))
      expect(response.recent).toBeGreaterThanOrEqual(within(30 * hour))
      expect(response.recent).toBeLessThanOrEqual(within(30 * hour + 0.31 * hour))
      expect(response.month).toBe(i)
      expect(stored().eur.counted.length).toBeLessThanOrEqual(257)
      overstated += response.recent - within(30 * hour)
    }
    expect(overstated).toBeGreaterThan(0)
  })
})
