import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { workspace } from '../support/command.ts'
import { overspending, renamed, unlisted, wallet } from '../support/small-bundles.ts'

const everyKey = readFileSync('test/fixtures/every-key.yaml', 'utf8')
const typed = (text, ...lines) => workspace({ 'w.yaml': text }).run('run w.yaml', { input: lines.join('\r\n') })

test('each step shows its decision, the condition that failed with its values, and what changed', async () => {
  const { code, stdout } = await typed(
    wallet,
    'ann send amount=70',
    '# a comment',
    'ann send amount=31',
    ':undo',
    ':undo',
    'ann send amount=31',
  )
  expect(stdout).toBe(`1. ann  send(amount: 70)  allowed
     tasks.wallet.sent: 0 → 70
2. ann  send(amount: 31)  denied (limit)
     limit is false: task.sent + request.amount <= 100 (w.yaml:10:11)
       task.sent is 70
       request.amount is 31
Step 2 is undone.
Step 1 is undone.
1. ann  send(amount: 31)  allowed
     tasks.wallet.sent: 0 → 31
`)
  expect(code).toBe(0)
})

test('sessions, the clock and the context', async () => {
  const pay = 'zoë pay to="the shop"'
  const lines = ['zoë add-payee name="the shop"', 'zoë login code=1234', pay, ':wait 1h', pay, 'zoë login code=1234']
  const more = [':context alert=true', `${pay} in s2`, ':context alert=false', pay, ':expire s2', pay]
  const { stdout } = await typed(everyKey, ...lines, ...more)
  expect(stdout.match(/(allowed|denied).*/g)).toEqual([
    'allowed',
    'allowed, opens s1',
    'denied (known)',
    'denied (invalid-session)',
    'allowed, opens s2',
    'denied (calm)',
    'allowed, returns before: 0',
    'denied (invalid-session)',
  ])
  expect(stdout).toContain('s1 had expired, and ended first')
})

test.each([
  ['ann send amount=5.00', 'params.amount: expected an int'],
  ['ann send amount=1 amount=2', 'amount is given twice'],
  [':expire s9', 'the session s9 is not open'],
])('from a pipe, `%s` ends the run', async (line, message) => {
  const result = await typed(wallet, '', line, 'ann send amount=1')
  expect(result).toMatchObject({ code: 2, stdout: '', stderr: expect.stringContaining(`line 2: ${message}`) })
})

test('a saved counterexample replays, and shows where a mended policy decides otherwise', async () => {
  const { run, write } = workspace({ 'bad.yaml': overspending, 'good.yaml': wallet })
  const { stdout: report } = await run('check bad.yaml --json')
  // As PowerShell's `>` saves it.
  write('report.json', Buffer.from(`\uFEFF${report}`, 'utf16le'))
  const [same, mended, missing] = await Promise.all([
    run('run bad.yaml --replay -', { input: report }),
    run('run good.yaml --replay report.json --rule limit'),
    run('run good.yaml --replay report.json --rule other'),
  ])
  expect(same.stdout).toMatch(/^limit: At most 100.*60 → 120\nEvery step is decided as it was/s)
  expect(mended.stdout).toMatch(
    /denied \(limit\).*When it was saved, this was allowed.\nStep 2 is now decided otherwise/s,
  )
  expect(missing).toMatchObject({ code: 2, stderr: expect.stringContaining('only for limit') })
})

test('a counterexample across an upgrade needs the old bundle, and then replays', async () => {
  const { run } = workspace({ 'old.yaml': wallet, 'new.yaml': renamed })
  const { stdout: input } = await run('check new.yaml --against old.yaml --json')
  const [without, both] = await Promise.all([
    run('run new.yaml --replay -', { input }),
    run('run new.yaml --replay - --against old.yaml', { input }),
  ])
  expect(without).toMatchObject({ code: 2, stderr: expect.stringContaining('--against OLD') })
  expect(both.stdout).toMatch(/wallet.sent: 0 → .*switches.*wallet.spent: 0 → .*Every step is decided as it was/s)
})

test('counterexamples with sessions, jumps of the clock and changes of context replay', async () => {
  const faulty = everyKey.replace('amount <= 10', 'amount <= 11').replace('"!context.alert"', 'context.alert')
  const { run } = workspace({ 'w.yaml': faulty })
  const { stdout } = await run('run w.yaml --replay -', { input: (await run('check w.yaml --json')).stdout })
  for (const text of ['opens s1', 'the clock moves on by 1h', 'alert = true', 'Every step'])
    expect(stdout).toContain(text)
  expect(stdout).not.toContain('decided otherwise')
})

test.each(['values: all', ''])(
  'with `%s`, a scenario needs no requests, clock or context to run or replay',
  async (values) => {
    const timed = unlisted.replace('request.amount > 0', 'request.amount <= context.cap && now.getFullYear() == 2031')
    const text = `${timed}context: { cap: int }\n${values}`
    const { stdout } = await typed(text, 'ann send amount=1', ':context cap=1', ':wait 1826d', 'ann send amount=1')
    expect(stdout.match(/(allowed|denied).*/g)).toEqual(['denied (positive)', 'allowed'])

    const send = (amount, decision) => ({ action: 'send', user: 'ann', params: { amount }, decision })
    const input = JSON.stringify({
      scenario: 'day',
      start: { now: '2031-12-31T22:59:59.999Z', context: { cap: 7 } },
      steps: [
        send(7, 'allow'),
        send(8, 'deny'),
        { context: { cap: 8 } },
        send(8, 'allow'),
        { wait: '1h1ms' },
        send(1, 'deny'),
      ],
    })
    const replayed = await workspace({ 'w.yaml': text }).run('run w.yaml --replay -', { input })
    expect(replayed.stdout).toMatch(/to 2032-01-01T00:00:00Z.*Every step is decided as it was/s)
  },
)

test("a denial shows its condition's message", async () => {
  const reserve = 'zoë reserve items=[{"cents": 2}]'
  expect((await typed(everyKey, reserve, reserve)).stdout).toContain('denied (free): An order is open.\n')
})

test('a repeated key is refused, in a typed value and in a saved report', async () => {
  const refusal = (text) => ({ code: 2, stdout: '', stderr: expect.stringContaining(text) })
  expect(await typed(everyKey, 'zoë reserve items=[{"cents": 2, "cents": 9}]')).toMatchObject(
    refusal('line 1: the key `cents` is given twice in `[0]`'),
  )
  const saved = '{"scenario": "s", "steps": [{"action": "send", "user": "ann", "params": {"amount": 1, "amount": 9}}]}'
  expect(await workspace({ 'w.yaml': wallet, 'r.json': saved }).run('run w.yaml --replay r.json')).toMatchObject(
    refusal('r.json: the key `amount` is given twice in `steps[0].params`'),
  )
})
