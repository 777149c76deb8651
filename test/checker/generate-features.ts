/**
 * Small random bundles about tallies, holds, lists, bounds, idle sessions and the like. Each has one topic, which says
 * what its policy can test, store and answer. A request has the parameters that its action mentions.
 */

import { dice, filesOf } from './generate-dice.ts'
import { everyMillisecond, from, listsOf, newStrings, standingStill, turnsIn } from './generate-domains.ts'

const byMillisecond = { start: '2026-06-01T12:00:00Z', jumps: ['1ms', '2ms'], instants: everyMillisecond(4) }

function tallies({ pick, chance, compare }, period: () => string, clock) {
  const keyed = chance(0.3)
  const tally = () => (keyed ? `task.spent[${pick('request.k', 'request.k', "'a'")}]` : 'task.spent')
  const counts = chance(0.5)
  const int = () => `${tally()}.${pick('sum', counts && 'count')}(${period()})`
  const at = new Date(Date.parse(clock.start) - 1).toISOString()
  return {
    clock,
    params: { spent: keyed ? 'map<tally>' : 'tally' },
    account: !keyed && chance(0.25) ? { spent: { counted: [{ at, amount: 2, count: 2 }] } } : {},
    int,
    condition: () => `${int()}${pick('', ' + request.v')} ${compare()} ${pick(1, 2, 3, 4, int())}`,
    statement: () => `${tally()} += ${pick('request.v', 'request.v', 1, 0, chance(0.2) && 'request.v - 2')}`,
    values: { k: ['a', 'n1', 'n2'] },
  }
}

const windows = (throws) => tallies(throws, () => `duration('${throws.pick(1, 2, 2, 3)}ms')`, byMillisecond)

function periodsIn({ pick }) {
  const zone = pick('Europe/Paris', 'Asia/Kolkata', 'UTC')
  const startOf = (time = 'now') =>
    `${time}.${pick(`startOfDay('${zone}')`, `startOfWeek('${zone}')`, `startOfWeek('${zone}', 'sunday')`, `startOfMonth('${zone}')`)}`
  return { startOf, clock: { ...turnsIn(zone), zone } }
}

function calendars(throws) {
  const { startOf, clock } = periodsIn(throws)
  return tallies(throws, () => (throws.chance(0.15) ? "duration('2d')" : startOf()), clock)
}

function starts(throws) {
  const { pick, compare, either } = throws
  const { startOf, clock } = periodsIn(throws)
  return {
    clock,
    params: { at: 'timestamp' },
    account: { at: clock.start },
    condition: () =>
      pick(
        `task.at ${compare()} ${startOf()}`,
        either(`${startOf('task.at')} == ${startOf()}`),
        `now - ${startOf()} ${pick('<', '>=')} duration('${pick('1ms', '1d', '2d')}')`,
      ),
    statement: () => `task.at = ${pick('now', startOf())}`,
  }
}

function holds({ pick, chance, compare, either }) {
  const tally = chance(0.2) ? 'task.by[user.id]' : 'task.spent'
  const lasting = () => `duration('${pick(1, 2, 3)}ms')`
  const counts = chance(0.3)
  const id = () => pick(...Array(5).fill('request.k'), 'task.last')
  const int = () =>
    `${tally}.${pick(`sum(${lasting()})`, `sum(${lasting()})`, counts && `count(${lasting()})`, `held(${id()})`, `captured(${id()})`)}`
  const change = (key: string, amount: string, first: boolean) =>
    first
      ? [`!${tally}.has(${key})`, `hold(${key}, ${amount}, ${lasting()})`]
      : pick(
          [`${amount} <= ${tally}.held(${key})`, `capture(${key}, ${amount})`],
          [`${amount} <= ${tally}.held(${key})`, `capture(${key}, ${amount}, ${lasting()})`],
          [`${tally}.held(${key}) > 0`, `release(${key})`],
          [`${amount} <= ${tally}.captured(${key})`, `refund(${key}, ${amount})`],
        )
  return {
    clock: byMillisecond,
    params: { spent: 'tally', by: 'map<tally>', last: 'string' },
    int,
    condition: () => pick(`${int()} ${compare()} ${pick(0, 1, 2, 3)}`, either(`${tally}.has(${id()})`)),
    statement(first: boolean) {
      if (!first && chance(0.15)) return 'task.last = request.k'
      const [guard, call] = change(id(), pick('request.v', '1'), first)
      return `${chance(0.93) ? `if (${guard}) ` : ''}${tally}.${call}`
    },
    values: { k: ['', 'n1', 'n2'] },
  }
}

