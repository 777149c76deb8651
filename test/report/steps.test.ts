import fc from 'fast-check'
import { expect, test } from 'vitest'
import { foldsIn } from '../../shared/report/folds.ts'
import { plain } from '../../shared/report/style.ts'
import { renderSteps } from '../../shared/report/text.ts'
import { pay, repeated, wait } from '../support/hand-reports.ts'

const lines = (steps, totals?) => renderSteps({ scenario: 's', steps, totals }, plain).slice(1)
const folds = (steps) => lines(steps).flatMap((line) => line.match(/(?<=… ).*/) ?? [])

test('a total stands beside each step that changes it, and all stand beside the last', () => {
  const totals = [
    { name: 'sent', values: [0, 7, 0, 0] },
    { name: 'ever', values: [0, '9007199254740993', '9007199254740993', '9007199254740993'] },
  ]
  expect(lines([pay(0), pay(7), wait('1h'), pay(0)], totals)).toEqual([
    '  1. ann  pay(amount: 0)  allowed',
    '  2. ann  pay(amount: 7)  allowed  [sent = 7, ever = 9007199254740993]',
    '  3. the clock moves on by 1h, to 2026-01-02T00:00:00Z  [sent = 0]',
    '  4. ann  pay(amount: 0)  allowed  [sent = 0, ever = 9007199254740993]',
  ])
})

test('a run keeps its first and last steps with their numbers, and its fold has the range and the total', () => {
  const values = repeated(10, (n) => (n * (n + 1)) / 2)
  expect(lines(repeated(10, pay), [{ name: 'sent', values }])).toEqual([
    '   1. ann  pay(amount: 1)   allowed  [sent = 1]',
    '    … 8 more steps (2–9) like step 1, but with amount from 2 to 9  [sent = 45]',
    '  10. ann  pay(amount: 10)  allowed  [sent = 55]',
  ])
})

const other = (action) => pay(1, { action })

test.each([
  ['four like steps', repeated(4, () => pay(1)), []],
  ['five', repeated(5, () => pay(1)), ['3 more steps (2–4) like step 1']],
  ['one other amount', [pay(1), ...repeated(4, () => pay(2))], ['3 more steps (2–4) like step 1, but with amount 2']],
  [
    'other strings',
    repeated(5, (n) => pay(1, { params: { to: `p${n}` } })),
    ['3 more steps (2–4) like step 1, but with other values of to'],
  ],
  ['a short cycle', repeated(3, () => [pay(1), wait('1h')]), []],
  [
    'a cycle of two',
    [other('open'), ...repeated(5, (n) => [pay(n), wait(`${n}h`)]), pay(9)],
    ['6 more steps (4–9) like steps 2–3, 3 times over, but with amount from 2 to 4 in pay; other waits'],
  ],
  ['a cycle of four', repeated(3, () => ['a', 'b', 'c', 'd'].map(other)), ['4 more steps (5–8) like steps 1–4']],
  ['a cycle of five', repeated(4, () => ['a', 'b', 'c', 'd', 'e'].map(other)), []],
  [
    'changes of context',
    repeated(4, (n) => [{ context: { rate: n } }, pay(1)]),
    ['4 more steps (3–6) like steps 1–2, 2 times over, but with rate from 2 to 3 in the context'],
  ],
  [
    'two runs',
    [...repeated(5, () => pay(1)), ...repeated(6, () => other('undo'))],
    ['3 more steps (2–4) like step 1', '4 more steps (7–10) like step 6'],
  ],
])('the folds of %s', (_, steps, expected) => {
  expect(folds(steps)).toEqual(expected)
})

test.each([{ user: 'bo' }, { action: 'undo' }, { session: 's2' }, { decision: 'allow' }, { reason: 'other' }])(
  'a step with %j breaks a run',
  (difference) => {
    const like = { session: 's1', decision: 'deny', reason: 'limit' }
    expect(folds(repeated(7, (n) => pay(1, { ...like, ...(n === 4 && difference) })))).toEqual([])
  },
)

test('the steps in view and the folds give back every step, and the last is in view', () => {
  const runs = fc.array(fc.tuple(fc.array(fc.constantFrom('a', 'b', 'c'), { maxLength: 5 }), fc.nat(7)))
  const property = fc.property(runs, (all) => {
    const actions = all.flatMap(([cycle, times]) => repeated(times, () => cycle))
    const rebuilt = []
    for (const { from, to, period } of foldsIn(actions.map(other))) {
      expect(from - period).toBeGreaterThanOrEqual(rebuilt.length)
      expect(to + period).toBeLessThanOrEqual(actions.length)
      rebuilt.push(...actions.slice(rebuilt.length, from))
      while (rebuilt.length < to + period) rebuilt.push(rebuilt.at(-period))
    }
    expect([...rebuilt, ...actions.slice(rebuilt.length)]).toEqual(actions)
  })
  fc.assert(property, { seed: 1 })
})
