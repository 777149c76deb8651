/** Spending and session controls, each stated twice: by a policy, which may have a slip, and by its rules. */

import { everyMillisecond, from, listsOf, turnsIn } from './generate-domains.ts'
import { withSlips } from './generate-slips.ts'

const says = 'It must be.'
const amount = { type: 'int', min: 1, max: 2 }

/** A period as a policy and as a total write it, with a clock that passes its end. */
function period({ pick, chance }, slip) {
  if (chance(0.6)) {
    const ms = pick(2, 3)
    return {
      read: `duration('${slip(ms, ms - 1, ms + 1)}ms')`,
      total: { window: `${ms}ms` },
      clock: { instants: everyMillisecond(ms + 1) },
      lasting: `${pick(1, 2, 4)}ms`,
    }
  }
  const zone = pick('Europe/Paris', 'UTC')
  const periods = [
    [`startOfDay('${zone}')`, { calendar_day: zone }],
    [`startOfWeek('${zone}')`, { calendar_week: zone }],
    [`startOfWeek('${zone}', 'sunday')`, { calendar_week: zone, week_starts: 'sunday' }],
    [`startOfMonth('${zone}')`, { calendar_month: zone }],
  ]
  const [read, total] = pick(...periods)
  return { read: `now.${slip(read, ...periods.map(([each]) => each))}`, total, clock: turnsIn(zone), lasting: '2d' }
}

function velocity(throws, slip) {
  const { pick, chance } = throws
  const { read, total, clock } = period(throws, slip)
  const [cap, counts, keyed] = [pick(2, 3), chance(0.4), chance(0.3)]
  const tally = keyed ? `task.spent[${slip('request.k', "'all'")}]` : 'task.spent'
  const params = { v: '$v', ...(keyed && { k: '$k' }) }
  const totals = {
    sum: { over: [{ allowed: 'pay', params }], sum: counts ? 1 : 'v', per: keyed ? ['k'] : [], ...total },
  }
  const after = `sum + ${counts ? 1 : 'v'}`
  return {
    params: { spent: keyed ? 'map<tally>' : 'tally' },
    actions: {
      pay: {
        request: { v: amount, ...(keyed && { k: 'string' }) },
        require: {
          limit: `${tally}.${counts ? `count(${read}) + 1` : `sum(${read}) + request.v`} <= ${slip(cap, cap + 1)}`,
        },
        on_allow: `${tally} += request.v`,
      },
    },
    rules: {
      over: { says, totals, deny: { action: 'pay', params }, where: `${after} > ${cap}` },
      under: { says, totals, allow: { action: 'pay', params }, where: `${after} <= ${cap}` },
    },
    values: { v: from(1, 2), k: ['n1', 'n2'] },
    ...clock,
    complete: false,
  }
}

function card(throws, slip) {
  const { read, total, clock, lasting } = period(throws, slip)
  const cap = throws.pick(2, 3)
  const request = { k: 'string', v: amount }
  const id = { k: '$k' }
  const less = [
    { allowed: 'reverse', params: id, by: 'a' },
    { allowed: 'capture', params: { ...id, v: '$c' }, by: 'a - c' },
    { allowed: 'refund', params: { ...id, v: '$r' }, by: 'r' },
  ]
  const over = [{ allowed: 'hold', params: { ...id, v: '$a' } }]
  const totals = { sum: { over, sum: 'a', less, held_for: lasting, ...total } }
  return {
    params: { spent: 'tally' },
    actions: {
      hold: {
        request,
        require: { limit: `task.spent.sum(${read}) + request.v <= ${cap}`, fresh: '!task.spent.has(request.k)' },
        on_allow: `task.spent.hold(request.k, request.v, duration('${slip(lasting, '1ms', '3ms')}'))`,
      },
      capture: {
        request,
        require: { held: 'request.v <= task.spent.held(request.k)' },
        on_allow: `task.spent.capture(request.k, ${slip('request.v', '1')})`,
      },
      reverse: {
        request: { k: 'string' },
        require: { held: `task.spent.held(request.k) > 0` },
        on_allow: 'task.spent.release(request.k)',
      },
      refund: {
        request,
        require: { captured: 'request.v <= task.spent.captured(request.k)' },
        on_allow: `task.spent.refund(request.k, ${slip('request.v', 'task.spent.captured(request.k)')})`,
      },
    },
    rules: {
      over: { says, totals, deny: { action: 'hold', params: { v: '$v' } }, where: `sum + v > ${cap}` },
      under: {
        says,
        totals,
        unless_after: [{ allowed: 'hold', params: { k: '$j' }, within: lasting }],
        allow: { action: 'hold', params: { k: '$j', v: '$v' } },
        where: `sum + v <= ${cap}`,
      },
    },
    values: { v: from(1, 2), k: ['n1', 'n2'] },
    ...clock,
    complete: false,
  }
}