function listsOfInts({ pick, chance, compare, either }) {
  const list = () => pick('task.items', 'task.items', 'request.vs')
  const int = () =>
    pick(
      `${list()}.sum()`,
      `size(${list()})`,
      `math.${pick('least', 'greatest')}(${pick(`${list()} + [2]`, 'task.n, request.v', 'request.v, 2, size(task.items)', chance(0.2) && list())})`,
      `${list()}.${pick('map(e, 2 * e - 1)', 'filter(e, e > 1)')}.sum()`,
      `(size(task.items) > 1 ? task.items[${pick(0, 1)}] : 0)`,
      'task.seen.sum()',
    )
  return {
    params: { items: { type: 'list<int>', ...(chance(0.2) && { max: 2 }) }, seen: 'set<int>' },
    int,
    condition: () =>
      pick(
        ...Array(3).fill(`${int()} ${compare()} ${pick(1, 2, 3, 4)}`),
        either(`request.v in ${list()}`),
        either(`task.items == ${pick('request.vs', '[2, 1]', '[1, 1]')}`),
      ),
    statement: () =>
      pick(
        ...Array(2).fill(`if (size(task.items) < 3) task.items += ${pick('[request.v]', 'request.vs')}`),
        `task.items = ${pick('request.vs', 'task.items.filter(e, e != request.v)', '[request.v, task.n]')}`,
        'task.seen += [request.v]',
        `task.n = ${int()} % 4`,
      ),
    values: { vs: listsOf([1, 2]) },
  }
}

function listsOfStrings({ pick, chance, compare, either }) {
  const users = chance(0.4) ? ['ann', 'bob'] : ['ann']
  const text = () => (users.length > 1 ? 'user.id' : 'request.k')
  return {
    users,
    params: { queue: 'list<string>', last: 'string' },
    int: () => pick('size(task.queue)', `size(task.queue.filter(e, e == ${text()}))`),
    condition: () =>
      pick(
        either(`${text()} in task.queue`),
        `size(task.queue) > 1 && task.queue[${pick(0, 1)}] ${pick('==', '!=')} ${pick(text(), 'task.last')}`,
        `size(task.queue) ${compare()} 2`,
        either(`task.queue == ${pick(`[${text()}, task.last]`, users.length === 1 && 'request.ks')}`),
      ),
    statement: () =>
      pick(
        ...Array(3).fill(`if (size(task.queue) < 3) task.queue += [${text()}]`),
        `task.queue = task.queue.filter(e, e != ${text()})`,
        `task.last = ${text()}`,
        users.length === 1 && 'task.queue = request.ks',
      ),
    values: { k: newStrings.slice(0, 2), ks: listsOf(newStrings.slice(0, 2)) },
  }
}

function listsOfRecords({ pick, compare, either }) {
  const list = () => pick('task.lines', 'task.lines', 'request.lines')
  const int = () => pick(`${list()}.map(e, e.n).sum()`, `size(${list()}.filter(e, e.to == request.k))`)
  return {
    params: { lines: 'list<Line>' },
    int,
    condition: () =>
      pick(
        `${int()} ${compare()} ${pick(1, 2, 3)}`,
        either(`${list()}.exists(e, e.to == request.k && e.n == 2)`),
        'size(task.lines) > 1 && task.lines[0].to != task.lines[1].to',
      ),
    statement: () =>
      pick(
        ...Array(2).fill("if (size(task.lines) < 3) task.lines += [{'n': request.v, 'to': request.k}]"),
        'task.lines = request.lines',
        'task.lines = task.lines.filter(e, e.to != request.k)',
      ),
    values: {
      k: newStrings.slice(0, 2),
      lines: listsOf([
        { n: 1, to: 'n1' },
        { n: 2, to: 'n2' },
      ]),
    },
  }
}

