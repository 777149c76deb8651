import { describe, expect, test } from 'vitest'
import { check } from '../../shared/checker/check.ts'
import { firstRelease } from '../../shared/checker/plan/plan.ts'
import { sketch } from '../support/sketch.ts'

const limits = { stretch: 1000 }
const always = '{ r: { says: Always., possible: [{ allowed: go }] } }'
const warningsOf = async (files) => (await check({ files }, { limits })).warnings

describe('a collection that only grows', () => {
  const growing = (statements, require = 'true') =>
    sketch({
      tasks: `{ t: { params: { m: map<int>, s: set<string>, l: list<int>, n: int, known: { type: set<string>, default: [a] } }, actions: { go: { session: none, request: { id: string }, require: { ok: "${require}" }, on_allow: "${statements}" } } } }`,
      rules: always,
      requests: '[]',
      more: 'values: all',
    })

  test.each([
    ['task.m[request.id] = 1', '`t.m`', 3400],
    ['task.m[string(task.n)] = 1\\ntask.n += 1', '`t.m`', 3400],
    ['task.m[now.date()] += 1', '`t.m`', 3400],
    ['task.s += [request.id]', '`t.s`', 6600],
    ['task.l += [1]', '`t.l`', 7300],
    ['task.l = task.l + [1]', '`t.l`', 7300],
  ])('%s', async (statements, name, requests) => {
    const message = expect.stringContaining(`go grows ${name}, and nothing shrinks it: about ${requests} requests`)
    expect(await warningsOf(growing(statements))).toMatchObject([{ kind: 'fills-account', message }])
  })

  test.each([
    ['task.m[user.id] += 1', 'true'],
    ['task.m[request.id] = 1', 'request.id in task.known'],
    ['task.m[request.id] = 1', 'size(task.m) < 3'],
    ['delete task.m[k] where k != request.id\\ntask.m[request.id] = 1', 'true'],
    ['task.s = [request.id]', 'true'],
  ])('but not %s, where %s', async (statements, require) => {
    expect(await warningsOf(growing(statements, require))).toEqual([])
  })
})

test("`now` compared with its own event's time", async () => {
  const files = sketch({
    tasks: '{ t: { actions: { go: { session: none } } } }',
    rules: `{ r: { says: Soon., possible: [{ allowed: go, at: $t, where: "now - t < duration('1h')" }, { allowed: go, where: now > t }] } }`,
    requests: '[]',
    more: 'values: all',
  })
  expect(await warningsOf(files)).toMatchObject([
    { kind: 'own-time', message: expect.stringContaining("now - t < duration('1h')") },
  ])
})

describe.each(['listed', 'all'])('with %s values, across an upgrade', (values) => {
  const agent = (more, email, rules) =>
    sketch({
      tasks: `{ t: { actions: { start: { session: open }, read: { ${more} }, email: { ${email} } } } }`,
      rules: `{ starts: { says: It can be., possible: [{ allowed: email }] }, ${rules} }`,
      requests: '[{ action: start }, { action: read }, { action: email }]',
      more: `values: ${values}\nsessions: { per_user: 1, params: { tainted: bool } }`,
    })

  test('a new rule that a session of the active version breaks is a warning, with its sequence', async () => {
    const rule =
      'quiet: { says: No email after reading., after: [{ allowed: read, session: $s }], deny: { action: email, session: $s } }'
    const files = agent('on_allow: session.tainted = true', 'require: { clean: "!session.tainted" }', rule)
    const { verdict, rules, warnings } = await check({ files, active: firstRelease(agent('', '', '')) }, { limits })
    expect([verdict, rules[1].brokenAcrossUpgrade]).toEqual(['passed', true])
    expect(warnings).toMatchObject([{ kind: 'broken-across-upgrade', expects: 'deny' }])
    expect(warnings[0].example.steps.map((step) => step.action ?? 'switch')).toEqual([
      'start',
      'read',
      'switch',
      'email',
    ])
  })
})
