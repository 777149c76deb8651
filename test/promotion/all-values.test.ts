/** `values: all` through the real pipeline. */

import { readFileSync } from 'node:fs'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { edited, startApi } from '../support/api.ts'
import { testClock } from '../support/platform.ts'
import { purseOf } from '../support/purse.ts'
import { replayOverHttp } from '../support/replay.ts'

const clock = testClock('2026-01-01T00:00:00Z')
let api
beforeAll(async () => {
  api = await startApi({ clock })
})
afterAll(() => api.stop())

const faulty = [
  { name: 'bundle.yaml', text: readFileSync('test/checker/false-passes/limit-slightly-high.yaml', 'utf8') },
]
const sound = edited(faulty, '<= 55000', '<= 50000')
const withAll = (files) => edited(files, 'scenarios:', 'values: all\nscenarios:')

test('a fault off the listed values is rejected, with a counterexample that the API reproduces', async () => {
  const tenant = await api.tenant()
  const { status, report } = await purseOf(tenant).push(withAll(faulty))
  const { counterexample } = report.rules[0]
  expect([status, report.values, counterexample.steps[0].params]).toEqual(['rejected', 'all', { amount: 50001 }])
  await replayOverHttp({ tenant, clock, files: faulty }, counterexample)
  await expect(replayOverHttp({ tenant, clock, files: sound }, counterexample)).rejects.toThrow("'deny'")
})

test('it stays in force through versions that leave it out, until it is retired', async () => {
  const policy = purseOf(await api.tenant())
  expect((await policy.push(withAll(sound))).status).toBe('active')
  const silent = await policy.push(sound)
  expect(silent).toMatchObject({ status: 'active', report: { values: 'all' } })
  expect(silent.report.notes.join()).toContain('--retire values:all')
  expect((await policy.push(faulty)).status).toBe('rejected')

  const retire = 'values:all'
  expect((await (await policy.as('author')).upload(faulty, { retire })).status).toBe(403)
  expect(await policy.push(faulty, { retire })).toMatchObject({
    status: 'active',
    report: { values: 'listed', against: { retired: [retire] } },
  })
  expect((await policy.push(sound, { retire })).report.errors[0].message).toBe(
    '`values:all` cannot be retired: it is not in force',
  )
})

test('the upgrade is checked over all values too', async () => {
  const policy = purseOf(await api.tenant())
  await policy.push(withAll(sound))
  const forgetful = withAll(sound).map((file) => ({
    ...file,
    text: file.text.replaceAll('task.sent', 'task.spent').replace('sent: int', 'spent: int'),
  }))
  const { status, report } = await policy.push(forgetful)
  const { counterexample } = report.rules[0]
  expect([status, counterexample.steps.map((step) => step.action ?? 'switch')]).toEqual([
    'rejected',
    ['pay', 'switch', 'pay'],
  ])
  await replayOverHttp({ tenant: await api.tenant(), clock, files: forgetful, before: withAll(sound) }, counterexample)
})
