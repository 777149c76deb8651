/**
 * Policies that enforce what their rules say, or do but for one slip. Random bundles seldom pass, and seldom need a
 * long counterexample. These do both, with limits near the bounds that a small budget reaches.
 */

import { dice, filesOf } from './generate-dice.ts'
import { calendarStart, edgesFrom, everyMillisecond, from, newStrings, standingStill } from './generate-domains.ts'

const says = 'It must be.'
const actionsOf = (actions) =>
  Object.fromEntries(Object.entries(actions).map(([name, action]) => [name, { session: 'none', ...action }]))

/** In each of these, `slip(right, ...wrong)` is where the policy may go wrong. */
function limit({ pick, chance }, slip) {
  const [most, cap] = [pick(1, 2, 3), pick(2, 3, 4, 5, 6)]
  const per = pick('account', 'account', 'user', 'payee')
  const daily = chance(0.25)
  const key = { account: "'all'", user: 'user.id', payee: 'request.k' }[per]
  const cost = (v) => pick(v, v, v, `(${v} + 1) / 2`, `${v} % 2 + 1`, `2 * ${v}`)
  const counted = cost('#')
  const spent = `task.spent[?${key}].orValue(0)`
  const pattern = { user: '$u', params: { v: '$v', ...(per === 'payee' && { k: '$k' }) } }
  const totals = {
    sum: {
      over: [{ allowed: 'pay', ...pattern }],
      sum: counted.replace('#', 'v'),
      per: { account: [], user: ['u'], payee: ['k'] }[per],
      ...(daily && { calendar_day: 'Europe/Paris' }),
    },
  }
  const today = `now.date('${slip('Europe/Paris', daily && 'UTC')}')`
  const over = `v >= 1 && v <= ${most} && sum + ${counted.replace('#', 'v')}`
  return {
    users: per === 'user' ? pick(['ann', 'bob'], ['ann', 'bob', 'cy']) : ['ann'],
    params: { spent: 'map<int>', days: 'map<string>', count: 'int' },
    actions: {
      pay: {
        request: { v: 'int', ...(per === 'payee' && { k: 'string' }) },
        let: {
          total: `(${daily ? `task.days[?${key}].orValue('') == ${today} ? ${spent} : 0` : spent}) + ${counted.replace('#', 'request.v')}`,
        },
        require: {
          range: `request.v >= ${slip(1, -1)} && request.v <= ${most}`,
          limit: `total ${slip(`<= ${cap}`, `<= ${cap + 1}`, `< ${cap}`)}`,
        },
        on_allow: [
          `${slip('', `if (request.v != ${most}) `, `if (task.count != ${pick(1, 2, 3)}) `)}task.spent[${key}] = total`,
          daily ? `task.days[${key}] = ${today}` : '',
          'task.count += 1',
        ].join('\n'),
      },
      undo: { on_allow: slip('task.count = 0', `if (task.count == ${pick(2, 3)}) task.spent = {}`) },
    },
    rules: {
      over: { says, totals, deny: { action: 'pay', ...pattern }, where: `${over} > ${cap}` },
      under: { says, totals, allow: { action: 'pay', ...pattern }, where: `${over} <= ${cap}` },
    },
    values: { v: from(-2, most + 1), k: newStrings },
    ...(daily && {
      start: calendarStart('Europe/Paris'),
      instants: edgesFrom(calendarStart('Europe/Paris')),
      complete: false,
    }),
  }
}

function lockout({ pick }, slip) {
  const tries = pick(2, 3, 5, 6)
  const wrong = 'task.wrong[?user.id].orValue(0)'
  const totals = {
    sum: { over: [{ denied: 'login', user: '$u' }, { without: { allowed: 'login', user: '$u' } }], sum: 1, per: ['u'] },
  }
  return {
    users: pick(['ann'], ['ann'], ['ann', 'bob']),
    params: { pin: 'secret', wrong: 'map<int>' },
    account: { pin: 'right' },
    actions: {
      login: {
        request: { pass: 'secret' },
        require: { open: `${wrong} ${slip('<', '<=', '!=')} ${tries}`, right: 'request.pass == task.pin' },
        on_allow: slip('delete task.wrong[user.id]', 'task.wrong = {}'),
        on_deny: 'task.wrong[user.id] += 1',
      },
      change: {
        request: { pass: 'secret' },
        on_allow: `task.pin = request.pass\n${slip('', `if (${wrong} > ${tries}) task.wrong[user.id] = 0`)}`,
      },
    },
    rules: { locked: { says, totals, deny: { action: 'login', user: '$u' }, where: `sum >= ${tries}` } },
    values: { pass: ['right', 'n1', 'n2'] },
  }
}

