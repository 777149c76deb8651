/** Reports written out field by field, so that a test of a format does not depend on what the checker finds. */

export const at = { file: 'w.yaml', line: 3, column: 5 }

export const pay = (amount, more = {}) => ({
  action: 'pay',
  user: 'ann',
  params: { amount },
  decision: 'allow',
  ...more,
})
export const wait = (duration) => ({ wait: duration, now: '2026-01-02T00:00:00Z' })
export const repeated = (times, make) => Array.from({ length: times }, (_, index) => make(index + 1)).flat()

const rule = { id: 'limit', status: 'holds', says: 'At most 100 is ever sent.', expects: 'deny', at }
export const part = { kind: 'plain', scenario: 's', rules: [], actions: [], leftOut: [], states: 5, transitions: 9 }

export const scenario = (covers = {}) => ({
  id: 's',
  states: 5,
  transitions: 9,
  covers: { users: [{ id: 'ann', roles: [] }], requests: [], ...covers },
})

/** Without `values` and `warnings`, it is as the first release stored it. */
export const report = (more = {}) => ({
  verdict: 'passed',
  rules: [rule, { ...rule, id: 'other' }],
  errors: [],
  neverAllowed: [],
  scenarios: [scenario()],
  parts: [part],
  workflows: [],
  notes: [],
  ...more,
})

export const broken = (finding, more = {}) => report({ verdict: 'failed', rules: [{ ...rule, ...finding }], ...more })

export const violated = (example, more) =>
  broken({ status: 'violated', counterexample: { scenario: 's', ...example } }, more)

/** Has each field that a check of all values adds, with `text` at the end of each string that a tenant can affect. */
export function everyField(text = '') {
  const [amount, payee] = [`amount${text}`, `payee${text}`]
  const send = (value, to = 'shop') => pay(0, { params: { [amount]: value, [payee]: to } })
  const steps = [...repeated(9, (n) => send(n, `new${n}`)), wait('24h'), ...repeated(5, () => [send(5), wait('1ms')])]
  const sums = [1, 3, 6, 10, 15, 21, 28, 36, 45, 0, ...repeated(5, (n) => [5 * n, 5 * n]), 101]
  const example = { scenario: 's', steps: [pay(1, { decision: 'deny', reason: 'clearance' })] }
  const covers = {
    summary: `every amount; 3 new values of payee; every instant; up to 4 pay${text}`,
    requests: [
      {
        action: 'pay',
        users: ['ann'],
        params: { [payee]: ['shop'] },
        every: [amount],
        newValues: { [payee]: 3 },
        times: 4,
        deniedTimes: 2,
      },
      { action: 'undo', users: ['ann'], params: {}, added: true },
    ],
    context: { alert: [false, true] },
    everyContext: [`rate${text}`],
    instants: [{ from: '2026-01-01T00:00:00Z', to: `2026-01-08T00:00:00Z${text}` }],
    sampled: [{ what: `the product \`a * b\`${text}`, at }],
  }
  const counterexample = { scenario: 's', steps: [...steps, send(76)], totals: [{ name: `sent${text}`, values: sums }] }
  return report({
    verdict: 'failed',
    values: 'all',
    rules: [
      { ...rule, status: 'violated', counterexample },
      { ...rule, id: 'other', status: 'unexercised', neverAppliesTo: [`undo${text}`] },
    ],
    errors: [
      {
        kind: 'negative-total',
        message: `a negative amount can be added to \`sent\`${text}`,
        help: `deny it, or write \`signed: true\`${text}`,
        at,
        counterexample: { scenario: 's', steps: [pay(-1)], mayBeShorter: true },
      },
    ],
    warnings: [
      { kind: 'unknown-role', message: `no one holds \`bos\`${text}`, help: `did you mean \`boss\`?${text}`, at },
      { kind: 'refused-before-policy', message: `pay is refused for its clearance${text}`, example },
    ],
    scenarios: [scenario(covers)],
    against: { version: 1, retired: [], changes: [], changesComplete: true, comparedWithin: `up to 3 pay${text}` },
  })
}
