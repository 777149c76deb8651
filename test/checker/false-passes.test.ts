/**
 * Each YAML file in `false-passes/` is a wrong policy that passes on its listed values, beside the text that a check of
 * all values must give. Here each is also mended, and must then pass with no warning.
 */

import { readdirSync, readFileSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import { check } from '../../shared/checker/check.ts'
import { plain } from '../../shared/report/style.ts'
import { renderText } from '../../shared/report/text.ts'
import { edited } from '../support/api.ts'

const folder = new URL('false-passes/', import.meta.url)

const cases = {
  'allow-rule-misses-session-limit': {
    listed: ['refused-before-policy'],
    all: { verdict: 'passed', warnings: [{ kind: 'refused-before-policy', example: { steps: { length: 2 } } }] },
    mend: [
      [
        '    allow:',
        '    unless_after: [{ allowed: login, session: $s }, without: { ended: session, session: $s }]\n    allow:',
      ],
    ],
  },
  'default-never-tried': {
    listed: ['default-untried'],
    all: { verdict: 'failed', rules: [{ status: 'violated', counterexample: { steps: [{ params: { env: '' } }] } }] },
    mend: [["request.env != 'prod'", "request.env == 'test'"]],
  },
  'fixed-window-one-jump': {
    listed: ['fills-account', 'fills-account', 'paths-cut-short', 'paths-cut-short'],
    // It takes any string for a currency, and keeps each.
    remaining: [{ kind: 'fills-account' }, { kind: 'fills-account' }],
    all: { verdict: 'failed', rules: [{ status: 'violated', counterexample: { steps: { length: 5 } } }, {}] },
    // A trailing window, from each payment's time and the total before it.
    mend: [
      ['tasks:', 'types: { Spend: { at: timestamp, before: int, cur: string } }\ntasks:'],
      ['since: map<timestamp>, spent: map<int>', 'log: map<Spend>, n: int, total: map<int>'],
      [/ +fresh: .*\n +spent: .*/, '          total: task.total[?request.cur].orValue(0)'],
      [
        'cap: spent + request.amount <= 100',
        `cap: >-
            request.amount <= 100 && task.log.all(k, task.log[k].cur != request.cur ||
            now - task.log[k].at >= duration('24h') || total + request.amount - task.log[k].before <= 100)`,
      ],
      [
        'if (fresh) task.since[request.cur] = now',
        "task.log[string(task.n)] = {'at': now, 'before': total, 'cur': request.cur}",
      ],
      [
        'task.spent[request.cur] = spent + request.amount',
        'task.total[request.cur] += request.amount\n          task.n += 1',
      ],
    ],
  },
  'limit-slightly-high': {
    listed: [],
    all: {
      verdict: 'failed',
      rules: [{ status: 'violated', counterexample: { steps: [{ params: { amount: 50001 } }] } }],
    },
    mend: [['<= 55000', '<= 50000']],
    covers: 'every amount; any number of requests',
  },
  'misspelt-role': {
    listed: ['unknown-role', 'unknown-role'],
    all: { verdict: 'passed', warnings: [{ kind: 'unknown-role', help: 'did you mean `contractor`?' }, {}] },
    mend: [[/contracter/g, 'contractor']],
  },
  'negative-amount': {
    listed: ['paths-cut-short'],
    all: { verdict: 'failed', errors: [{ kind: 'negative-total' }, { kind: 'negative-total' }] },
    mend: [['require: {', 'require: { positive: request.amount > 0,']],
    covers: 'every amount; any number of requests',
  },
  'rule-unexercised-for-one-action': {
    listed: ['rule-misses-action'],
    all: { verdict: 'failed', rules: [{ status: 'violated', counterexample: { steps: { length: 3 } } }] },
    mend: [['http-post: {}', 'http-post: { require: { clean: "!session.tainted" } }']],
  },
  'times-hides-reset': {
    listed: ['paths-cut-short'],
    all: { verdict: 'failed', rules: [{ status: 'violated', counterexample: { steps: { length: 6 } } }] },
    mend: [
      ['  tools:\n', '  tools:\n    params: { calls: map<int> }\n'],
      ['limit: session.calls', 'limit: "task.calls[?user.id].orValue(0)'],
      [' < 2 }', ' < 2" }'],
      ['session.calls +=', 'task.calls[user.id] +='],
    ],
    covers: 'any number of requests',
  },
  'undo-in-its-own-scenario': {
    listed: ['paths-cut-short'],
    all: { verdict: 'failed', rules: [{ counterexample: { steps: [{ action: 'undo' }, { action: 'pay' }] } }] },
    // An undo takes back only what was paid, and the rule counts it.
    mend: [
      [
        'require: { positive: request.amount > 0 }',
        'require: { paid: request.amount > 0 && request.amount <= task.sent }',
      ],
      ['totals: { sent:', 'totals: { undone: { sum: a, over: [{ allowed: undo, params: { amount: $a } }] }, sent:'],
      ['where: sent + a', 'where: sent - undone + a'],
    ],
  },
}

test('every file has its case', () => {
  expect(readdirSync(folder).filter((name) => name.endsWith('.yaml'))).toEqual(
    Object.keys(cases).map((name) => `${name}.yaml`),
  )
})

describe.each(Object.entries(cases))('%s', (name, { listed, all, mend, covers, remaining = [] }: any) => {
  const files = [{ name: `${name}.yaml`, text: readFileSync(new URL(`${name}.yaml`, folder), 'utf8') }]

  test('its listed values still pass, with their warnings', async () => {
    const { verdict, warnings } = await check({ files })
    expect([verdict, warnings.map(({ kind }) => kind)]).toEqual(['passed', listed])
  })

  test('all values show the fault', async () => {
    const report = await check({ files, allValues: true })
    expect(report).toMatchObject(all)
    await expect(`${renderText(report, plain).replace(/^Explored .*\n/m, '')}\n`).toMatchFileSnapshot(
      `false-passes/${name}.txt`,
    )
  })

  test('its mended twin passes', async () => {
    let [{ text }] = edited(files, 'scenarios:', 'values: all\nscenarios:')
    for (const [from, to] of mend) {
      expect(text).toMatch(from)
      text = text.replace(from, () => to)
    }
    const report = await check({ files: [{ name, text }] }, { limits: { stretch: 3000 } })
    expect(report).toMatchObject({ verdict: 'passed', values: 'all', warnings: remaining })
    if (covers) expect(report.scenarios[0].covers.summary).toBe(covers)
  })
})
