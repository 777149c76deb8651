import * as library from 'pathwarden'
import { check, formatReport, InvalidBundle, InvalidInput, simulate } from 'pathwarden'
import { expect, test } from 'vitest'
import { endless, invalid, unlisted, wallet, weakened } from './support/small-bundles.ts'

const files = (text) => [{ name: 'w.yaml', text }]

test('the surface is what the docs promise', () => {
  expect(Object.keys(library).sort()).toEqual(['InvalidBundle', 'InvalidInput', 'check', 'formatReport', 'simulate'])
})

test('`check` takes the options of the command', async () => {
  const against = files(wallet)
  expect(formatReport(await check(files(weakened), { against }))).toContain('limit is violated')
  expect(await check(files(weakened), { against, retire: ['limit'] })).toMatchObject({ verdict: 'passed' })
  expect(await check(files(endless), { limits: { states: 100 } })).toMatchObject({ verdict: 'inconclusive' })
  await expect(check(files(invalid))).rejects.toThrow(InvalidBundle)
})

test('`allValues` lets both bundles list no requests, and `simulate` needs none', async () => {
  await expect(check(files(unlisted))).rejects.toThrow(InvalidBundle)
  expect(await check(files(unlisted), { allValues: true, against: files(unlisted) })).toHaveProperty(
    'against.version',
    1,
  )
  for (const text of [unlisted, `values: all\n${unlisted}`]) {
    expect(simulate(files(text)).decide({ user: 'ann', action: 'send', params: { amount: 7 } }).decision).toBe('allow')
  }
})

test('`simulate` decides on an account of your own, and bad input changes nothing', () => {
  const simulation = simulate(files(wallet), {
    account: { id: 'b', users: { bo: {} }, tasks: { wallet: { sent: 90 } } },
  })
  const send = (amount) => simulation.decide({ user: 'bo', action: 'send', params: { amount } })
  expect(send(11)).toMatchObject({ decision: 'deny', reason: 'limit', changes: [] })
  expect(() => send('10')).toThrow(InvalidInput)
  expect(send(10)).toMatchObject({ decision: 'allow' })
  expect(simulation.account.tasks).toEqual({ wallet: { sent: 100 } })
})

test('`simulate` reads a path, and keeps a clock and a context', () => {
  const simulation = simulate('test/fixtures/every-key.yaml', { now: '2030-01-01T00:00:00+01:00' })
  simulation.wait('90m')
  simulation.setContext({ alert: true })
  expect(simulation).toMatchObject({ now: '2030-01-01T00:30:00Z', context: { alert: true } })
  expect(() => simulation.setContext({ alert: 1 })).toThrow(/context.alert: expected a bool/)
})