function idleSession({ pick }, slip) {
  const idle = pick(2, 3)
  const used = { allowed: ['open', 'ping', 'act'], session: '$s', within: `${idle}ms` }
  const act = { action: 'act', session: '$s' }
  return {
    sessions: {
      per_user: 1,
      lifetime: `${slip(5, 6)}ms`,
      idle_timeout: slip(`${idle}ms`, `${idle + 1}ms`, `${idle - 1}ms`),
    },
    params: { at: 'timestamp' },
    actions: {
      open: { session: 'open', on_allow: 'task.at = now' },
      ping: { session: 'required' },
      act: { session: 'required', require: { early: `now - task.at < duration('${slip(4, 5)}ms')` } },
    },
    rules: {
      idle: { says, unless_after: [used], deny: act },
      late: {
        says,
        after: [{ allowed: 'open', session: '$s', at: '$t' }],
        deny: act,
        where: "now - t >= duration('4ms')",
      },
    },
    instants: everyMillisecond(idle + 1),
  }
}

function batch({ pick }, slip) {
  const cap = pick(3, 4, 5)
  const totals = { sum: { over: [{ allowed: 'pay', params: { vs: '$l' } }], sum: 'l.sum()' } }
  const pay = { action: 'pay', params: { vs: '$m' } }
  return {
    params: { paid: 'list<int>' },
    actions: {
      pay: {
        request: { vs: { ...amount, type: 'list<int>' } },
        require: {
          some: 'size(request.vs) > 0',
          limit: `task.paid.sum() + ${slip('request.vs.sum()', 'math.greatest(request.vs)')} <= ${cap}`,
        },
        on_allow: `task.paid += ${slip('request.vs', '[math.least(request.vs)]', 'request.vs.filter(e, !(e in task.paid))')}`,
      },
    },
    rules: {
      over: { says, totals, deny: pay, where: `sum + m.sum() > ${cap}` },
      under: { says, totals, allow: pay, where: `size(m) > 0 && sum + m.sum() <= ${cap}` },
    },
    values: { vs: listsOf([1, 2]) },
  }
}

function wrongGuesses({ pick }, slip) {
  const tries = pick(2, 3)
  const totals = { sum: { over: [{ denied: 'login', reason: 'right' }], sum: 1, window: '2ms' } }
  return {
    params: { pin: 'secret', wrong: 'tally' },
    account: { pin: 'right' },
    actions: {
      login: {
        request: { pass: 'secret' },
        require: {
          open: `task.wrong.count(duration('2ms')) ${slip('<', '<=')} ${tries}`,
          right: 'request.pass == task.pin',
        },
        on_deny: `${slip("if (reason == 'right') ", '')}task.wrong += 0`,
      },
    },
    rules: {
      locked: { says, totals, deny: { action: 'login' }, where: `sum >= ${tries}` },
      open: { says, totals, allow: { action: 'login', params: { pass: 'right' } }, where: `sum < ${tries}` },
    },
    values: { pass: ['right', 'n1'] },
    instants: everyMillisecond(3),
  }
}

const stories = [velocity, card, idleSession, batch, card, velocity, wrongGuesses]

/** `odds` are those of each slip. */
export const generateControls = (seed: number, odds = 0.25) => withSlips(stories, seed, odds)
