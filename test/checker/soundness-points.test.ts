/** Small bundles that each turn on one point, which random ones seldom meet. They too are held against enumeration. */

import { expect, test } from 'vitest'
import { filesOf } from './generate-dice.ts'
import { calendarStart, edgesFrom, everyMillisecond, from, newStrings, standingStill } from './generate-domains.ts'
import { compareWithEnumeration } from './soundness-compare.ts'

const never = { deny: { action: 'ask' } }
const ask = (condition: string, request = {}) => ({ request, require: { condition } })
const inRange = (least: number, most: number) => `request.v >= ${least} && request.v <= ${most}`
const params = {
  n: 'int',
  stage: 'int',
  seen: 'set<int>',
  last: 'string',
  who: 'set<string>',
  at: 'timestamp',
  slips: 'map<Slip>',
}

/** Gives the kinds of case that it met. */
async function compare({
  actions,
  rules = [never],
  values = {},
  users = ['ann'],
  sessions,
  start,
  instants = standingStill,
}) {
  const bundle = {
    types: { Slip: { n: 'int', name: 'string' } },
    sessions,
    tasks: {
      t: {
        params,
        actions: Object.fromEntries(
          Object.entries(actions).map(([name, action]) => [name, { session: 'none', ...action }]),
        ),
      },
    },
    rules: Object.fromEntries(rules.map((rule, i) => [`r${i}`, { says: 'It must be.', ...rule }])),
    scenarios: {
      only: {
        account: { id: 'acct', users: Object.fromEntries(users.map((id) => [id, {}])) },
        clock: start && { start },
      },
    },
  }
  const seen = new Set<string>()
  await compareWithEnumeration(
    { files: filesOf(0, bundle), domain: { values, instants, complete: true } },
    { stretch: 200 },
    seen,
  )
  return [...seen]
}

test.each([
  ...['<', '<=', '>', '>=', '==', '!='].map((op) => `task.n ${op} request.v`),
  ...['/ 2', '/ -2', '% 2', '% -3'].map((op) => `task.n ${op} == request.v`),
  '-task.n - 2 * request.v == 1',
  'task.n in [request.v, 2]',
])('`%s` is decided rightly at each point of a grid', async (condition) => {
  const points = [-3, -1, 0, 1].flatMap((n) => [-1, 0, 1].map((v) => [n, v]))
  const seen = await compare({
    actions: {
      put: {
        ...ask(`task.stage == 0 && ${inRange(-3, 1)}`, { v: 'int' }),
        on_allow: 'task.n = request.v\ntask.stage = 1',
      },
      ask: ask(`${inRange(-1, 1)} && ${condition}`, { v: 'int' }),
    },
    rules: points.map(([n, v]) => ({
      after: [{ allowed: 'put', params: { v: n } }],
      deny: { action: 'ask', params: { v } },
    })),
    values: { v: from(-4, 2) },
  })
  expect(seen).toEqual(expect.arrayContaining(['violated', 'holds', 'both failed']))
})

const inZone = (zone: string, condition: string) => ({
  actions: { ask: ask(condition.replaceAll('ZONE', `'${zone}'`)) },
  start: calendarStart(zone),
  instants: edgesFrom(calendarStart(zone)),
})
const opened = { allowed: 'open', session: '$s', at: '$t' }
const askAfter = (milliseconds: number) => ({
  actions: { open: { session: 'open' }, ask: { session: 'required' } },
  rules: [
    { after: [opened], deny: { action: 'ask', session: '$s' }, where: `now - t >= duration('${milliseconds}ms')` },
  ],
  sessions: { per_user: 1, lifetime: '3ms' },
  start: '2026-06-01T12:00:00Z',
  instants: everyMillisecond(4),
})

