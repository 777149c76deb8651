/** Sessions across versions that change their limits, through the real pipeline. */

import { afterAll, beforeAll, expect, test } from 'vitest'
import { readBundle } from '../../shared/bundle/read.ts'
import { compilePolicy } from '../../shared/engine/policy.ts'
import { Accounts } from '../../shared/store/accounts.ts'
import { readActivation } from '../../shared/store/activations.ts'
import { replayJournal } from '../support/journal-replay.ts'
import { startPlatform, testClock } from '../support/platform.ts'

const bundle = (limits) => `
sessions: { ${limits}, per_user: 2, on_end: tasks.door.ended = true }
tasks:
  door:
    params: { ended: bool }
    actions:
      login: { session: open }
      look:
        request: { polite: { type: bool, default: true } }
        require: { polite: request.polite }
rules:
  polite: { says: Only the polite look., deny: { action: look, params: { polite: false } } }
scenarios:
  one:
    account: { id: a, users: { ann: {} } }
    requests: [{ action: login, times: 1 }, { action: look, params: { polite: { any: [true, false] } } }]
`

const [second, minute] = [1000, 60_000]
const clock = testClock()
let platform
beforeAll(async () => {
  platform = await startPlatform({ clock })
})
afterAll(() => platform?.stop())

async function doorWith(limits) {
  const tenant = await platform.tenant()
  const ref = { tenant: tenant.id, policy: 'p' }
  const versions = []
  const call = async (method, path, body) => (await tenant.call(method, `/v1/policies/p${path}`, body)).body
  const decide = (request) => call('POST', '/decisions', { account: 'a', user: 'ann', ...request })
  const door = {
    call,
    async push(limits) {
      const files = [{ name: 'door.yaml', text: bundle(limits) }]
      expect(await tenant.push('p', files)).toMatchObject({ status: 'active' })
      versions.push(compilePolicy(readBundle(files).policy))
    },
    settled: (version) => tenant.settled('p', version),
    login: async () => (await decide({ action: 'login' })).session,
    async look(session, more) {
      const { decision, reason } = await decide({ action: 'look', session, ...more })
      return reason ?? decision
    },
    activation: () => readActivation(platform.table, ref),
    state: async () => JSON.parse((await new Accounts(platform.table, clock.now).read({ ...ref, account: 'a' })).state),
    replayed: async () => replayJournal((await call('GET', '/accounts/a/journal')).items, (n) => versions[n - 1]),
  }
  await door.push(limits)
  await call('POST', '/accounts', { id: 'a', users: { ann: {} } })
  return door
}

test('a longer lifetime extends a live session, and leaves an expired one ended', async () => {
  const door = await doorWith('lifetime: 2s')
  const expired = await door.login()
  clock.advance(1)
  const live = await door.login()
  clock.advance(2 * second - 1)
  // These are as the first release stored them.
  expect(await door.activation()).not.toHaveProperty('lapsed')
  expect(Object.keys((await door.state()).sessions[0])).toEqual(['id', 'user', 'openedAt', 'params'])

  await door.push('lifetime: 1h')
  clock.advance(30 * minute)
  expect(await door.look(expired, { dryRun: true })).toBe('invalid-session')
  expect(await door.look(expired)).toBe('invalid-session')
  expect(await door.look(live)).toBe('allow')
  expect((await door.call('GET', '/accounts/a')).tasks.door).toEqual({ ended: true })
  expect(await door.replayed()).toEqual(await door.state())
  clock.advance(30 * minute)
  expect(await door.look(live)).toBe('invalid-session')
})

test('a session stays ended by a shorter lifetime that no request met, through later versions', async () => {
  const door = await doorWith('lifetime: 1h')
  const sessions = [await door.login(), await door.login()]
  await door.push('lifetime: 2s')
  clock.advance(3 * second)
  await door.push('lifetime: 1h')
  await door.push('lifetime: 50m')
  await door.push('lifetime: 2h')
  // The two that ended no longer take the user's places.
  expect(await door.look(await door.login())).toBe('allow')
  for (const session of sessions) expect(await door.look(session)).toBe('invalid-session')
})

test('a shorter lifetime applies at once, and a rollback brings no session back', async () => {
  const door = await doorWith('lifetime: 1h')
  const session = await door.login()
  clock.advance(3 * second)
  await door.push('lifetime: 2s')
  expect(await door.look(session, { dryRun: true })).toBe('invalid-session')
  const { version } = await door.call('POST', '/rollback', {})
  expect(await door.settled(version)).toMatchObject({ status: 'active', rollbackOf: 1 })
  expect(await door.look(session)).toBe('invalid-session')
})

test('only an allowed request puts off an idle timeout, and never past the lifetime', async () => {
  const door = await doorWith('lifetime: 20m, idle_timeout: 5m')
  for (const [more, first] of [
    [{ params: { polite: false } }, 'polite'],
    [{ dryRun: true }, 'allow'],
  ]) {
    const session = await door.login()
    clock.advance(5 * minute - 1)
    expect(await door.look(session, more)).toBe(first)
    clock.advance(1)
    expect(await door.look(session)).toBe('invalid-session')
  }
  const session = await door.login()
  const answers = []
  for (let i = 0; i < 5; i++) {
    clock.advance(4 * minute)
    answers.push(await door.look(session))
  }
  expect(answers).toEqual(['allow', 'allow', 'allow', 'allow', 'invalid-session'])
  expect(await door.replayed()).toEqual(await door.state())
})

test.each(['lifetime: 1h, idle_timeout: 30m', 'lifetime: 1h'])('an idle session stays ended under %s', async (next) => {
  const door = await doorWith('lifetime: 1h, idle_timeout: 5m')
  const [idle, used] = [await door.login(), await door.login()]
  clock.advance(4 * minute)
  await door.look(used)
  clock.advance(2 * minute)
  await door.push(next)
  clock.advance(10 * minute)
  expect([await door.look(idle), await door.look(used)]).toEqual(['invalid-session', 'allow'])
  expect(await door.replayed()).toEqual(await door.state())
})