function bounds({ pick, compare }) {
  const within = () => ({ min: pick(0, 0, -1), max: pick(2, 3, 4) })
  const int = () => pick('task.level', 'task.by[?request.k].orValue(0)', 'task.line.n', 'task.n')
  return {
    params: {
      level: { type: 'int', ...within() },
      by: { type: 'map<int>', ...within() },
      seen: { type: 'set<int>', ...within() },
      line: 'Line',
    },
    int,
    condition: () => `${pick(int(), 'request.v')} ${compare()} ${pick(1, 2, 3)}`,
    statement: () =>
      pick(
        `${pick('task.level', 'task.by[request.k]', 'task.line.n')} ${pick('+=', '+=', '=', '-=')} ${pick('1', 'request.v', 'task.n + 1')}`,
        `${pick('task.level', 'task.by[request.k]', 'task.line.n')} = task.n`,
        `task.n += ${pick('1', 'request.v')}`,
        'task.seen += [task.n]',
        'delete task.by[request.k]',
      ),
    values: { k: newStrings.slice(0, 2) },
  }
}

function idle({ pick, compare }) {
  return {
    clock: { ...byMillisecond, instants: everyMillisecond(3) },
    sessions: () => ({
      per_user: 1,
      ...pick({}, ...[2, 2, 3].map((ms) => ({ idle_timeout: `${ms}ms` }))),
      lifetime: pick('3ms', '5ms', '6ms'),
    }),
    params: { at: 'timestamp' },
    condition: () => pick(`now - task.at ${compare()} duration('${pick(2, 3, 4)}ms')`, `task.n ${compare()} 1`),
    statement: () => pick('task.at = now', 'task.n = 1 - task.n', 'task.n = task.n'),
  }
}

function sweeps({ pick, compare, either }) {
  const span = () => `duration('1ms') * ${pick(2, 'request.v', 'request.v')}`
  return {
    clock: byMillisecond,
    params: { until: 'map<timestamp>', by: 'map<int>' },
    int: () => pick('size(task.until)', 'size(task.by)'),
    condition: () =>
      pick(
        either(`request.k in task.${pick('until', 'by')}`),
        `size(task.${pick('until', 'by')}) ${compare()} ${pick(1, 2)}`,
        `task.until[?request.k].orValue(now) ${compare()} now + ${span()}`,
      ),
    statement: (first: boolean) =>
      first
        ? `task.until[request.k] = now + ${span()}\ntask.by[request.k] = ${pick('request.v', 2)}`
        : pick(
            `delete task.until[e] where task.until[e] ${pick('<=', '<', '>')} now`,
            `delete task.by[e] where ${pick(`task.by[e] ${compare()} request.v`, 'e != request.k', '!(e in task.until)')}`,
          ),
    values: { k: newStrings },
  }
}

function spellings({ pick, either }) {
  const text = () => `request.k${pick('.lowerAscii()', '.upperAscii()', '.trim()', '.trim().lowerAscii()', '')}`
  return {
    params: { names: 'set<string>' },
    int: () => 'size(task.names)',
    condition: () => either(pick(`${text()} in task.names`, `${text()} == ${pick("'ab'", text())}`)),
    statement: () => `task.names ${pick('+=', '+=', '-=')} [${text()}]`,
    values: { k: ['ab', 'Ab', ' ab'] },
    listsValues: true,
  }
}

function members({ pick, chance, either }) {
  const id = () => pick('request.k', 'request.k', 'task.last', 'user.id')
  const about = (who: string) =>
    `${who} in account.users && ${either(pick(`account.users[${who}].suspended`, `'boss' in account.users[${who}].roles`))}`
  return {
    users: ['ann', 'bob', 'cy', 'di'],
    setups: { ann: { roles: chance(0.6) ? ['boss'] : [] }, di: { suspended: chance(0.6) } },
    params: { last: 'string', who: 'set<string>' },
    int: () => pick('size(task.who)', 'size(account.users.filter(e, !account.users[e].suspended && !(e in task.who)))'),
    condition: () =>
      pick(
        about(id()),
        about(id()),
        either(`${id()} in account.users`),
        'account.users.exists(e, e in task.who && e != user.id)',
      ),
    statement: () => pick(`task.last = ${id()}`, `task.who += [${id()}]`),
    values: { k: ['ann', 'bob', 'cy', 'di', '', 'n1'] },
    where: 'p in given.users && given.users[p].suspended',
  }
}

