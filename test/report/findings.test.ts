/** Warnings, and what a check of all values has to say, in each format. `formats.test.ts` opens the page. */

import { expect, test } from 'vitest'
import { renderAudit } from '../../shared/report/audit.ts'
import { renderAnnotations } from '../../shared/report/github.ts'
import { renderHtml } from '../../shared/report/html.ts'
import { renderJunit } from '../../shared/report/junit.ts'
import { colours, plain } from '../../shared/report/style.ts'
import { renderText } from '../../shared/report/text.ts'
import { at, everyField, part, pay, repeated, report, scenario, violated, wait } from '../support/hand-reports.ts'

const text = (report, options?) => renderText(report, plain, options)
const closing = (report) => text(report).split('\n').at(-1)
const annotations = (report) => renderAnnotations(report, () => undefined)
const formats = (report) => [
  text(report),
  renderHtml(report, 'p'),
  renderJunit(report, 'p'),
  annotations(report).join('\n'),
]
const { warnings, scenarios, errors } = everyField()

const listedPass = 'Check passed: all 2 rules hold in every sequence of requests that the scenarios describe.'
const allPass = 'Check passed: all 2 rules hold in every sequence of requests within what is covered.'
const hint = 'To try the values that they do not list, check with --all-values.'

test.each([
  [{}, `${listedPass} ${hint}`],
  [{ values: 'listed', warnings: [] }, `${listedPass} ${hint}`],
  [{ values: 'listed', warnings }, `${listedPass} There are 2 warnings. ${hint}`],
  [{ values: 'all', warnings: [] }, allPass],
  [
    { values: 'all', scenarios, warnings: [warnings[0]] },
    `${allPass} Some values were only sampled. There is 1 warning.`,
  ],
  [
    everyField(),
    'Check failed: 1 rule is violated; 1 total can take a negative amount; 1 rule is unexercised. There are 2 warnings.',
  ],
])('closing line %#', (fields, line) => {
  expect(closing(report(fields))).toBe(line)
})

test('a warning is marked as one in every format, and fails nothing', () => {
  const warned = report({ warnings })
  expect(text(warned)).toContain(`warning: no one holds \`bos\` (w.yaml:3:5)
  help: did you mean \`boss\`?

warning: pay is refused for its clearance
  In scenario s:
    1. ann  pay(amount: 1)  denied (clearance)  ← the rule says this must be allowed`)
  expect(annotations(warned)).toEqual([
    expect.stringMatching(/^::warning file=w.yaml,line=3,col=5,title=Warning%3A an unknown role::.*boss/),
    expect.stringMatching(/^::warning title=.*denied \(clearance\)/),
  ])
  const junit = renderJunit(warned, 'p')
  expect(junit).toContain('tests="4" failures="0" errors="0" skipped="0"')
  expect(junit.match(/classname="p.warnings".*\n *<system-out>warning: /g)).toHaveLength(2)
  expect(renderHtml(warned, 'p')).toMatch(/<dt>Warnings<\/dt><dd><a href="#warnings">2<.*<section id="warnings">/s)
  expect(renderHtml(report(), 'p')).not.toContain('Warnings')
})

test('a warning of a kind from a later release is shown too', () => {
  const later = report({ warnings: [{ kind: 'constructor', message: 'beware' }] })
  expect(annotations(later)).toEqual(['::warning title=Warning%3A constructor::warning: beware'])
})

test('the terminal says what is covered, unless the check failed', () => {
  const covered = `Scenario s covers: every amount; 3 new values of payee; every instant; up to 4 pay
  Only sampled: the product \`a * b\` (w.yaml:3:5)`
  expect(text(report({ values: 'all', scenarios }))).toContain(covered)
  expect(text(everyField(), { verbose: true })).toContain(covered)
  expect(text(everyField())).not.toContain('covers:')
  expect(text(report())).not.toContain('covers:')
})

test('a scenario whose search stopped does not claim all that it covers', () => {
  const stopped = report({
    verdict: 'inconclusive',
    values: 'all',
    scenarios: ['s', 't'].map((id) => ({ ...scenario({ summary: 'every amount' }), id })),
    parts: [{ ...part, stopped: { limit: 'arithmetic', depth: 2, growing: [] } }],
  })
  expect(text(stopped)).toContain(
    's covers: every amount (not all of it was searched)\nScenario t covers: every amount\n',
  )
  for (const format of formats(stopped)) expect(format).toMatch(/arithmetic that it could not settle.*simplify/s)
})

test('a negative amount is not called a failing evaluation', () => {
  for (const format of formats(report({ verdict: 'failed', errors }))) {
    expect(format).toContain('adds a negative amount')
    expect(format).toContain('signed: true')
    expect(format).toContain('A shorter sequence may exist')
    expect(format).not.toMatch(/evaluation|no fewer/i)
  }
})

