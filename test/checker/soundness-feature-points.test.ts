/** Small bundles that each turn on one point about tallies, lists, bounds or idle sessions, with listed and all values. */

import { expect, test } from 'vitest'
import { filesOf } from './generate-dice.ts'
import { everyMillisecond, listsOf, standingStill, turnsIn } from './generate-domains.ts'
import { compareWithEnumeration } from './soundness-compare.ts'
import { compare, compareUpgrade } from './soundness-listed.ts'

const never = { deny: { action: 'ask' } }
const ask = (condition: string) => ({ require: { condition } })
const run = (...statements: string[]) => ({ on_allow: statements.join('\n') })
const ticking = { start: '2026-06-01T12:00:00Z', jumps: ['1ms', '2ms'], instants: everyMillisecond(3) }
const values = { v: [1, 2], k: ['n1', 'n2'], j: ['n1', 'n2'], ks: listsOf(['n1', 'n2']) }
const types = { v: { type: 'int', min: 1, max: 2 }, k: 'string', j: 'string', ks: 'list<string>' }
const params = {
  n: 'int',
  level: { type: 'int', max: 2 },
  levels: { type: 'map<int>', max: 2 },
  last: 'string',
  spent: 'tally',
  by: 'map<tally>',
  queue: 'list<string>',
  queues: 'map<list<string>>',
  slips: 'map<Slip>',
  at: 'timestamp',
}

/** A request has the parameters that its action mentions, or names in `takes`. */
function filesFor({ actions, rules = [never], users = { ann: {} }, sessions, clock }, listed: boolean) {
  const declared = Object.entries(actions).map(([name, { takes = {}, ...action }]) => {
    const mentioned = JSON.stringify(action).match(/(?<=request\.)\w+/g) ?? []
    const request = { ...Object.fromEntries(mentioned.map((each) => [each, types[each]])), ...takes }
    return [name, { session: 'none', ...action, request }]
  })
  const requests = declared.map(([action, { request, session }]) => ({
    action,
    params: Object.fromEntries(Object.keys(request).map((each) => [each, { any: values[each] }])),
    times: session === 'open' ? 1 : 3,
  }))
  const only = {
    account: { id: 'acct', users },
    clock: clock && { start: clock.start, jumps: clock.jumps, times: 3 },
    ...(listed && { requests }),
  }
  return filesOf(0, {
    types: { Slip: { n: 'int', on: 'bool' } },
    sessions,
    tasks: { t: { params, actions: Object.fromEntries(declared) } },
    rules: Object.fromEntries(rules.map((rule, i) => [`r${i}`, { says: 'It must be.', ...rule }])),
    scenarios: { only },
  })
}

/** Gives the kinds of case that it met. `before` is what differs in the active version, if there is one. */
async function kindsOfCase(bundle, listed: boolean) {
  const seen = new Set<string>()
  const files = filesFor(bundle, listed)
  const earlier = bundle.before && filesFor({ ...bundle, ...bundle.before }, listed)
  const domain = { values, instants: bundle.clock?.instants ?? standingStill, withinSamples: true }
  if (listed) await (earlier ? compareUpgrade : compare)({ files, earlier }, seen)
  else await compareWithEnumeration({ files, earlier, domain }, { stretch: 60, upgrading: Boolean(earlier) }, seen)
  return [...seen]
}

const hold = (lasting: string) =>
  run(`if (!task.spent.has(request.k)) task.spent.hold(request.k, 1, duration('${lasting}'))`)
const inSession = (idle: string | undefined, ...lates: number[]) => ({
  sessions: { per_user: 1, lifetime: '9ms', idle_timeout: idle },
  actions: { open: { session: 'open' }, ping: { session: 'required' }, ask: { session: 'required' } },
  rules: lates.map((late) => ({
    after: [{ allowed: 'open', session: '$s', at: '$t' }, { without: { allowed: 'ask' } }],
    deny: { action: 'ask', session: '$s' },
    where: `now - t >= duration('${late}ms')`,
  })),
  clock: ticking,
})
const put = { allowed: 'put', params: { k: '$k' } }
const netOf = (total, where: string, sequences = {}) => ({
  actions: { put: { takes: { k: 'string' } }, undo: { takes: { k: 'string' } }, ask: {} },
  rules: [
    {
      totals: { sum: { over: [put], less: [{ ...put, allowed: 'undo', by: 1 }], signed: true, ...total } },
      ...sequences,
      ...never,
      where,
    },
  ],
})