test.each([
  [
    'a set holds an int once',
    'holds',
    {
      actions: {
        put: { ...ask(inRange(1, 2), { v: 'int' }), on_allow: 'task.seen += [request.v]' },
        ask: ask('size(task.seen) > 2'),
      },
      values: { v: from(0, 3) },
    },
  ],
  [
    'a request guesses a string before it is computed',
    'violated',
    {
      actions: {
        put: { ...ask('task.n == 0', { k: 'string' }), on_allow: 'task.last = request.k\ntask.n = 7' },
        ask: ask('task.n > 0 && task.last == string(task.n)'),
      },
      values: { k: ['', '7', 'n1'] },
    },
  ],
  [
    'a request sends the empty string that a new entry starts with',
    'violated',
    {
      actions: {
        put: { on_allow: "task.slips['a'].n = 1" },
        ask: ask("'a' in task.slips && task.slips['a'].name == request.k", { k: 'string' }),
      },
      values: { k: ['', 'n1'] },
    },
  ],
  [
    'a string passes three tests at once',
    'violated',
    {
      actions: {
        ask: ask("request.k.startsWith('a') && request.k.endsWith('b') && request.k.contains('c')", { k: 'string' }),
      },
      values: { k: ['acb', 'n1'] },
    },
  ],
  [
    'a request takes two new strings',
    'violated',
    {
      actions: {
        ask: ask("request.k != request.j && request.k != '' && request.j != ''", { k: 'string', j: 'string' }),
      },
      values: { k: newStrings, j: newStrings },
    },
  ],
  [
    'a longer way to more values does not hide the shorter',
    'violated',
    {
      actions: {
        turn: { on_allow: 'task.stage = 1' },
        put: {
          ...ask(`${inRange(1, 4)} && (request.v <= 2 || task.stage == 1)`, { v: 'int' }),
          on_allow: 'task.n = request.v\ntask.stage = 0',
        },
        ask: ask('task.n == 1 && task.stage == 0'),
      },
      values: { v: from(0, 5) },
    },
  ],
  [
    'a state with more values is not covered by one with fewer',
    'violated',
    {
      actions: {
        put: { ...ask(inRange(0, 1), { v: 'int' }), on_allow: 'task.n += request.v' },
        ask: ask('task.n == 3'),
      },
      values: { v: from(-1, 2) },
    },
  ],
  [
    'the hour is that of its zone',
    'violated',
    inZone('Europe/Paris', "now.getHours(ZONE) == 0 && now.date(ZONE) == '2026-06-02'"),
  ],
  [
    'the minute is that of its zone',
    'violated',
    inZone('Asia/Kolkata', 'now.getHours(ZONE) == 23 && now.getMinutes(ZONE) == 59'),
  ],
  ['a session serves in its last millisecond', 'violated', askAfter(2)],
  ['a session does not serve after that', 'unexercised', askAfter(3)],
  [
    'a user whom the policy names is like no other',
    'violated',
    {
      actions: { put: { on_allow: 'task.who += [user.id]' }, ask: ask("'cy' in task.who && size(task.who) == 1") },
      users: ['ann', 'bob', 'cy'],
    },
  ],
  [
    'each of three like users takes a step',
    'violated',
    {
      actions: { put: { on_allow: 'task.who += [user.id]' }, ask: ask('size(task.who) == 3') },
      users: ['ann', 'bob', 'cy'],
    },
  ],
  [
    'an amount of -1 is negative',
    'negative',
    {
      actions: { ask: ask(inRange(-1, 1), { v: 'int' }) },
      rules: [
        {
          totals: { sum: { over: [{ allowed: 'ask', params: { v: '$v' } }], sum: 'v' } },
          ...never,
          where: 'sum > 1000',
        },
      ],
      values: { v: from(-2, 2) },
    },
  ],
  [
    'a rule applies to only one of its actions',
    'misses an action',
    {
      actions: { put: { ...ask('task.n == 0'), on_allow: 'task.n = 1' }, ask: { session: 'required' } },
      rules: [{ after: [{ allowed: 'put' }], deny: { action: ['put', 'ask'] } }],
    },
  ],
])('%s', async (_, kind, bundle) => {
  expect(await compare(bundle)).toContain(kind)
})
