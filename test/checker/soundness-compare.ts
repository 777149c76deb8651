/** Holds a report of all values against plain enumeration. `seen` gains the kinds of case that were met. */

import assert from 'node:assert/strict'
import { check } from '../../shared/checker/check.ts'
import { firstRelease } from '../../shared/checker/plan/plan.ts'
import { keyOfChange, lengthOf, plainEnumerator } from './plain-all.ts'

const budget = 2000

/** Each finding that has a counterexample, by the plain checker's name for it. */
function findingsIn({ rules, errors }) {
  const nameOf = ({ kind, message }) => {
    const rule = /rule \W?(\w+)/.exec(message)?.[1]
    return kind === 'negative-total' ? `negative ${rule}` : rule ? `failing ${rule}` : 'error'
  }
  return [
    ...rules.flatMap(({ id, counterexample }) => (counterexample ? [[`violated ${id}`, counterexample]] : [])),
    ...errors.map((error) => [nameOf(error), error.counterexample ?? assert.fail(error.message)]),
  ]
}

function replayAll(report, plain, seen) {
  const warnings = report.warnings.flatMap(({ message, example }) =>
    example ? [[`refused ${/rule \W?(\w+)/.exec(message)[1]}`, example]] : [],
  )
  for (const [finding, example] of [...findingsIn(report), ...warnings]) {
    const { shown, totals } = plain.replay(example)
    const [kind, id] = finding.split(' ')
    if (shown.includes(`overflowing ${id}`)) continue
    assert.ok(shown.includes(finding), `the example of "${finding}" shows only: ${shown}`)
    seen.add(kind)
    for (const each of ['expire', 'wait', 'context', 'switch'])
      if (example.steps.some((step) => each in step)) seen.add(each)
    if (kind === 'error' || kind === 'failing' || plain.bundle.rules.find((rule) => rule.id === id).totals.length === 0)
      continue
    const [given, ...right] = [example.totals, ...totals(finding)].map((each) => JSON.stringify(each))
    assert.ok(right.includes(given) || /\d{16}/.test(given), `"${finding}" has the totals ${given}, and not ${right}`)
    seen.add('totals')
  }
  for (const change of report.against?.changes ?? []) {
    assert.deepEqual(plain.replay(change.example, 'comparison').shown, [keyOfChange(change)])
    seen.add(change.kind)
  }
}

/** The search is done with a rule once that is broken or fails, so what else it would show of the rule may go unsaid. */
function isSuperseded(finding, findings, length = Infinity) {
  const [, id] = finding.split(' ')
  return findings.some(
    ([other, example]) =>
      other !== finding &&
      [`violated ${id}`, `failing ${id}`].includes(other) &&
      (example.mayBeShorter || lengthOf(example) <= length),
  )
}

const isFailure = (finding) => /^(violated|failing|negative|error)/.test(finding)

/** A domain has only so many strings that the bundle does not name. */
function needsMoreStrings({ steps }, { values }) {
  const sent = steps.flatMap(({ params, context }) => Object.entries(params ?? context ?? {}))
  const outside = sent.filter(([name, value]) => typeof value === 'string' && !values[name].includes(value))
  return new Set(outside.map(([, value]) => value)).size > 2
}

function compareLengths(report, { found, depth }, domain, exact, seen) {
  const findings = findingsIn(report)
  const explored = Math.min(...report.parts.map(({ stopped }) => stopped?.depth ?? Infinity))
  for (const [finding, length] of found) {
    const isReported = findings.some(([other]) => other === finding) || isSuperseded(finding, findings)
    if (isFailure(finding) && explored < Infinity && length <= explored)
      assert.ok(isReported, `"${finding}" is missed before the stop`)
  }
  for (const finding of new Set(findings.map(([finding]) => finding))) {
    const examples = findings.flatMap(([other, example]) => (other === finding ? [example] : []))
    const [example] = examples.sort((a, b) => lengthOf(a) - lengthOf(b))
    const [length, plainLength] = [lengthOf(example), found.get(finding) ?? Infinity]
    const message = `"${finding}" takes ${length} steps, and ${plainLength} by enumeration`
    if (example.mayBeShorter) seen.add('may be shorter')
    else if (!isSuperseded(finding, findings, plainLength) && (finding !== 'error' || plainLength <= explored))
      assert.ok(length <= plainLength, message)
    if (!exact || length > depth || needsMoreStrings(example, domain)) continue
    assert.ok(length >= plainLength, message)
    seen.add(length >= 4 ? 'long' : 'short')
  }
}