function coolingOff({ pick }, slip) {
  const wait = pick(2, 3)
  const added = { allowed: 'add', params: { k: '$k' } }
  const pay = { action: 'pay', params: { k: '$k' } }
  return {
    params: { added: 'map<timestamp>', latest: 'timestamp' },
    actions: {
      add: {
        request: { k: 'string' },
        on_allow: `${slip('', 'if (!(request.k in task.added)) ', 'if (size(task.added) < 2) ')}task.added[request.k] = now\ntask.latest = now`,
      },
      pay: {
        request: { k: 'string' },
        require: {
          known: 'request.k in task.added',
          cool: `now - ${slip('task.added[request.k]', 'task.latest')} ${slip('>=', '>')} duration('${slip(wait, wait - 1)}ms')`,
        },
      },
    },
    rules: {
      early: { says, after: [{ ...added, within: `${wait}ms` }], deny: pay },
      late: { says, after: [added], unless_after: [{ ...added, within: `${wait}ms` }], allow: pay },
    },
    values: { k: newStrings },
    instants: everyMillisecond(wait + 1),
  }
}

function rate({ pick }, slip) {
  const window = pick(2, 3)
  const totals = { sum: { over: [{ allowed: 'call' }], sum: 1, window: `${window}ms` } }
  return {
    params: { last: 'timestamp', before: 'timestamp' },
    actions: {
      call: {
        require: { slow: `now - task.before ${slip('>=', '>')} duration('${slip(window, window - 1)}ms')` },
        on_allow: `${slip('', 'if (now != task.last) ')}task.before = ${slip('task.last', 'now')}\ntask.last = now`,
      },
    },
    rules: {
      fast: { says, totals, deny: { action: 'call' }, where: 'sum >= 2' },
      slow: { says, totals, allow: { action: 'call' }, where: 'sum < 2' },
    },
    instants: everyMillisecond(window + 1),
  }
}

function fourEyes({ pick }, slip) {
  const prepared = { allowed: 'prepare', user: '$u', response: { id: '$k' } }
  return {
    users: pick(['ann', 'bob'], ['ann', 'bob', 'cy']),
    params: { next: 'int', makers: 'map<string>', latest: 'string' },
    actions: {
      prepare: {
        respond: { id: 'string(task.next)' },
        on_allow: `task.makers[string(task.next)] = user.id\ntask.latest = user.id\ntask.next = ${slip('task.next + 1', '(task.next + 1) % 2', '(task.next + 1) % 3')}`,
      },
      approve: {
        request: { k: 'string' },
        require: {
          known: 'request.k in task.makers',
          other: `${slip('task.makers[request.k]', 'task.latest')} != user.id`,
        },
        on_allow: `${slip('', "if (request.k != '2') ", 'if (size(task.makers) < 3) ')}delete task.makers[request.k]`,
      },
    },
    rules: {
      own: { says, after: [prepared], deny: { action: 'approve', user: '$u', params: { k: '$k' } } },
      twice: {
        says,
        after: [{ allowed: 'approve', params: { k: '$k' } }],
        deny: { action: 'approve', params: { k: '$k' } },
      },
    },
    values: { k: ['0', '1', '2', '3', 'n1'] },
  }
}

function stepUp({ pick, chance }, slip) {
  const timed = chance(0.5)
  const lifetime = pick(2, 3)
  const act = { action: 'act', session: '$s' }
  const confirmed = [{ allowed: 'confirm', session: '$s' }]
  return {
    users: timed ? ['ann'] : pick(['ann', 'bob'], ['ann', 'bob', 'cy']),
    sessions: {
      per_user: pick(1, 2),
      params: { ok: 'bool' },
      lifetime: timed ? `${slip(lifetime, lifetime + 1)}ms` : '1h',
      on_end: 'tasks.t.who -= [user.id]',
    },
    params: { who: 'set<string>', at: 'timestamp' },
    actions: {
      open: { session: 'open', on_allow: timed ? 'task.at = now' : '' },
      confirm: { session: 'required', on_allow: 'session.ok = true\ntask.who += [user.id]' },
      act: {
        session: 'required',
        require: {
          ok: slip(
            'session.ok',
            'user.id in task.who',
            'session.ok || size(task.who) == 1',
            'session.ok && size(task.who) < 2',
          ),
        },
      },
    },
    rules: {
      unconfirmed: { says, unless_after: confirmed, deny: act },
      confirmed: { says, after: confirmed, allow: act },
      ...(timed && {
        last: {
          says,
          after: [{ allowed: 'open', session: '$s', at: '$t' }],
          deny: act,
          where: `now - t >= duration('${lifetime - 1}ms')`,
        },
        stale: {
          says,
          after: [{ allowed: 'open', session: '$s', at: '$t' }],
          deny: act,
          where: `now - t >= duration('${lifetime}ms')`,
        },
      }),
    },
    ...(timed && { instants: everyMillisecond(lifetime + 1) }),
  }
}

