/** Small random bundles. The same seed gives the same bundle. */

import { dice, filesOf } from './generate-dice.ts'

/** Gives a bundle, and an earlier version of it with the same rules, in which one action or default differs. */
export function generate(seed: number) {
  const { chance, pick, some } = dice(seed)
  const [timed, alerts, sessions, touching, risky] = [0.35, 0.25, 0.65, 0.5, 0.15].map(chance)
  // A policy that allows nearly everything lets longer rules be broken, which tries what they remember.
  const lax = chance(0.35)
  const alike = chance(0.25)
  const users = alike
    ? pick(['ann', 'bob', 'cy'], ['ann', 'bob', 'cy', 'di'])
    : pick(['ann'], ['ann', 'bob'], ['ann', 'bob'])
  const tasks = some(1, lax ? 1 : pick(2, 3), (i) => `t${i}`)
  const actions = tasks.flatMap((task) =>
    some(1, 2, (i) => ({
      task,
      name: `${task}a${i}`,
      session: sessions ? pick('required', 'required', 'none') : 'none',
      takes: chance(0.5),
      responds: chance(0.25),
    })),
  )
  if (sessions) actions.push({ task: 't0', name: 'open', session: 'open', takes: false, responds: false })

  const condition = ({ session, takes }) =>
    pick(
      pick('task.flag', '!task.flag'),
      `task.n ${pick('<', '==', '!=', '>=')} ${pick(1, 2)}`,
      pick('user.id in task.who', '!(user.id in task.who)'),
      "'boss' in user.roles",
      takes && pick('request.v == 1', 'task.n + request.v <= 2'),
      session === 'required' && pick('session.ok', '!session.ok'),
      timed && pick("now - task.at >= duration('1h')", "now.getHours('Europe/Paris') < 23"),
      alerts && pick('context.alert', '!context.alert'),
      risky && '2 / (2 - task.n) > 0',
    )
  const statement = (action) => {
    const other = touching && chance(0.4) ? `tasks.${pick(...tasks)}` : 'task'
    const update = pick(
      `${other}.flag = ${pick('true', 'true', 'false', '!task.flag')}`,
      `${other}.n = ${pick('(task.n + 1) % 3', '0', action.takes && 'request.v', touching && `tasks.${pick(...tasks)}.n`)}`,
      `${other}.who ${pick('+=', '+=', '-=')} [user.id]`,
      `clearance.${touching ? pick('*', ...tasks) : action.task} = ${pick(1, 1, 0, -1)}`,
      action.session === 'required' && pick('session.ok = true', 'session.ok = !session.ok', 'close session'),
      timed && 'task.at = now',
      risky && `task.n = 2 / (2 - tasks.${pick(...tasks)}.n)`,
    )
    return chance(0.25) ? `if (${condition(action)}) ${update}` : update
  }
  const lines = (least, most, make) => some(least, most, make).map((line) => `${line}\n`)
  const body = (action) => ({
    clearance: action.session !== 'open' && !lax && chance(0.15) ? 1 : 0,
    session: action.session,
    ...(action.takes && { request: { v: 'int' } }),
    ...(action.responds && { respond: { r: 'task.n' } }),
    require: Object.fromEntries(some(0, lax ? 0 : pick(1, 1, 2), (i) => [`c${i}`, condition(action)])),
    on_allow: lines(1, 2, () => statement(action)).join(''),
    ...(chance(0.25) && { on_deny: statement(action) }),
  })

  /** `bound` holds the variables so far. A `without` may use only those. */
  function terms(action, event, bound: Set<string>, binds = true) {
    const variable = (name, odds) => (binds || bound.has(name)) && chance(odds) && bound.add(name) && `$${name}`
    const hasSession = action.session === 'required' || (action.session === 'open' && event === 'allowed')
    const user = variable(pick('u', 'u', 'w'), 0.5) || (chance(alike ? 0.03 : 0.1) && pick(...users))
    const session = hasSession && variable(pick('s', 's', 's', 'z'), 0.7)
    const v = action.takes && (variable('v', 0.5) || (chance(0.3) && pick(1, 2)))
    const r = action.responds && event === 'allowed' && variable('v', 0.6)
    return {
      ...(user && { user }),
      ...(session && { session }),
      ...(v && { params: { v } }),
      ...(r && { response: { r } }),
    }
  }
  function pattern(bound: Set<string>, binds = true) {
    if (sessions && chance(binds ? 0.1 : 0.3)) {
      return { ended: 'session', ...terms({ session: 'required' }, 'ended', bound, binds) }
    }
    const action = pick(...actions)
    const event = pick('allowed', 'allowed', 'allowed', !lax && 'denied')
    return {
      [event]: action.name,
      ...terms(action, event, bound, binds),
      ...(timed && binds && chance(0.3) && { within: pick('1h', '90m') }),
      ...(timed && binds && chance(0.15) && bound.add('t') && { at: '$t' }),
      ...(chance(0.15) && { where: where(bound) }),
    }
  }
  const where = (bound: Set<string>) =>
    pick(
      "given.id == '1'",
      bound.has('v') && 'v > 1',
      bound.has('u') && "!('boss' in given.users[u].roles)",
      bound.has('u') && bound.has('w') && 'u != w',
      bound.has('t') && "now - t < duration('2h')",
      alerts && 'context.alert',
    )
  const sequence = (most: number, bound: Set<string>) =>
    some(1, most, () => [
      pattern(bound),
      ...(chance(lax ? 0.6 : 0.35) ? [{ without: pattern(bound, false) }] : []),
    ]).flat()

  function total(outer: Set<string>) {
    const own = new Set<string>()
    const over = some(1, 2, () => pattern(own))
    const per = ['u', 's'].filter((name) => own.has(name) && outer.has(name) && chance(0.7))
    const reset = chance(0.25) ? [{ without: pattern(new Set(per), false) }] : []
    const period = timed && pick({ window: '1h' }, { window: '2h' }, { calendar_day: 'Europe/Paris' }, {})
    return { over: [...over, ...reset], sum: own.has('v') ? 'v' : 1, ...(per.length > 0 && { per }), ...period }
  }
  function rule() {
    const bound = new Set<string>()
    if (chance(0.1)) return { says: 'It can be.', possible: sequence(3, bound) }
    const after = chance(0.7) && sequence(lax ? 4 : 3, bound)
    const action = pick(...actions)
    const request = { action: action.name, ...terms(action, 'request', bound) }
    const totals = chance(lax ? 0.4 : 0.25) && { sum: total(bound) }
    return {
      says: 'It must be.',
      ...(after && { after }),
      [pick('deny', 'deny', !lax && 'allow')]:
        chance(0.1) && !request.session && !request.params ? { ...request, action: 'any' } : request,
      ...(chance(0.35) && { unless_after: sequence(2, new Set()) }),
      ...(totals
        ? { totals, where: `sum ${pick('>=', '==')} ${pick(1, 2, 3, 4)}` }
        : chance(0.25) && { where: where(bound) }),
    }
  }

  const onEnd = pick(
    '',
    `tasks.${pick(...tasks)}.who -= [user.id]`,
    'if (session.ok) clearance.* = 0',
    'tasks.t0.flag = session.ok',
  )
  const [bosses, cleared] = [alike ? pick(0, 1, 4) : 1, pick(...tasks)]
  const params = { n: 'int', flag: 'bool', who: 'set<string>', ...(timed && { at: 'timestamp' }) }
  const bundle = {
    ...(alerts && { context: { alert: 'bool' } }),
    sessions: {
      per_user: pick(1, 2, 2, 3),
      lifetime: pick('1h', '5h'),
      params: { ok: 'bool' },
      ...(onEnd && { on_end: onEnd }),
    },
    tasks: Object.fromEntries(
      tasks.map((task) => {
        const own = actions.filter((action) => action.task === task)
        return [task, { params, actions: Object.fromEntries(own.map((action) => [action.name, body(action)])) }]
      }),
    ),
    rules: Object.fromEntries(some(1, lax ? 2 : 4, (i) => [`r${i}`, rule()])),
    scenarios: {
      only: {
        account: {
          id: '1',
          users: Object.fromEntries(
            users.map((id, i) => [
              id,
              { roles: i < bosses ? ['boss'] : [], clearance: { [alike ? cleared : pick(...tasks)]: 1 } },
            ]),
          ),
        },
        ...(timed && { clock: { start: '2026-06-01T20:30:00Z', jumps: pick(['1h'], ['30m', '1h']), times: 2 } }),
        ...(alerts && { context: { alert: { any: [false, true] } } }),
        requests: actions.map(({ name, takes, session }) => ({
          action: name,
          ...(chance(alike ? 0.05 : 0.3) && { user: pick(...users) }),
          ...(takes && { params: { v: { any: [1, 2] } } }),
          ...(chance(session === 'open' ? 0.7 : 0.5) && { times: pick(1, 2, 2, 3) }),
        })),
      },
    },
  }

  const earlier = structuredClone(bundle)
  const changed = pick(...actions)
  if (chance(0.75)) earlier.tasks[changed.task].actions[changed.name] = body(changed)
  else earlier.tasks[changed.task].params = { ...params, n: { type: 'int', default: 1 } }
  return { files: filesOf(seed, bundle), earlier: filesOf(seed, earlier) }
}
