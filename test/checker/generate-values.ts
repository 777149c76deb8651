/**
 * Small random bundles for the search of all values, each with a domain to enumerate. Each is about one or two topics,
 * which keeps that domain small enough to search deeply.
 *
 * The domain is complete, unless it says otherwise. Policies deny ints outside a small range, and rules ignore those.
 * Durations are a few milliseconds, so that every wait can be tried.
 */

import { dice, filesOf } from './generate-dice.ts'
import { calendarStart, edgesFrom, everyMillisecond, from, newStrings, standingStill } from './generate-domains.ts'

const topics = [
  'ints',
  'strings',
  'clock',
  'users',
  'ints',
  'affixes',
  'sets',
  'secrets',
  'calendar',
  'ids',
  'records',
  'large',
]

export function generateValues(seed: number, rulesMayFail = true) {
  const { chance, pick, some } = dice(seed)
  const main = topics[seed % topics.length]
  const about = [main, chance(0.25) && pick('ints', 'strings', 'clock', 'users')]
  const is = Object.fromEntries(topics.map((topic) => [topic, about.includes(topic)]))
  const [numeric, textual, timed] = [
    is.ints || is.sets || is.records || is.large,
    is.strings || is.affixes || is.ids,
    is.clock || is.calendar,
  ]
  const sessions = chance(is.users || is.clock ? 0.55 : 0.2)
  const context = chance(0.22) && pick('alert', is.ints && 'level', is.ints && 'level', is.strings && 'mode')
  const risky = chance(0.12)
  const users = is.users ? ['ann', 'bob', 'cy'] : chance(0.25) ? ['ann', 'bob'] : ['ann']
  const [least, most] = main === 'ints' ? pick([-3, 3], [-4, 1], [0, 4], [1, 3]) : pick([1, 2], [0, 2], [-1, 1])
  const inRange = (name) => (is.large ? `${name} >= ${least}` : `${name} >= ${least} && ${name} <= ${most}`)
  const zone = pick('Europe/Paris', 'Europe/Paris', 'Asia/Kolkata', 'UTC')
  const mayName = is.strings && users.length > 1 && chance(0.5)

  const actions = some(2, 3, (i) => {
    const fields = [
      numeric && chance(0.75) && (is.records && chance(0.4) ? 'item' : 'v'),
      textual && chance(0.8) && 'k',
      is.strings && chance(0.2) && 'j',
      is.secrets && chance(0.85) && 'pass',
      is.users && chance(0.3) && 'to',
      chance(0.08) && 'b',
    ]
    return {
      name: `a${i}`,
      session: sessions ? pick('required', 'required', 'none') : 'none',
      takes: fields.filter(Boolean).slice(0, 2),
      responds: pick(undefined, numeric && 'r', numeric && 'r', textual && 'id', is.ids && 'id', !textual && 'r'),
    }
  })
  if (sessions) actions.push({ name: 'open', session: 'open', takes: [], responds: undefined })

  const compare = () => pick('<', '<=', '>', '>=', '==', '==', '!=')
  const small = () => pick(...from(least - 1, most + 3))
  const moment = () => `duration('${pick(1, 2, 2, 3)}ms')`
  const either = (condition) => (chance(0.5) ? condition : `!(${condition})`)
  const arithmetic = (atom) =>
    pick(
      () => atom(),
      () => atom(),
      () => `${atom()} ${pick('+', '+', '-')} ${atom()}`,
      () => `${atom()} ${pick('+', '-')} ${pick(1, 2)}`,
      is.ints && (() => `${pick(2, 3, -1, -2)} * ${atom()} + ${pick(1, atom())}`),
      is.ints && (() => `${atom()} ${pick('/', '%')} ${pick(2, 3, -2)}`),
      is.ints && (() => `(${atom()} ${pick('+', '-')} ${pick(1, atom())}) ${pick('/', '%')} ${pick(2, 3, -3)}`),
      is.ints && (() => `-${atom()}`),
    )()
  const affix = (text) => `${text}.${pick("startsWith('a')", "endsWith('b')", "contains('c')", "startsWith('ac')")}`
  const ofCalendar = (time) =>
    pick(
      `${time}.getHours('${zone}') ${pick('< 23', '>= 23', '== 0', '> 0', '<= 22')}`,
      `${time}.date('${zone}') ${pick('==', '!=')} '2026-06-0${pick(1, 2, 3)}'`,
      `${time}.getDayOfWeek('${zone}') ${pick('==', '!=')} ${pick(1, 2)}`,
      `${time}.getMinutes('${zone}') ${pick('== 59', '< 59', '> 0')}`,
    )

  /** What an action can read, by type. */
  function scopeOf({ takes, session }) {
    const has = (name) => takes.includes(name)
    const own = session === 'required'
    const text = () =>
      pick(
        ...['k', 'k', 'k', 'j', 'j'].map((name) => has(name) && `request.${name}`),
        context === 'mode' && 'context.mode',
        'task.last',
        own && 'session.last',
      )
    const key = () => (textual ? text() : has('to') ? pick('request.to', 'user.id') : 'user.id')
    const int = () =>
      pick(
        ...Array(3).fill(has('v') && 'request.v'),
        ...Array(3).fill(has('item') && 'request.item.n'),
        'task.n',
        'task.n',
        numeric && 'task.m',
        own && 'session.n',
        context === 'level' && 'context.level',
        is.records && 'task.kept.n',
        (users.length > 1 || textual) && `task.by[?${key()}].orValue(0)`,
      )
    return { has, own, text, key, int }
  }

  function condition(action) {
    const { has, own, text, key, int } = scopeOf(action)
    const ofTopic = {
      ints: () => `${arithmetic(int)} ${compare()} ${pick(small(), small(), int())}`,
      large: () => `${arithmetic(int)} ${compare()} ${pick(small(), 1000, int())}`,
      sets: () =>
        pick(
          either(`${arithmetic(int)} in task.seen`),
          `size(task.seen) ${compare()} 2`,
          `task.seen.${pick('all', 'exists', 'exists_one')}(e, e ${compare()} ${int()})`,
          either(`${int()} in [2, 0]`),
        ),
      records: () =>
        pick(
          `${int()} ${compare()} ${int()}`,
          has('item') && either('request.item == task.kept'),
          has('item') && 'request.item.on',
          either('task.kept.on'),
        ),
      strings: () =>
        pick(
          either(`${text()} in task.names`),
          either(`${text()} in task.names`),
          either(`${text()} == ${pick("'a'", "''", text(), text(), mayName && 'user.id')}`),
          either(`${text()} in task.by`),
          `size(task.names) ${compare()} ${pick(1, 2)}`,
          either(`${text()} in ['a', 'ab']`),
          `task.by[?${text()}].orValue(0) ${compare()} 1`,
          `(task.flag ? 'ab' : task.last) == ${text()}`,
          `task.names.exists(e, e ${pick('==', '!=')} ${text()})`,
        ),
      affixes: () =>
        pick(
          either(affix(text())),
          either(affix(text())),
          either(`${text()} == 'ab'`),
          `${affix(text())} && ${either(affix(text()))}`,
        ),
      ids: () =>
        pick(
          either(`${text()} in task.slips`),
          `${text()} in task.slips && task.slips[${has('k') ? 'request.k' : 'task.last'}].on`.replace(
            /^\S+/,
            has('k') ? 'request.k' : 'task.last',
          ),
          either(`${text()} == string(task.next)`),
        ),
      secrets: () =>
        has('pass')
          ? `request.pass ${pick('==', '==', '!=')} ${pick('task.pin', 'task.pin', 'task.pins[user.id]')}`
          : `task.n ${compare()} 2`,
      clock: () =>
        pick(
          `now - task.at ${compare()} ${moment()}`,
          `now ${compare()} task.at + ${moment()}`,
          own && `now - session.at ${compare()} ${moment()}`,
        ),
      calendar: () =>
        pick(
          ofCalendar('now'),
          either(`task.day == now.date('${zone}')`),
          either(`task.at.date('${zone}') == now.date('${zone}')`),
        ),
      users: () =>
        pick(
          either(`${key()} in task.who`),
          `size(task.who) ${compare()} ${pick(1, 2)}`,
          either(`task.owner == ${key()}`),
          `task.by[?${key()}].orValue(0) ${compare()} 1`,
        ),
    }
    if (chance(0.8)) return ofTopic[pick(...about)]()
    return pick(
      either('task.flag'),
      `task.n ${compare()} ${pick(1, 2, 3)}`,
      has('b') && 'request.b',
      own && `session.n ${compare()} 1`,
      context === 'alert' && either('context.alert'),
      risky && pick('6 / (2 - size(task.who) - size(task.names)) > 0', `task.by[${key()}] < 2`),
    )
  }

  function statement(action) {
    const { has, own, text, key, int } = scopeOf(action)
    const ofInts = () =>
      `${pick('task.n', 'task.n', 'task.m', own && 'session.n', users.length > 1 && `task.by[${key()}]`, is.ints && chance(0.4) && 'clearance.t')} ${pick('=', '=', '+=', '+=', '-=')} ${arithmetic(int)}`
    const ofTopic = {
      ints: ofInts,
      large: ofInts,
      sets: () =>
        pick(
          `task.seen ${pick('+=', '+=', '-=')} [${arithmetic(int)}]`,
          `task.seen += [${int()}]`,
          `task.seen = [${int()}, ${int()}]`,
          'task.n = size(task.seen)',
        ),
      records: () =>
        pick(
          has('item') && 'task.kept = request.item',
          `task.kept.n ${pick('=', '+=')} ${int()}`,
          'task.kept.on = !task.kept.on',
          'task.n = task.kept.n',
        ),
      strings: () =>
        pick(
          `task.names ${pick('+=', '+=', '+=', '-=')} [${text()}]`,
          `${pick('task', own && 'session')}.last = ${text()}`,
          `task.by[${text()}] ${pick('=', '+=')} ${numeric ? int() : 1}`,
          `delete task.by[${text()}]`,
        ),
      affixes: () =>
        pick(
          `task.flag = ${affix(text())}`,
          `if (${affix(text())}) task.n += 1`,
          chance(0.3) && `task.last = ${text()}`,
        ),
      ids: () =>
        pick(
          `task.slips[string(task.next)] = {'n': ${int()}, 'on': true}\ntask.next = ${pick('task.next + 1', '(task.next + 1) % 3')}`,
          `delete task.slips[${text()}]`,
          `task.last = ${pick('string(task.next)', text())}`,
          'task.next = (task.next + 1) % 3',
        ),
      secrets: () =>
        pick(
          has('pass') && `${pick('task.pin', 'task.pin', 'task.pins[user.id]')} = request.pass`,
          'task.n += 1',
          'task.n = 0',
        ),
      clock: () => pick('task.at = now', 'task.at = now', own && 'session.at = now', 'task.n += 1'),
      calendar: () => pick(`task.day = now.date('${zone}')`, 'task.at = now', 'task.n += 1'),
      users: () =>
        pick(
          `task.who ${pick('+=', '+=', '-=')} [${key()}]`,
          `task.owner = ${key()}`,
          `task.by[${key()}] = ${pick(1, 2)}`,
          own && 'session.n = 1 - session.n',
        ),
    }
    const update = chance(0.8)
      ? ofTopic[pick(...about)]()
      : pick('task.flag = !task.flag', 'task.n += 1', own && pick('close session', 'session.n = 1'), 'clearance.t = 1')
    return chance(0.2) && !update.startsWith('if') ? `if (${condition(action)}) ${update}` : update
  }

  const defaults = { k: chance(0.2) && 'dflt', v: chance(0.15) && most }
  const types = { v: 'int', item: 'Slip', k: 'string', j: 'string', to: 'string', pass: 'secret', b: 'bool' }
  function body(action) {
    const { has, text, int } = scopeOf(action)
    const range = [
      has('v') && 'request.v',
      has('item') && 'request.item.n',
      context === 'level' && 'context.level',
    ].filter(Boolean)
    const conditions = some(0, action.session === 'open' ? 0 : action.name === 'a0' ? pick(0, 1) : pick(1, 2), (i) => [
      `c${i}`,
      condition(action),
    ])
    const onDeny = statement(action).split('\n')[0]
    const response = action.responds === 'r' ? arithmetic(int) : is.ids ? 'string(task.next)' : text()
    return {
      clearance: action.session !== 'open' && chance(0.04) ? 1 : 0,
      session: action.session,
      request: Object.fromEntries(
        action.takes.map((name) => [
          name,
          defaults[name] ? { type: types[name], default: defaults[name] } : types[name],
        ]),
      ),
      require: Object.fromEntries([...range.map((each, i) => [`range${i}`, inRange(each)]), ...conditions]),
      ...(action.responds && { respond: { [action.responds]: response } }),
      on_allow: some(1, 2, () => `${statement(action)}\n`).join(''),
      ...(conditions.length > 0 &&
        !onDeny.startsWith('if') &&
        chance(0.3) && { on_deny: `if (reason == 'c0') ${onDeny}` }),
    }
  }

  /** `bound` holds the variables so far. A `without` may use only those. `guards` gains what keeps ints in range. */
  function terms({ takes, session, responds }, event, bound: Set<string>, guards: string[], binds = true) {
    const variable = (odds, ...names) => {
      const name = pick(...names)
      return (binds || bound.has(name)) && chance(odds) && bound.add(name) && `$${name}`
    }
    const user =
      variable(users.length > 1 ? 0.65 : 0.1, 'u', 'u', 'w', is.users && 'y') || (chance(0.03) && pick(...users))
    const hasSession = session === 'required' || (session === 'open' && event === 'allowed')
    const within = hasSession && variable(0.6, 's', 's', 's', 'z')
    const termFor = {
      v: () => variable(0.75, 'v', 'x') || (chance(0.3) && pick(least, most)),
      k: () => variable(0.7, 'p', 'p', 'q') || (chance(0.3) && pick('a', 'ab')),
      j: () => variable(0.7, 'q', 'p'),
      to: () => variable(0.6, 'w', 'u'),
      pass: () => variable(0.7, 'g', 'g', 'h') || (chance(0.3) && 'right'),
      item: () => variable(0.6, 'i'),
      b: () => variable(0.5, 'f'),
    }
    const params = Object.fromEntries(takes.map((name) => [name, termFor[name]()]).filter(([, term]) => term !== false))
    if (event !== 'allowed' && params.v?.[0] === '$') guards.push(inRange(params.v.slice(1)))
    if (event !== 'allowed' && params.item) guards.push(inRange('i.n'))
    const response =
      responds && event === 'allowed' && (responds === 'r' ? variable(0.75, 'r', 'r', 'v') : variable(0.75, 'p', 'q'))
    return {
      ...(user && { user }),
      ...(within && { session: within }),
      params,
      ...(response && { response: { [responds]: response } }),
    }
  }
  const intsAmong = (bound) => [
    ...['v', 'x', 'r'].filter((name) => bound.has(name)),
    ...(bound.has('i') ? ['i.n'] : []),
  ]
  function where(bound: Set<string>, moments = true) {
    const ints = intsAmong(bound)
    const [text] = ['p', 'q'].filter((name) => bound.has(name))
    const differ = (...names) =>
      names.every((name) => bound.has(name)) && names.map((name, i) => `${name} != ${names.at(i - 1)}`).join(' && ')
    return pick(
      ...some(
        2,
        2,
        () =>
          ints.length > 0 &&
          `${arithmetic(() => pick(...ints))} ${pick('==', compare())} ${pick(small(), small(), ints.length > 1 && pick(...ints))}`,
      ),
      bound.has('r') && `r ${pick('==', '>=')} ${pick(2, 3, 4, 5, 7)}`,
      text !== undefined &&
        (is.affixes
          ? either(affix(text))
          : `${text} ${pick('==', '!=', '!=')} ${pick("'a'", "''", "'ab'", 'given.tasks.t.last')}`),
      text !== undefined && risky && rulesMayFail && `given.tasks.t.by[${text}] > 0`,
      differ('p', 'q'),
      differ('g', 'h'),
      differ('u', 'w'),
      differ('u', 'w', 'y'),
      bound.has('g') && 'g != given.tasks.t.pin',
      bound.has('f') && either('f'),
      moments &&
        bound.has('t') &&
        (is.clock ? `now - t ${compare()} ${moment()}` : either(`t.date('${zone}') == now.date('${zone}')`)),
      moments && is.calendar && ofCalendar('now'),
      moments &&
        context &&
        {
          alert: 'context.alert',
          level: `context.level ${compare()} ${pick(least, most)}`,
          mode: `context.mode != ${text ?? "'a'"}`,
        }[context],
    )
  }
  const all = (conditions) =>
    conditions.some(Boolean)
      ? {
          where: conditions
            .filter(Boolean)
            .map((each) => `(${each})`)
            .join(' && '),
        }
      : {}
  function pattern(bound: Set<string>, binds = true, moments = true) {
    const guards = []
    if (sessions && chance(binds ? 0.12 : 0.3)) {
      const { params: _, ...rest } = terms({ takes: [], session: 'required' }, 'ended', bound, guards, binds)
      return { ended: 'session', ...rest, ...(timed && binds && chance(0.4) && bound.add('t') && { at: '$t' }) }
    }
    const action = pick(...actions)
    const event = chance(is.secrets ? 0.4 : 0.15) ? 'denied' : 'allowed'
    return {
      [event]: action.name,
      ...terms(action, event, bound, guards, binds),
      ...(is.clock && binds && chance(0.35) && { within: pick('1ms', '2ms', '3ms') }),
      ...(timed && binds && !bound.has('t') && chance(0.4) && bound.add('t') && { at: '$t' }),
      ...all([...guards, chance(0.2) && where(bound, moments)]),
    }
  }
  const sequence = (most: number, bound: Set<string>) =>
    some(1, most, () => [pattern(bound), ...(chance(0.2) ? [{ without: pattern(bound, false) }] : [])]).flat()

  function total(outer: Set<string>) {
    const own = new Set<string>()
    const over = some(1, pick(1, 1, 2), () => pattern(own))
    const per = ['u', 's', 'p', 'x', 'g'].filter((name) => own.has(name) && outer.has(name) && chance(0.7))
    const reset = chance(0.2) ? [{ without: pattern(new Set(per), false) }] : []
    const ints = intsAmong(own)
    return {
      over: [...over, ...reset],
      sum: ints.length > 0 && chance(0.8) ? arithmetic(() => pick(...ints)) : 1,
      ...(per.length > 0 && { per }),
      ...(ints.length > 0 && chance(0.6) && { signed: true }),
      ...pick(
        {},
        is.clock && { window: '2ms' },
        is.clock && { window: '3ms' },
        ...Array(2).fill(is.calendar && { calendar_day: zone }),
      ),
    }
  }
  function rule() {
    const bound = new Set<string>()
    if (chance(0.1)) return { says: 'It can be.', possible: sequence(3, bound) }
    const counts = chance(0.3)
    const after = chance(counts ? 0.2 : 0.9) && sequence(pick(1, 2, 3), bound)
    const guards = []
    const [action, other] = [pick(...actions), pick(...actions)]
    const request =
      chance(0.12) && other !== action
        ? { action: [action.name, other.name] }
        : { action: action.name, ...terms(action, 'request', bound, guards) }
    return {
      says: 'It must be.',
      ...(after && { after }),
      [pick('deny', 'deny', Object.keys(bodies[action.name].require).length > 0 && 'allow')]: request,
      ...(chance(0.15) && { unless_after: sequence(2, new Set()) }),
      ...(counts && { totals: { sum: total(bound) } }),
      ...all([
        ...guards,
        counts && `sum${bound.has('v') && chance(0.5) ? ' + v' : ''} ${pick('>=', '>', '==')} ${pick(1, 2, 3, 4, 5)}`,
        chance(counts ? 0.2 : 0.8) && where(bound),
      ]),
    }
  }

  const bodies = Object.fromEntries(actions.map((action) => [action.name, body(action)]))
  const values = {
    v: [...from(least - 1, most + 1), ...(is.large ? [1000, Number.MAX_SAFE_INTEGER] : [])],
    item: from(least - 1, most).flatMap((n) => [false, true].map((on) => ({ n, on }))),
    k: [
      ...['', 'a', 'ab', ...(defaults.k ? [defaults.k] : []), ...(mayName ? users : [])],
      ...(is.affixes ? ['a-', '-b', 'c', 'a-c', 'cb', 'a-cb', 'ac', 'acb', 'a-b'] : []),
      ...(is.ids ? ['0', '1', '2', '3'] : []),
      ...newStrings.slice(0, is.strings ? 3 : 2),
    ],
    to: [...users, '', ...newStrings.slice(0, 2)],
    pass: ['right', '', ...newStrings],
    b: [false, true],
    alert: [false, true],
  }
  Object.assign(values, { j: values.k, mode: values.k, level: values.v })
  const start = is.calendar ? calendarStart(zone) : '2026-06-01T12:00:00Z'
  const params = {
    ...{
      n: 'int',
      m: { type: 'int', default: pick(0, 0, 2) },
      next: 'int',
      flag: 'bool',
      seen: 'set<int>',
      by: 'map<int>',
    },
    ...{
      last: { type: 'string', default: pick('', '', 'ab') },
      names: 'set<string>',
      who: 'set<string>',
      owner: 'string',
    },
    ...{ kept: 'Slip', slips: 'map<Slip>', pin: 'secret', pins: 'map<secret>', at: 'timestamp', day: 'string' },
  }
  const onEnd =
    sessions &&
    pick(
      '',
      'tasks.t.n += session.n',
      'tasks.t.flag = true',
      timed && 'tasks.t.at = now',
      is.users && 'tasks.t.who -= [user.id]',
      textual && 'tasks.t.last = session.last',
    )
  const lineFor = ({ name, takes }) => ({
    action: name,
    params: Object.fromEntries(
      takes.map((each) => [each, { any: some(1, 2, () => pick(...values[each].map((value) => [value]))[0]) }]),
    ),
    ...(chance(0.6) && { times: pick(1, 2, 2, 3) }),
  })
  const scenario = {
    account: {
      id: 'acct',
      users: Object.fromEntries(users.map((id) => [id, {}])),
      tasks: { t: { pin: 'right', ...(is.strings && chance(0.3) && { names: ['a'], by: { ab: 1 } }) } },
    },
    ...(timed && { clock: { start, jumps: ['1ms', '2ms'], times: 2 } }),
    ...(context && { context: { [context]: { any: values[context].slice(1, 3) } } }),
  }
  const lines = actions.map(lineFor)
  const listed = pick(
    [],
    lines,
    lines.filter(() => chance(0.5)),
  )
  const bundle = {
    types: { Slip: { n: 'int', on: 'bool' } },
    ...(context && { context: { [context]: { alert: 'bool', level: 'int', mode: 'string' }[context] } }),
    sessions: {
      per_user: pick(1, 1, 2),
      lifetime: is.clock ? pick('2ms', '3ms') : '30d',
      params: { n: 'int', last: 'string', at: 'timestamp' },
      ...(onEnd && { on_end: onEnd }),
    },
    tasks: { t: { params, actions: bodies } },
    rules: Object.fromEntries(some(2, 4, (i) => [`r${i}`, rule()])),
  }
  const earlier = structuredClone(bundle)
  const changed = pick(...actions)
  if (chance(0.85)) earlier.tasks.t.actions[changed.name] = body(changed)
  else earlier.tasks.t.params.n = { type: 'int', default: 1 }

  const filesWith = (json, requests) =>
    filesOf(seed, { ...json, scenarios: { only: { ...scenario, ...(requests.length > 0 && { requests }) } } })
  return {
    topics: about.filter(Boolean),
    files: filesWith(bundle, listed),
    earlier: filesWith(earlier, listed),
    listed: filesWith(bundle, lines),
    domain: {
      values,
      instants: is.calendar ? edgesFrom(start) : is.clock ? everyMillisecond(4) : standingStill,
      complete: !is.large && !is.calendar,
    },
  }
}