/** Whatever happens within the bounds that the report claims must be in it. */
function compareClaims(report, found, foundAlone) {
  const findings = findingsIn(report)
  for (const [finding, length] of found) {
    if (!isFailure(finding) || isSuperseded(finding, findings)) continue
    assert.ok(
      findings.some(([other]) => other === finding),
      `"${finding}" in ${length} steps is missed, within: ${report.scenarios[0].covers.summary}`,
    )
  }
  for (const action of report.neverAllowed) assert.ok(!foundAlone.has(`allowed ${action}`), `${action} can be allowed`)
  for (const { id, neverAppliesTo } of report.rules.filter(({ status }) => status === 'unexercised')) {
    const denied = neverAppliesTo?.map((action) => `applied ${id} ${action}`) ?? [`exercised ${id}`]
    for (const finding of denied) assert.ok(!foundAlone.has(finding), `"${finding}" is missed`)
  }
}

/** For an enumeration that has ended, and a report that claims no bound. */
function compareVerdicts(report, { bundle }, found, seen) {
  const statuses = bundle.rules.map(({ id, request }) => {
    if (found.has(`violated ${id}`)) return 'violated'
    const missed = request?.named && [...request.actions].some((action) => !found.has(`applied ${id} ${action}`))
    return found.has(`exercised ${id}`) && !missed ? 'holds' : 'unexercised'
  })
  const neverAllowed = [...bundle.policy.actions.keys()].filter((action) => !found.has(`allowed ${action}`))
  const passes =
    statuses.every((status) => status === 'holds') && neverAllowed.length === 0 && ![...found.keys()].some(isFailure)
  assert.equal(report.verdict, passes ? 'passed' : 'failed')
  assert.deepEqual(report.neverAllowed, neverAllowed)
  if (![...found.keys()].some((finding) => finding.startsWith('failing')))
    assert.deepEqual(
      report.rules.map(({ status }) => status),
      statuses,
    )
  seen.add(`both ${report.verdict}`)
}

function compareChanges({ against }, { found }, seen) {
  if (!against.changesComplete || against.comparedWithin) return
  const changes = new Set(against.changes.map(keyOfChange))
  for (const [change, length] of found) {
    // A request that overflows under either version need not be compared.
    assert.ok(changes.has(change) || change.includes(' error'), `the change "${change}" in ${length} steps is missed`)
  }
  if (found.size > 0) seen.add('every change')
}

function together(searches) {
  const entries = searches.flatMap(({ found }) => [...found]).sort((a, b) => b[1] - a[1])
  return { found: new Map(entries), depth: Math.min(...searches.map(({ depth }) => depth)) }
}

export async function compareWithEnumeration(
  { files, earlier, domain },
  { stretch, upgrading = false },
  seen: Set<string>,
) {
  const limits = { states: 400, statesAfterFailure: Infinity, stretch }
  const active = upgrading ? firstRelease(earlier, true) : undefined
  const report = await check({ files, active, allValues: true }, { limits })
  const plain = plainEnumerator(files, upgrading ? earlier : undefined)
  assert.ok(!report.parts.some(({ stopped }) => stopped?.limit === 'arithmetic'), 'a finding was not confirmed')
  replayAll(report, plain, seen)
  for (const each of [
    report.verdict,
    ...report.rules.map(({ status, neverAppliesTo }) => (neverAppliesTo ? 'misses an action' : status)),
  ])
    seen.add(each)

  // A search that ended early claims nothing, and does not say what it sampled.
  const [{ covers: claimed }] = report.scenarios
  const covers = claimed.requests.length > 0 ? claimed : undefined
  if (!covers) assert.notEqual(report.verdict, 'passed')
  if (!covers && /With|contains/.test(files[0].text)) return
  const kinds = upgrading ? ['plain', 'upgrade'] : ['plain']
  const search = (bounded) => kinds.map((kind) => plain.search(domain, { kind, covers, bounded, budget }))
  const unbounded = search(false)
  const exact = domain.complete && !covers?.sampled.length
  compareLengths(report, together(unbounded), domain, exact, seen)
  if (upgrading) compareChanges(report, plain.search(domain, { kind: 'comparison', budget }), seen)
  if (!covers) return

  const bounds = ['times', 'deniedTimes', 'newValues'].filter((key) => covers.requests.some((each) => key in each))
  if (/new value/.test(covers.summary)) bounds.push('newValues')
  for (const each of [...bounds, covers.instants && 'instants', covers.sampled.length > 0 && 'sampled'].filter(Boolean))
    seen.add(each)
  const claims = bounds.length > 0 ? search(true) : unbounded
  compareClaims(report, together(claims).found, claims[0].found)
  if (report.verdict === 'passed' && [...together(unbounded).found.keys()].some(isFailure))
    seen.add('broken beyond the bounds')
  if (exact && !upgrading && bounds.length === 0 && unbounded[0].depth === Infinity)
    compareVerdicts(report, plain, unbounded[0].found, seen)
}
