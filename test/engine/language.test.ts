/** Lists, bounds, the calendar, other users and messages, as a caller meets them. */

import { expect, test } from 'vitest'
import { simulate } from '../../index.ts'
import { sketch } from '../support/sketch.ts'

function open({ params = '', action, more = '', users = undefined, now = '2026-03-29T12:00:00Z' }) {
  const tasks = `{ t: { params: { ${params} }, actions: { go: { ${action} }, enter: { session: open } } } }`
  const simulation = simulate(
    sketch({
      tasks,
      rules: '{ r: { says: Always., allow: {} } }',
      requests: '[]',
      users,
      more: `values: all\n${more}`,
    }),
    { now },
  )
  return Object.assign(simulation, {
    go: (params = {}, session?) => simulation.decide({ user: 'ann', action: 'go', params, session }),
  })
}

test.each([
  ['[1, 2, 3].sum()', 6],
  ["[duration('1h'), duration('30m')].sum()", '1h30m'],
  ['[1].filter(x, x > 1).sum()', 0],
  ['math.least(3, 1, 2) + math.greatest([10, 30, 20])', 31],
  ["duration('90m') * 3 + 2 * duration('1s')", '4h30m2s'],
  ["' ÄbC\\u0085'.trim().lowerAscii() + 'äb'.upperAscii()", 'ÄbcäB'],
  // Summer time began in London that night.
  ["now.startOfDay('Europe/London')", '2026-03-29T00:00:00Z'],
  ["(now + duration('1d')).startOfDay('Europe/London')", '2026-03-29T23:00:00Z'],
  ['now.startOfWeek()', '2026-03-23T00:00:00Z'],
  ["now.startOfWeek('America/New_York', 'sunday')", '2026-03-29T04:00:00Z'],
  ["now.startOfMonth('Asia/Tokyo')", '2026-02-28T15:00:00Z'],
  ["'bob' in account.users && account.users['bob'].suspended && 'clerk' in account.users['bob'].roles", true],
  ["'cat' in account.users", false],
])('%s is %j', (expression, value) => {
  const users = '{ ann: {}, bob: { roles: [boss], suspended: true } }'
  const more = 'roles: { clerk: {}, boss: { inherits: [clerk] } }'
  expect(
    open({ action: `session: none, respond: { r: ${JSON.stringify(expression)} }`, users, more }).go().response,
  ).toEqual({ r: value })
})

test.each([
  ['[9007199254740991, 1, -5].sum()', 'out of range'],
  ['math.least([1].filter(x, x > 1))', 'the list is empty'],
])('%s is denied, and the caller is told the cause', (expression, cause) => {
  expect(open({ action: `session: none, respond: { r: "${expression}" }` }).go()).toMatchObject({
    reason: 'error',
    message: expect.stringContaining(cause),
  })
})

test('names that a bundle could already use keep their meaning', () => {
  const action =
    'session: none, request: { t: tally, l: list }, let: { math: "[request.t.n, request.l.n]" }, respond: { r: "math.size() + math.greatest(1, 2)" }'
  expect(
    open({ action, more: 'types: { tally: { n: int }, list: { n: int } }' }).go({ t: { n: 1 }, l: { n: 2 } }).response,
  ).toEqual({ r: 4 })
})

test('a list keeps its order and its repeats', () => {
  const simulation = open({
    params: 'log: list<string>',
    action: 'session: none, request: { l: list<string> }, on_allow: task.log += request.l',
  })
  simulation.go({ l: ['b', 'a', 'b'] })
  simulation.go({ l: ['a'] })
  expect(simulation.account.tasks.t.log).toEqual(['b', 'a', 'b', 'a'])
  expect(() => simulation.go({ l: Array(5001).fill('') })).toThrow('at most 5000 items')
})

test('`delete ... where` removes every entry that meets it', () => {
  const action = 'session: none, on_allow: "delete task.m[k] where task.m[k] < 2 || k == \'c\'"'
  const simulation = open({ params: 'm: { type: map<int>, default: { a: 1, b: 2, c: 3, d: 0 } }', action })
  simulation.go()
  expect(simulation.account.tasks.t.m).toEqual({ b: 2 })
})

test('bounds refuse a request, and deny a statement that would leave them', () => {
  const simulation = open({
    params: 'n: { type: int, min: 0, max: 5 }, m: map<R>',
    action:
      'session: none, request: { n: { type: int, min: 1 }, key: { type: string, default: "" } }, on_allow: "task.n += request.n\\nif (request.key != \'\') task.m[request.key].b = 1"',
    more: 'types: { R: { a: { type: int, min: 1 }, b: int } }',
  })
  expect(() => simulation.go({ n: 0 })).toThrow('params.n: 0 is less than the minimum (give at least 1)')
  expect(simulation.go({ n: 1, key: 'x' }).message).toContain('outside its `min` and `max`')
  expect([5, 1].map((n) => simulation.go({ n }).reason)).toEqual([undefined, 'error'])
})

test('only an allowed request keeps a session from its idle timeout', () => {
  const action = 'request: { ok: bool }, require: { ok: { that: request.ok, message: Not this time. } }'
  const simulation = open({ action, more: 'sessions: { idle_timeout: 5m }' })
  const { session } = simulation.decide({ user: 'ann', action: 'enter' })
  const after = (wait, ok) => {
    simulation.wait(wait)
    return simulation.go({ ok }, session)
  }
  expect([after('4m59s999ms', true), after('4m', true), after('4m', false), after('1m', true)]).toMatchObject([
    { decision: 'allow' },
    { decision: 'allow' },
    { reason: 'ok', message: 'Not this time.' },
    { reason: 'invalid-session' },
  ])
})