test('a rule that misses one of its actions is not said to apply to none', () => {
  for (const format of formats(everyField())) {
    expect(format).toContain('The rule names undo, but never applies to that action')
    expect(format).not.toContain('applies to no request')
  }
})

test('the summary of changes has the bounds of the comparison', () => {
  for (const format of formats(everyField()).slice(0, 2)) expect(format).toContain('The comparison covers up to 3 pay.')
})

test.each([
  ['listed', {}, 'this takes 4 steps, and no fewer.'],
  ['all', {}, 'this takes 2 steps, and no fewer, not counting waits and changes of context.'],
  [
    'all',
    { mayBeShorter: true },
    'this takes 4 steps. A shorter sequence may exist: a limit ended the search for one.',
  ],
])('with %s values and %j, %s', (values, more, caption) => {
  const steps = [pay(1), wait('1h'), { context: { alert: true } }, pay(2)]
  expect(renderHtml(violated({ steps, ...more }, { values }), 'p')).toContain(`In scenario s, ${caption}</figcaption>`)
})

test("a tenant's text is neither markup nor control in any of the new fields", () => {
  const odd = everyField('<img src=x>]]>\u001b[2J\n::error::forged\u202e')
  const coloured = renderText(odd, colours, { verbose: true })
  expect(coloured).not.toContain('\u001b[2J')
  const [, html, junit, github] = formats(odd)
  for (const format of [text(odd, { verbose: true }), html, junit, github]) {
    expect(format).toContain('\\u001b[2J')
    for (const line of format.split('\n')) expect(line).not.toMatch(/[\p{Cc}\u202e]|^\s*::error::forged/u)
  }
  for (const format of [html, junit]) expect(format).not.toMatch(/<img|]]>/)
})

test('a rule that is broken across the upgrade is never said simply to hold', () => {
  const [limit, other] = report().rules
  const example = { scenario: 's', steps: [pay(1), { switch: 'candidate' }, pay(2)] }
  const upgraded = report({
    values: 'all',
    rules: [{ ...limit, brokenAcrossUpgrade: true }, other],
    warnings: [{ kind: 'broken-across-upgrade', message: 'the new rule `limit` is broken', expects: 'deny', example }],
  })
  const [terminal, html, junit, github] = formats(upgraded)
  expect(terminal).toMatch(/^~ limit {2}holds on new accounts, but is broken across the upgrade\n✓ other {2}holds\n/)
  expect(closing(upgraded)).toBe(
    `${allPass.replace('all', 'on accounts that start under this version, all')} Across the upgrade, 1 rule is broken: limit. There is 1 warning.`,
  )
  expect(html).toMatch(/1 rule is broken: limit.*Rules that hold<\/dt><dd>1 of 2.*"#warnings">~ New accounts only/s)
  expect(junit).toMatch(
    /failures="0" errors="0" skipped="1".*name="limit"[^>]*>\s*<skipped message="The rule holds on new/s,
  )
  expect(github).toMatch(/^::warning title=Warning%3A a new rule is broken across the upgrade::/)
  for (const format of formats(upgraded)) expect(format).toContain('the rule says this must be denied')
})

test("an action's description and a denial's message are shown, as text", () => {
  const [description, message] = ['Pays <b>now</b>.\u001b[2J', 'Not <i>approved</i>.\u202e']
  const steps = [pay(1, { description }), pay(2, { description, decision: 'deny', reason: 'approved', message })]
  const actions = [{ name: 'pay', description, clearance: 0, session: 'none', conditions: [], path: ['pay'] }]
  const [terminal, html] = formats(violated({ steps }, { workflows: [{ task: 't', actions }] }))
  expect(terminal).toMatch(
    / {2}denied \(approved\): Not <i>approved<\/i>.\\u202e {2}←.*\n {4}pay: Pays <b>now<\/b>.\\u001b\[2J\n\n/,
  )
  expect(html).toContain('denied (approved): Not &lt;i&gt;approved&lt;/i&gt;.\\u202e')
  expect(html.split('id="workflows"')).toEqual(
    Array(2).fill(expect.stringContaining('Pays &lt;b&gt;now&lt;/b&gt;.\\u001b')),
  )
})

test("an audit shows a finding's example folded, unless the finding is explained", () => {
  const steps = [...repeated(20, () => pay(1, { decision: 'deny', reason: 'pin' })), pay(2)]
  const finding = { kind: 'endless-guessing', at, message: 'it can be guessed', example: { scenario: 's', steps } }
  const audit = (finding) => renderAudit({ tried: 1, caught: 1, findings: [finding] }, plain)
  expect(audit(finding)).toContain(`     … 18 more steps (2–19) like step 1
    20. ann  pay(amount: 1)  denied (pin)
    21. ann  pay(amount: 2)  allowed  ← the right guess is still allowed`)
  expect(audit({ ...finding, explained: 'the gateway counts' })).not.toContain('ann')
})
