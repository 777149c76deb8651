/** Each example passes and is audited. Each planted fault is caught, and the service agrees with the counterexample. */

import { readdirSync } from 'node:fs'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { readBundleFiles } from '../../cli/bundle-files.ts'
import { check } from '../../shared/checker/check.ts'
import { edited, startApi } from '../support/api.ts'
import { workspace } from '../support/command.ts'
import { testClock } from '../support/platform.ts'
import { replayOverHttp } from '../support/replay.ts'

const clock = testClock('2026-01-01T00:00:00Z')
let api
beforeAll(async () => {
  api = await startApi({ clock })
})
afterAll(() => api.stop())

test.each(readdirSync('policies'))(
  '%s passes, and its audit has no unexplained finding',
  { timeout: 300_000 },
  async (name) => {
    const { code, stdout } = await workspace().run('audit --strict', { more: [`${process.cwd()}/policies/${name}`] })
    expect(stdout).toMatch(/^0 findings to look at/m)
    expect(code).toBe(0)
  },
)

const faults = [
  {
    fault: 'a daily total that resets at midnight UTC',
    policy: 'retail-payments',
    edits: [["now.date('America/New_York')", "now.date('UTC')"]],
    rule: 'daily-limit',
    steps: ['wait', 'login', 'prepare', 'send', 'wait', 'prepare', 'step-up', 'send'],
  },
  {
    fault: 'a cooling-off that is skipped by removing a payee and adding it again',
    policy: 'retail-payments',
    edits: [
      ['      day: string\n', '      day: string\n      former: set<string>\n'],
      [
        'delete task.payees[request.payee]',
        'if (request.payee in task.payees) task.former += [request.payee]\n          $&',
      ],
      ['task.payees[request.payee] = now', "$& - (request.payee in task.former ? duration('24h') : duration('0h'))"],
    ],
    rule: 'cooling-off',
    steps: ['login', 'remove-payee', 'add-payee', 'prepare', 'send'],
  },
  {
    fault: 'a lockout that lifts early',
    policy: 'retail-payments',
    edits: [["duration('30m')", "duration('29m')"]],
    rule: 'lockout',
    steps: ['login', 'login', 'login', 'wait', 'login'],
  },
  {
    fault: 'a fraud alert that lets the first transfer through',
    policy: 'retail-payments',
    edits: [['"!context.fraudAlert"', '"!context.fraudAlert || task.sentThatDay == 0"']],
    rule: 'fraud-stop',
    steps: ['login', 'prepare', 'context', 'send'],
  },
  {
    fault: 'an approval that outlives an edit',
    policy: 'maker-checker',
    edits: [['task.makers += [user.id]\n          task.approvals = []\n', 'task.makers += [user.id]\n']],
    rule: 'needs-approval',
    steps: ['prepare', 'approve', 'edit', 'execute'],
  },
  {
    fault: 'a revocation that removes the wrong entry',
    policy: 'maker-checker',
    edits: [['delete tasks.payment.deputy[user.id]', 'delete tasks.payment.deputy[account.id]']],
    rule: 'entitled-to-approve',
    steps: ['prepare', 'delegate', 'revoke', 'approve'],
  },
  {
    fault: 'a rewrite that makes the first writer a stranger',
    policy: 'document-release',
    edits: [['task.writers += [user.id]', 'task.writers = [user.id]']],
    rule: 'writers-do-not-judge',
    steps: ['write', 'write', 'review'],
  },
]

test.each(faults)('$policy: $fault', async ({ policy, edits, rule, steps }) => {
  const sound = readBundleFiles(`policies/${policy}`)
  const files = edits.reduce((all, [from, to]) => edited(all, from, to.replace('$&', from)), sound)
  const { verdict, rules } = await check({ files })
  const { counterexample } = rules.find(({ id }) => id === rule)
  expect(verdict).toBe('failed')
  expect(counterexample.steps.map((step) => step.action ?? Object.keys(step)[0]).sort()).toEqual(steps.toSorted())

  const tenant = await api.tenant()
  await replayOverHttp({ tenant, clock, files }, counterexample)
  await expect(replayOverHttp({ tenant, clock, files: sound }, counterexample)).rejects.toThrow("'deny'")
})
