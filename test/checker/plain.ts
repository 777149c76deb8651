/** A checker of listed values with no reduction: one breadth-first search over whole accounts, with all the rules. */

import assert from 'node:assert/strict'
import { showTestValue } from '../../shared/bundle/types/literal.ts'
import { showDuration } from '../../shared/bundle/types/time.ts'
import { keyOf } from '../../shared/bundle/types/value.ts'
import { combinations, plainSteps } from './plain-steps.ts'

export function plainChecker(files, earlierFiles?) {
  const plain = plainSteps(files, earlierFiles)
  const { bundle, scenario, candidate, active } = plain
  const first = { ...plain.first, jumps: 0, counts: scenario.requests.map(() => 0) }
  const paramsByLine = scenario.requests.map(({ action, params }) =>
    combinations(
      bundle.policy.actions
        .get(action)
        .request.map(({ name, type, initial }) => [
          name,
          (params.get(name) ?? [initial]).map((value) => showTestValue(value, type)),
        ]),
    ),
  )

  function request(state, { times }, index, input) {
    const taken = plain.request(state, input)
    if (taken.step.decision === 'deny' || times === undefined) return taken
    const counts = state.counts.with(index, state.counts[index] + 1)
    return { ...taken, next: counts[index] > times ? undefined : { ...taken.next, counts } }
  }

  function* stepsFrom(state) {
    const { policy, account, now, jumps } = state
    for (const session of account.sessions) yield plain.expire(state, session)
    for (const jump of jumps < scenario.clock.times ? scenario.clock.jumps : []) {
      yield { step: { wait: showDuration(jump) }, next: { ...state, now: now + jump, jumps: jumps + 1 } }
    }
    for (const { name, slot } of bundle.policy.context) {
      for (const value of scenario.context.get(slot)) {
        yield { step: { context: { [name]: value } }, next: { ...state, context: state.context.with(slot, value) } }
      }
    }
    if (policy === active) yield { step: { switch: 'candidate' }, next: plain.switched(state) }
    if (plain.hasOverdue(state)) return
    for (const [index, line] of scenario.requests.entries()) {
      const { action } = line
      for (const user of line.users) {
        for (const session of plain.sessionsFor(state, action, user)) {
          for (const params of paramsByLine[index]) yield request(state, line, index, { action, user, session, params })
        }
      }
    }
  }

  const keyOfState = (state) =>
    `${plain.keyOf(state)} ${keyOf(state.context)} ${state.now} ${state.jumps} ${state.counts}`

  return {
    bundle,

    /** The fewest steps that show each finding, and the length up to which every history was tried. */
    search(mostStates: number, upgrading = false) {
      const found = new Map<string, number>()
      const seen = new Set()
      let level = [upgrading ? { ...first, policy: active } : first]
      let depth = 0
      for (; level.length > 0 && seen.size < mostStates; depth++) {
        level = level.flatMap((state) =>
          [...stepsFrom(state)].flatMap(({ next, shown = [] }) => {
            for (const each of state.policy === candidate ? shown : []) if (!found.has(each)) found.set(each, depth + 1)
            const key = next && keyOfState(next)
            return next && !seen.has(key) && seen.add(key) ? [next] : []
          }),
        )
      }
      return { found, depth: level.length > 0 ? depth : Infinity }
    },

    /** Asserts that the steps can be taken, with those decisions. Gives what the last one shows. */
    replay(steps) {
      let state = steps.some((step) => 'switch' in step) ? { ...first, policy: active } : first
      let shown
      for (const { now: _, message: __, description: ___, ...step } of steps) {
        const same = (other) =>
          Object.keys({ ...step, ...other }).every((key) => JSON.stringify(step[key]) === JSON.stringify(other[key]))
        const taken = [...stepsFrom(state)].find((each) => same(each.step))
        assert.ok(taken, `${JSON.stringify(step)} cannot be taken`)
        state = taken.next
        shown = taken.shown
      }
      return shown
    },
  }
}