/** Two ways to one state, of which the shorter uses up more of a bound, or leaves fewer values. */
function detour({ pick }, slip) {
  const [steps, goal] = [pick(1, 2, 3), pick(2, 3, 4)]
  return {
    params: { n: 'int', stage: 'int', noise: 'int' },
    actions: {
      step: {
        request: { v: 'int' },
        require: { range: `request.v >= ${pick(0, 1)} && request.v <= 1` },
        on_allow: 'task.n += request.v',
      },
      turn: { on_allow: 'task.stage += 1' },
      leap: {
        request: { v: 'int' },
        require: {
          range: `request.v >= 1 && request.v <= ${pick(1, 2)}`,
          ready: `task.stage == ${pick(0, 1)} && task.n == 0`,
        },
        on_allow: 'task.n = request.v\ntask.stage = 0',
      },
      end: { require: { far: `task.n ${slip('<', '==', '==', '>=')} ${slip(0, goal)} || task.n == ${steps + goal}` } },
    },
    rules: { never: { says, deny: { action: 'end' } } },
    values: { v: from(-1, 3) },
  }
}

function quota({ pick }, slip) {
  const most = pick(1, 2, 2)
  const adds = ['a', 'b', 'c'].slice(0, most + 1)
  const differ = adds.flatMap((one, i) => adds.slice(i + 1).map((other) => `${one} != ${other}`)).join(' && ')
  const use = (name) => ({ params: { k: `$${name}` } })
  return {
    params: { names: 'set<string>', last: 'string' },
    actions: {
      use: {
        request: { k: 'string' },
        require: {
          room: `request.k in task.names || size(task.names) ${slip('<', '<=')} ${most}${slip('', " || request.k.startsWith('a') && request.k.endsWith('b')")}`,
        },
        on_allow: 'task.names += [request.k]',
      },
      swap: {
        request: { k: 'string', j: 'string' },
        require: { other: "request.k != request.j && request.k != '' && request.j != ''" },
        on_allow: slip(
          'task.last = request.k',
          'if (!(request.k in task.names) && !(request.j in task.names)) task.names = []',
        ),
      },
    },
    rules: {
      quota: {
        says,
        after: adds.slice(1).map((name) => ({ allowed: 'use', ...use(name) })),
        deny: { action: 'use', ...use('a') },
        where: differ,
      },
    },
    values: { k: ['', 'ab', ...newStrings], j: ['', 'ab', ...newStrings] },
  }
}

const stories = [limit, lockout, coolingOff, detour, fourEyes, limit, stepUp, rate, quota, detour, stepUp]

export function generateSlips(seed: number) {
  const story = stories[seed % stories.length]
  /** Both versions throw the same dice, but for their slips. */
  function version(slipSeed: number) {
    const { chance, pick } = dice(slipSeed)
    return story(dice(seed), (right, ...wrong) => (chance(0.25) ? (pick(...wrong) ?? right) : right))
  }
  const [candidate, active] = [version(-seed), version(-seed - 0x1000000)]
  const {
    users = ['ann'],
    account = {},
    rules,
    sessions,
    values = {},
    instants = standingStill,
    start = '2026-06-01T12:00:00Z',
    complete = true,
  } = candidate
  const { chance, pick } = dice(seed + 0x1000000)
  const requests = Object.keys(candidate.actions).flatMap((action) =>
    chance(0.4) ? [{ action, times: pick(1, 2, 3) }] : [],
  )
  const only = {
    account: { id: 'acct', users: Object.fromEntries(users.map((id) => [id, {}])), tasks: { t: account } },
    ...(instants !== standingStill && { clock: { start } }),
    ...(requests.length > 0 && { requests }),
  }
  const filesWith = ({ params, actions }) =>
    filesOf(seed, {
      values: 'all',
      sessions,
      tasks: { t: { params, actions: actionsOf(actions) } },
      rules,
      scenarios: { only },
    })
  return {
    topics: [story.name],
    files: filesWith(candidate),
    earlier: filesWith(active),
    domain: { values, instants, complete },
  }
}