const topics = [
  windows,
  holds,
  listsOfInts,
  bounds,
  idle,
  calendars,
  listsOfStrings,
  sweeps,
  members,
  holds,
  starts,
  listsOfRecords,
  spellings,
]

export function generateFeatures(seed: number) {
  const { chance, pick, some } = dice(seed)
  const compare = () => pick('<', '<=', '>', '>=', '==', '==', '!=')
  const either = (condition) => (chance(0.5) ? condition : `!(${condition})`)
  const about = topics[seed % topics.length]
  const topic = about({ chance, pick, compare, either })
  const { clock, sessions, users = ['ann'], int } = topic
  const isFine = clock && !clock.zone

  function body(name: string) {
    const conditions = some(name === 'a0' ? 0 : 1, name === 'a0' ? pick(0, 1) : pick(1, 1, 2), (i) => [
      `c${i}`,
      pick(topic.condition(), { that: topic.condition(), message: 'No.' }),
    ])
    return {
      description: 'It does.',
      session: sessions ? pick('required', 'required', 'required', 'none') : 'none',
      require: Object.fromEntries(conditions.filter(() => !sessions || chance(0.6))),
      respond: { r: int?.() ?? 'task.n' },
      on_allow: some(name === 'a0' ? 1 : pick(0, 1, 1), name === 'a0' ? 1 : 2, () =>
        topic.statement(name === 'a0'),
      ).join('\n'),
      ...(chance(0.1) && { on_deny: 'task.n = 1' }),
    }
  }
  const names = some(2, 3, (i) => `a${i}`)
  const bodies = Object.fromEntries(names.map((name) => [name, body(name)]))
  const changed = pick(...names)
  const earlierBodies = { ...bodies, ...(chance(sessions ? 0.2 : 0.8) && { [changed]: body(changed) }) }
  const takes = (name: string) => [
    ...new Set(JSON.stringify([bodies[name], earlierBodies[name]]).match(/(?<=request\.)\w+/g)),
  ]

  /** `bound` holds the variables so far. */
  function terms(name: string, bound: Set<string>) {
    const variable = (odds, ...among) => {
      const each = pick(...among)
      return chance(odds) && bound.add(each) && `$${each}`
    }
    const params = takes(name).map((each) => [
      each,
      each === 'v' ? variable(0.6, 'v', 'x') : each === 'k' ? variable(0.7, 'p', 'p', 'q') : variable(0.3, each),
    ])
    const user = users.length > 1 && variable(0.5, 'u', 'u', 'w')
    return { ...(user && { user }), params: Object.fromEntries(params.filter(([, term]) => term)) }
  }
  function pattern(bound: Set<string>) {
    const name = pick(...names)
    const reasons = Object.keys(bodies[name].require).filter((each) => each in earlierBodies[name].require)
    if (reasons.length > 0 && chance(0.25)) {
      const reason = chance(0.5) ? bound.add('why') && '$why' : pick(...reasons)
      return { denied: name, ...terms(name, bound), reason }
    }
    return {
      allowed: name,
      ...terms(name, bound),
      ...(int && chance(0.5) && { response: { r: pick(1, 2, 2, 3, 4) } }),
      ...(isFine && chance(0.2) && { within: pick('1ms', '2ms', '3ms') }),
    }
  }
  function total(outer: Set<string>) {
    const own = new Set<string>()
    const name = pick('a0', ...names)
    const over = [{ allowed: name, ...terms(name, own) }]
    const amountIn = (bound) => pick(1, ...['v', 'v', 'x', 'x'].filter((each) => bound.has(each)))
    const less = some(0, pick(1, 2), () => {
      const [other, bound] = [pick(...names), new Set(own)]
      return { allowed: other, ...terms(other, bound), by: amountIn(bound) }
    })
    const zone = clock?.zone
    const periods = zone
      ? [
          { calendar_day: zone },
          { calendar_week: zone },
          { calendar_week: zone, week_starts: 'sunday' },
          { calendar_month: zone },
        ]
      : [{}, isFine && { window: '2ms' }, isFine && { window: '3ms' }]
    return {
      over,
      sum: amountIn(own),
      per: ['u', 'p'].filter((each) => own.has(each) && outer.has(each) && chance(0.6)),
      ...pick(...periods.filter(Boolean)),
      ...(less.length > 0 && { less, signed: chance(0.7) }),
      ...(less.length > 0 && clock && chance(0.6) && { held_for: zone ? '2d' : pick('1ms', '2ms') }),
    }
  }
  function rule() {
    const bound = new Set<string>()
    const name = pick(...names)
    if (sessions && chance(0.6)) {
      return {
        after: [{ allowed: 'open', at: '$t' }, { without: { ended: 'session' } }],
        deny: { action: name },
        where: `now - t >= duration('${pick(2, 3, 4, 5)}ms')`,
      }
    }
    const counts = chance(0.35)
    const after = some(counts ? 0 : pick(0, 1, 1), counts ? 0 : 2, () => pattern(bound))
    const request = { action: name, ...terms(name, bound) }
    const conditions = [
      counts && `sum ${pick('>=', '==', '==')} ${pick(-1, 1, 2, 3, 3, 4)}`,
      bound.has('why') && `why ${pick('==', '!=')} 'c0'`,
      bound.has('p') && bound.has('q') && 'p != q',
      bound.has('u') && bound.has('w') && 'u != w',
      bound.has('p') && chance(0.3) && topic.where,
    ].filter(Boolean)
    return {
      ...(after.length > 0 && { after }),
      [pick('deny', 'deny', Object.keys(bodies[name].require).length > 0 && 'allow')]: request,
      ...(counts && { totals: { sum: total(bound) } }),
      ...(conditions.length > 0 && { where: conditions.join(' && ') }),
    }
  }

  const rules = Object.fromEntries(some(2, 3, (i) => [`r${i}`, { says: 'It must be.', ...rule() }]))
  const values = { v: from(1, 3), ...topic.values }
  const lines = names.map((action) => ({
    action,
    params: Object.fromEntries(
      takes(action).map((each) => {
        const tried = each === 'v' ? [1, 2] : values[each]
        return [each, { any: topic.listsValues ? tried : [...new Set(some(2, 3, () => pick(...tried)))] }]
      }),
    ),
    times: pick(2, 2, 3),
  }))
  const onEnd = pick('tasks.t.n = 1', 'tasks.t.n = tasks.t.n')

  /** Each version has its own bounds on requests, and its own limits on sessions. */
  function version(actions) {
    const types = {
      v: { type: 'int', min: 1, max: pick(2, 2, 3) },
      vs: { type: 'list<int>', min: 1, max: 2 },
      k: 'string',
      ks: 'list<string>',
      lines: 'list<Line>',
    }
    const declared = names.map((name) => [
      name,
      { ...actions[name], request: Object.fromEntries(takes(name).map((each) => [each, types[each]])) },
    ])
    const bundle = {
      types: { Line: { n: { type: 'int', min: 0, max: 2 }, to: 'string' } },
      ...(sessions && { sessions: { ...sessions(), on_end: onEnd } }),
      tasks: {
        t: {
          params: { n: 'int', ...topic.params },
          actions: { ...Object.fromEntries(declared), ...(sessions && { open: { session: 'open' } }) },
        },
      },
      rules,
    }
    const scenario = {
      account: {
        id: 'acct',
        users: Object.fromEntries(users.map((id) => [id, topic.setups?.[id] ?? {}])),
        tasks: { t: topic.account ?? {} },
      },
      ...(clock && { clock: { start: clock.start, jumps: clock.jumps, times: sessions ? 3 : 2 } }),
    }
    const listed = { ...scenario, requests: [...lines, ...(sessions ? [{ action: 'open', times: 1 }] : [])] }
    return [topic.listsValues ? listed : scenario, listed].map((only) =>
      filesOf(seed, { ...bundle, scenarios: { only } }),
    )
  }
  const [[files, listed], [earlier, earlierListed]] = [bodies, earlierBodies].map(version)
  return {
    topics: [about.name],
    files,
    earlier,
    listed: { files: listed, earlier: earlierListed },
    domain: {
      values,
      instants: clock?.instants ?? standingStill,
      complete: false,
      withinSamples: true,
    },
  }
}