const points = {
  'the count of a tally is kept for a condition': {
    actions: { put: run('task.spent += 0'), ask: ask("task.spent.count(duration('2ms')) == 2") },
    clock: ticking,
  },
  'the count of a tally under a key is kept for a response that a rule sees': {
    actions: {
      put: run('task.by[request.k] += 0'),
      ask: { respond: { r: "task.by[request.k].count(duration('2ms'))" } },
    },
    rules: [{ after: [{ allowed: 'ask', response: { r: 2 } }], ...never }],
    clock: ticking,
  },
  'a tally that nothing reads still refuses an id twice': {
    kind: 'error',
    actions: { ask: run("task.spent.hold(request.k, 1, duration('2ms'))") },
    clock: ticking,
  },
  'the id of a hold is a string that was stored': {
    actions: {
      put: hold('2ms'),
      name: run('task.last = request.k', 'task.n = 1'),
      ask: ask("task.n == 1 && task.last != '' && task.spent.has(task.last)"),
    },
    clock: ticking,
  },
  'two holds are told apart': {
    actions: {
      put: hold('2ms'),
      ask: ask(
        "request.k != request.j && request.k != '' && request.j != '' && task.spent.has(request.k) && task.spent.has(request.j)",
      ),
    },
    clock: ticking,
  },
  'a hold ends at its deadline, and its id can then be used again': {
    actions: { put: { ...hold('2ms'), ...ask('!task.spent.has(request.k)') }, ask: ask('task.spent.has(request.k)') },
    rules: [
      { after: [put], deny: { action: 'put', params: { k: '$k' } } },
      { after: [{ ...put, within: '2ms' }], allow: { action: 'ask', params: { k: '$k' } } },
      { unless_after: [{ ...put, within: '2ms' }], deny: { action: 'ask', params: { k: '$k' } } },
    ],
    clock: ticking,
  },
  'a stored deadline is not its time': {
    actions: { put: run("task.at = now + duration('2ms')", 'task.n = 1'), ask: ask('task.n == 1 && now == task.at') },
    rules: [
      { after: [{ allowed: 'put', within: '3ms' }], unless_after: [{ allowed: 'put', within: '2ms' }], ...never },
    ],
    clock: ticking,
  },
  'a month ends for a tally': {
    actions: {
      put: run('task.spent += 1', 'task.n = 1'),
      ask: ask("task.n == 1 && task.spent.sum(now.startOfMonth('Asia/Kolkata')) == 0"),
    },
    clock: turnsIn('Asia/Kolkata'),
  },
  'a list of users keeps its order': {
    actions: {
      put: run('if (size(task.queue) < 2) task.queue += [user.id]'),
      ask: ask('size(task.queue) == 2 && task.queue == [user.id, user.id]'),
    },
    users: { ann: {}, bob: {} },
  },
  'a list under a key keeps its repeats': {
    actions: {
      put: run("if (size(task.queues[?'a'].orValue([])) < 2) task.queues['a'] += [request.k]"),
      ask: ask("size(task.queues[?'a'].orValue([]).filter(e, e == request.k && e != '')) == 2"),
    },
  },
  'a list that a rule remembers keeps its repeats': {
    actions: { put: { takes: { ks: 'list<string>' } }, ask: { takes: { k: 'string' } } },
    rules: [
      {
        after: [{ allowed: 'put', params: { ks: '$l' } }],
        deny: { action: 'ask', params: { k: '$k' } },
        where: "size(l.filter(e, e == k && e != '')) == 2",
      },
    ],
  },
  'a count that nothing reads leaves its bounds': { kind: 'error', actions: { ask: run('task.level += 1') } },
  'a copy that nothing reads leaves its bounds': {
    kind: 'error',
    actions: { put: run('task.n += 1'), ask: run('task.levels[request.k] = task.n') },
  },
  'a field is read only by a `delete ... where`': {
    actions: {
      put: run("task.slips['a'] = {'n': 1, 'on': true}", 'task.n = 1'),
      sweep: run('delete task.slips[e] where task.slips[e].on'),
      ask: ask('task.n == 1 && size(task.slips) == 0'),
    },
  },
  'an entry that one action only puts in is read by another': {
    actions: {
      put: run("task.slips['a'] = {'n': 1, 'on': true}"),
      also: run("task.slips['b'] = {'n': 1, 'on': true}"),
      ask: ask('size(task.slips) == 2'),
    },
  },
  'a request names a suspended user': {
    actions: { ask: ask('request.k in account.users && account.users[request.k].suspended') },
    users: { ann: {}, n2: { suspended: true } },
  },
  'a rule reads who is suspended': {
    actions: { ask: { takes: { k: 'string' } } },
    rules: [{ deny: { action: 'ask', params: { k: '$k' } }, where: 'k in given.users && given.users[k].suspended' }],
    users: { ann: {}, n2: { suspended: true } },
  },
  'a rule tells reasons apart': {
    actions: { put: { require: { low: 'request.v > 1', high: 'request.v < 2' } }, ask: {} },
    rules: [
      {
        after: [
          { denied: 'put', reason: '$a' },
          { denied: 'put', reason: '$b' },
        ],
        ...never,
        where: "a == 'high' && b == 'low'",
      },
    ],
  },
  'an `allow` rule covers a request that the policy never judges': {
    kind: 'refused',
    onlyAllValues: true,
    sessions: { per_user: 1 },
    actions: { ask: { session: 'open' } },
    rules: [{ allow: { action: 'ask' } }],
  },
  'an action that changes nothing keeps a session alive': inSession('2ms', 2),
  'a session is not alive at its idle timeout': inSession('1ms', 0, 1),
  'a longer idle timeout extends a session': { ...inSession('3ms', 2), before: inSession('1ms', 2) },
  'a shorter idle timeout applies from the latest use': {
    ...inSession('1ms', 2),
    before: inSession('3ms', 2),
    kind: 'switch',
  },
  'a longer idle timeout revives no session': {
    sessions: { per_user: 1, idle_timeout: '3ms' },
    actions: { open: { session: 'open' }, ask: { session: 'required', ...ask('task.n == 1') } },
    before: {
      sessions: { per_user: 1, idle_timeout: '1ms' },
      actions: { open: { session: 'open', ...run('task.n = 1') }, ask: { session: 'required', ...ask('false') } },
    },
    rules: [
      {
        after: [{ allowed: 'open', session: '$s', at: '$t' }],
        deny: { action: 'ask', session: '$s' },
        where: "now - t >= duration('2ms')",
      },
    ],
    clock: ticking,
    kind: 'switch',
  },
  'the active version took an amount that the candidate does not': {
    actions: {
      put: { ...run('task.n = request.v'), takes: { v: { type: 'int', min: 1, max: 1 } } },
      ask: ask('task.n == 2'),
    },
    before: { actions: { put: run('task.n = request.v'), ask: ask('false') } },
    kind: 'switch',
    onlyAllValues: true,
  },
  'the candidate takes an amount that the active version did not': {
    actions: { put: run('task.n = request.v'), ask: ask('task.n == 2') },
    before: {
      actions: {
        put: { ...run('task.n = request.v'), takes: { v: { type: 'int', min: 1, max: 1 } } },
        ask: ask('task.n == 2'),
      },
    },
    kind: 'newly-allowed',
    onlyAllValues: true,
  },
  'a longer window starts with what the shorter one kept': {
    actions: { put: { ...run('task.spent += 1'), ...ask("task.spent.sum(duration('3ms')) < 2") } },
    before: { actions: { put: { ...run('task.spent += 1'), ...ask("task.spent.sum(duration('1ms')) < 1") } } },
    rules: [
      {
        totals: { sum: { over: [{ allowed: 'put' }], sum: 1, window: '3ms' } },
        deny: { action: 'put' },
        where: 'sum >= 2',
      },
    ],
    clock: ticking,
    kind: 'switch',
  },
  'a count that can be lessened has no ceiling': netOf({ sum: 1 }, 'sum >= 1', {
    after: [{ allowed: 'put' }, { allowed: 'put' }, { allowed: 'undo' }],
  }),
  'only the latest amount is lessened': {
    actions: { put: { takes: { v: types.v } }, undo: {}, ask: {} },
    rules: [
      {
        totals: {
          sum: {
            over: [{ allowed: 'put', params: { v: '$v' } }],
            sum: 'v',
            less: [{ allowed: 'undo', by: 'v' }],
            signed: true,
          },
        },
        after: [{ allowed: 'put', params: { v: 1 } }, { allowed: 'put', params: { v: 2 } }, { allowed: 'undo' }],
        ...never,
        where: 'sum == 1',
      },
    ],
  },
  'what was captured still counts once its id is forgotten': {
    actions: {
      put: {
        ...ask('task.n == 0'),
        ...run("task.spent.hold('a', 2, duration('1ms'))", "task.spent.capture('a', 2)", 'task.n = 1'),
      },
      add: { ...ask("task.n == 1 && !task.spent.has('a')"), ...run('task.spent += 1', 'task.n = 2') },
      ask: ask("task.spent.sum(duration('3ms')) == 3"),
    },
    clock: ticking,
  },
  'an amount that was touched outlasts `held_for`': {
    ...netOf({ sum: 2, held_for: '1ms' }, 'sum == 1', { unless_after: [{ allowed: 'put', within: '2ms' }] }),
    clock: ticking,
  },
  'an amount that was not touched does not': {
    ...netOf({ sum: 9, held_for: '2ms' }, 'sum == 0', { after: [{ allowed: 'put' }] }),
    clock: ticking,
  },
}

const cases = Object.entries(points).flatMap(([name, point]) =>
  (point.onlyAllValues ? ['all'] : ['listed', 'all']).map((values) => [name, values, point]),
)

test.each(cases)('%s, with %s values', async (_, values, { kind = 'violated', ...bundle }) => {
  expect(await kindsOfCase(bundle, values === 'listed')).toContain(kind)
})
