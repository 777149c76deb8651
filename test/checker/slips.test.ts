import { describe, expect, test } from 'vitest'
import { slipsIn } from '../../shared/checker/conclude/slips.ts'
import { firstRelease, planCheck } from '../../shared/checker/plan/plan.ts'
import { sketch } from '../support/sketch.ts'

const slips = (files, more = {}) => slipsIn(planCheck({ files, ...more }))
const textAt = ([{ text }], { line, column }) => text.split('\n')[line - 1].slice(column - 1)
const rules = '{ r: { says: Never., deny: { action: drop } } }'

describe('a default that is never tried', () => {
  const tasks = '{ ops: { actions: { drop: { request: { env: { type: string, default: dev }, n: int } } } } }'
  const trying = (params, more = {}) => {
    const requests = `[${params.map((each) => `{ action: drop, params: { n: 1, ${each} } }`)}]`
    return sketch({ tasks, rules, requests, ...more })
  }
  const untried = trying(['env: { any: [test, prod] }'])

  test('is a warning at its declaration', () => {
    const found = slips(untried)
    const message = 'no scenario tries the default of drop\'s parameter `env`, which is "dev"'
    expect(found).toMatchObject([{ kind: 'default-untried', message }])
    expect(textAt(untried, found[0].at)).toMatch(/^env: \{ type/)
  })

  test('but not if a line lists it or leaves it out, also in a carried scenario, or with all values', () => {
    expect(slips(trying(['env: { any: [test, dev] }']))).toEqual([])
    expect(slips(trying(['env: test', '']))).toEqual([])
    expect(slips(untried, { active: firstRelease(trying([''])) })).toEqual([])
    expect(slips(untried, { allValues: true })).toEqual([])
  })

  test.each([
    ['{ type: int, default: 5 }', 'context: { rate: 0 }', ['5']],
    ['int', 'context: { rate: 5 }', ['0']],
    ['{ type: int, default: 5 }', 'context: { rate: { any: [0, 5] } }', []],
    ['{ type: int, default: 5 }', '', []],
    ['{ type: set<int>, default: [1, 2] }', 'context: { rate: [2, 1] }', []],
  ])('the context value %s, with `%s`', (type, scenario, defaults) => {
    const found = slips(trying([''], { scenario, more: `context: { rate: ${type} }` }))
    expect(found.map(({ message }) => message)).toEqual(
      defaults.map((value) => `no scenario tries the default of the context value \`rate\`, which is ${value}`),
    )
  })
})

describe('a role that nothing declares or holds', () => {
  const bundle = ({ action = '', rule = '', more = 'roles: { contractor: {} }' }) =>
    sketch({
      tasks: `{ ops: { params: { n: int }, actions: { drop: { request: { a: bool, s: string }, ${action} } } } }`,
      rules: `{ r: { says: Never., deny: { action: drop, user: $u }, ${rule} } }`,
      requests: '[{ action: drop, params: { a: true, s: s } }]',
      users: '{ ann: { roles: [held] } }',
      more,
    })
  const unknown = (parts) => slips(bundle(parts)).map(({ message }) => /`(.*)`/.exec(message)[1])

  test.each([false, true])('is a warning at each place, with the nearest name (all values: %s)', (allValues) => {
    const files = bundle({
      action: `require: { c: "!('contracter' in user.roles)" }`,
      rule: `where: "'contracter' in given.users[u].roles"`,
    })
    const found = slips(files, { allValues })
    const warning = { kind: 'unknown-role', help: 'did you mean `contractor`?' }
    expect(found).toMatchObject([warning, warning])
    expect(found.map(({ at }) => textAt(files, at).slice(0, 20))).toEqual([
      "'contracter' in user",
      "'contracter' in give",
    ])
  })

  test.each([
    ["'contractor' in user.roles || 'held' in user.roles", []],
    ["user.roles.exists(r, r == 'x' || 'y' != r || r in ['z', 'held'])", ['x', 'y', 'z']],
    ["['x', 'held'].exists(r, r in user.roles)", ['x']],
    ["['x'].exists(a, ['s'].exists(b, b == request.s && user.roles.exists(r, r == a)))", ['x']],
    ["(request.s == 's' ? 'x' : 'y') in user.roles", ['x', 'y']],
    ["'x' in (request.a ? user.roles : [])", ['x']],
    ["'x' in user.roles.filter(r, r != request.s).map(r, r)", ['x']],
    ["user.roles == ['x'] || user.roles[0] == 'y'", ['x', 'y']],
    ["user.roles.exists(r, r in {'x': 'value'})", ['x']],
    ["'x' in user.roles + ['x']", []],
    ["'x' + request.s in user.roles || user.roles.exists(r, r.startsWith('x') || r + '!' == 'y')", []],
    ["user.roles.exists(r, true) && ['s'].exists(r, r == 'x') && user.id == 'y'", []],
  ])('in %s', (condition, roles) => {
    expect(unknown({ action: `require: { c: "${condition}" }` })).toEqual(roles)
  })

  test('through lets, once however often they are used', () => {
    const lets = `let: { has: "wanted.exists(r, r in mine)", mine: user.roles, wanted: "['x']" }`
    expect(unknown({ action: `${lets}, require: { c: has, d: "wanted[0] in mine" }` })).toEqual(['x'])
  })

  test('lets that each use the one before twice take no longer for it', () => {
    const lets = Array.from({ length: 30 }, (_, i) => `l${i + 1}: "request.a ? l${i} : l${i}"`)
    expect(unknown({ action: `let: { l0: "'x'", ${lets.join(', ')} }, require: { c: l30 in user.roles }` })).toEqual([
      'x',
    ])
  })

  test('in statements, and in every part of a rule', () => {
    const has = (role) => `'${role}' in given.users['ann'].roles`
    const found = unknown({
      action: `on_deny: "if ('a' in user.roles) task.n = 1"`,
      more: `sessions: { on_end: "if ('b' in user.roles) tasks.ops.n = 1" }`,
      rule: `after: [{ allowed: drop, where: "${has('c')}" }],
        unless_after: [{ allowed: drop, where: "'d' in given.users[u].roles" }],
        totals: { t: { sum: "${has('e')} ? 1 : 0", over: [{ allowed: drop }] } },
        where: "t > 0 && 'y' in given.users && given.users.exists(v, v == 'z' || 'f' in given.users[v].roles)"`,
    })
    expect(found.sort()).toEqual(['a', 'b', 'c', 'd', 'e', 'f'])
  })
})
