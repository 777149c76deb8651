/** The checker against a plain one, on generated bundles. Set PATHWARDEN_SOUNDNESS_SEEDS to try more of them. */

import { expect, test } from 'vitest'
import { check } from '../../shared/checker/check.ts'
import { firstRelease } from '../../shared/checker/plan/plan.ts'
import { generate } from './generate.ts'
import { generateValues } from './generate-values.ts'
import { plainChecker } from './plain.ts'

const seeds = Array.from({ length: Number(process.env.PATHWARDEN_SOUNDNESS_SEEDS ?? 250) }, (_, i) => i + 1)
const limits = { states: 3000, statesAfterFailure: Infinity }
const plainStates = 400
const timeout = seeds.length * 1000

/** Each side's shortest, as far as both have tried every history. */
function compareLengths(report, checker, searches, seen) {
  const depth = Math.min(
    ...searches.map((search) => search.depth),
    ...report.parts.filter(({ kind }) => kind !== 'comparison').map(({ stopped }) => stopped?.depth ?? Infinity),
  )
  const within = (length = Infinity) => (length <= depth ? length : Infinity)
  const plainLength = (finding) => within(Math.min(...searches.map(({ found }) => found.get(finding) ?? Infinity)))
  const findings = [
    ...report.rules.map(({ id, counterexample }) => [`violated ${id}`, counterexample ? [counterexample] : []]),
    ['error', report.errors.map(({ counterexample }) => counterexample)],
  ]
  for (const [finding, counterexamples] of findings) {
    for (const { steps } of counterexamples) {
      expect(checker.replay(steps), finding).toContain(finding)
      for (const kind of ['expire', 'wait', 'context', 'switch']) if (steps.some((step) => kind in step)) seen.add(kind)
      if (steps.length >= 5 && steps.length <= depth) seen.add('long')
      seen.add(finding.split(' ')[0])
    }
    expect(within(Math.min(...counterexamples.map(({ steps }) => steps.length))), finding).toBe(plainLength(finding))
  }
}

function compareVerdicts(report, { bundle }, { found, depth }, seen) {
  const stopped = report.parts.some((part) => part.stopped)
  for (const { id, status } of report.rules) if (found.has(`exercised ${id}`)) expect(status).not.toBe('unexercised')
  for (const action of report.neverAllowed) expect(found.has(`allowed ${action}`)).toBe(false)
  if (stopped) expect(report.verdict).not.toBe('passed')
  if (depth < Infinity || stopped) return

  const statusOf = ({ id }) => {
    if (found.has(`violated ${id}`)) return 'violated'
    return found.has(`exercised ${id}`) ? 'holds' : 'unexercised'
  }
  const statuses = bundle.rules.map(statusOf)
  const neverAllowed = [...bundle.policy.actions.keys()].filter((action) => !found.has(`allowed ${action}`))
  const passes = statuses.every((status) => status === 'holds') && neverAllowed.length === 0 && !found.has('error')
  expect(report.rules.map(({ status }) => status)).toEqual(statuses)
  expect(report.neverAllowed).toEqual(neverAllowed)
  expect(report.verdict).toBe(passes ? 'passed' : 'failed')
  for (const each of [...statuses, report.verdict]) seen.add(each)
  if (report.parts.some(({ leftOut }) => leftOut.length > 0)) seen.add('left out')
}

async function forEachSeed(seeds, run, bundleFor = generate) {
  const seen = new Set()
  const disagreements = []
  for (const seed of seeds) {
    await run(bundleFor(seed), seen).catch(({ message }) => disagreements.push(`seed ${seed}: ${message}`))
  }
  expect(disagreements).toEqual([])
  return [...seen]
}

async function compare({ files }, seen) {
  const report = await check({ files }, { limits })
  const checker = plainChecker(files)
  const search = checker.search(plainStates)
  compareLengths(report, checker, [search], seen)
  compareVerdicts(report, checker, search, seen)
  const users = report.rules.map(
    ({ counterexample }) => new Set(counterexample?.steps.flatMap(({ user }) => user ?? [])),
  )
  if (checker.bundle.scenarios[0].account.users.size > 2 && users.some(({ size }) => size > 1)) seen.add('like users')
}

test('verdicts and counterexample lengths are those of the plain checker', { timeout }, async () => {
  const seen = await forEachSeed(seeds, compare)
  const kinds = ['passed', 'failed', 'holds', 'violated', 'unexercised', 'error', 'left out', 'long']
  expect(seen).toEqual(expect.arrayContaining([...kinds, 'expire', 'wait', 'context', 'like users']))
})

test('so are they with maps, records, secrets, strings and arithmetic', { timeout }, async () => {
  const seen = await forEachSeed(seeds.slice(0, seeds.length / 2), compare, (seed) => ({
    files: generateValues(seed, false).listed,
  }))
  expect(seen).toEqual(expect.arrayContaining(['holds', 'violated', 'unexercised', 'like users']))
})

test('so are the lengths, where a history may begin under another version', { timeout }, async () => {
  const seen = await forEachSeed(seeds.slice(0, seeds.length / 4), async ({ files, earlier }, seen) => {
    const report = await check({ files, active: firstRelease(earlier) }, { limits })
    const checker = plainChecker(files, earlier)
    compareLengths(report, checker, [checker.search(plainStates), checker.search(plainStates, true)], seen)
  })
  expect(seen).toContain('switch')
})
