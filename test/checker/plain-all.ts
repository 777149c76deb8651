/**
 * A checker of all values by plain enumeration. A domain has `values` by the name of a parameter or context value, and
 * `instants`, which gives the times to try for the step after one at a given time. With `withinSamples`, it has only
 * values that a sample must cover too, such as lists of up to two members.
 */

import assert from 'node:assert/strict'
import { readInput } from '../../shared/bundle/text/input.ts'
import { readLiteral } from '../../shared/bundle/types/literal.ts'
import { parseDuration } from '../../shared/bundle/types/time.ts'
import { keyOf } from '../../shared/bundle/types/value.ts'
import { combinations, plainSteps } from './plain-steps.ts'

const deepest = 9
const nothing = []

/** Those of a history that count toward its length. */
export const lengthOf = ({ steps }) => steps.filter((step) => !('wait' in step || 'context' in step)).length

export const keyOfChange = ({ kind, action, before, after }) => `${kind} ${action} ${before} ${after}`

function changeBetween(was, is) {
  const [{ action }, before, after] = [is, was.reason, is.reason]
  if (before && after && [before, after].includes('unknown-action')) return []
  if (before !== after) {
    const kind = after === undefined ? 'newly-allowed' : before === undefined ? 'newly-denied' : 'other-reason'
    return [keyOfChange({ kind, action, before, after })]
  }
  return JSON.stringify(was.response) === JSON.stringify(is.response)
    ? []
    : [keyOfChange({ kind: 'other-response', action })]
}

export function plainEnumerator(files, earlierFiles?) {
  const plain = plainSteps(files, earlierFiles, true)
  const { bundle, scenario, candidate, active, rules } = plain

  function withContext(context, values) {
    const changed = [...context]
    for (const { name, slot, type } of bundle.policy.context) {
      if (name in values) changed[slot] = readInput(values[name], name, (node) => readLiteral(node, type))
    }
    return changed
  }

  /** In a comparison, a state has the active version's account as `other`. */
  const otherSide = (state) => ({ ...state, policy: active, account: state.other })

  function request(state, input) {
    const is = plain.request(state, input)
    if (!state.other) return is
    const was = plain.request(otherSide(state), input)
    const agree = was.step.decision === is.step.decision || was.step.reason === 'unknown-action'
    const goesOn = is.next && !was.shown.includes('error') && agree
    return {
      step: is.step,
      shown: changeBetween(was.step, is.step),
      next: goesOn && { ...is.next, matches: state.matches, other: was.next?.account ?? state.other },
    }
  }

  function expire(state, session) {
    if (!state.other) return plain.expire(state, session)
    const [is, was] = [state, otherSide(state)].map((side) =>
      side.account.sessions.some(({ id }) => id === session.id) ? plain.expire(side, session).next : side,
    )
    const next = is && was && { ...state, account: is.account, other: was.account }
    return { step: { expire: session.id, user: session.user }, shown: [], next }
  }

  const sidesOf = (state) => (state.other ? [state, otherSide(state)] : [state])
  const sessionsIn = (state) => [
    ...new Map(sidesOf(state).flatMap(({ account }) => account.sessions.map((each) => [each.id, each]))).values(),
  ]
  const startOf = (kind) => ({
    ...plain.first,
    policy: kind === 'upgrade' ? active : candidate,
    other: kind === 'comparison' ? plain.first.account : undefined,
    counts: [],
  })
  const keyOfState = (state) => sidesOf(state).map(plain.keyOf).join()

  /** The domain without what a report says that it only sampled, or did not get to. */
  function narrowed({ values, instants, withinSamples }, covers) {
    const isCovered = (now) =>
      covers?.instants?.some(({ from, to }) => Date.parse(from) <= now && now <= Date.parse(to)) ?? true
    const tried = (name, every, listed) =>
      withinSamples || !covers?.sampled.length || every?.includes(name) ? values[name] : (listed?.[name] ?? [])
    const requests = [...bundle.policy.actions.values()].flatMap(({ name: action, request }) => {
      const { every, params } = covers?.requests.find((each) => each.action === action) ?? {}
      const lists = request.map(({ name }) => [name, tried(name, every, params)])
      return combinations(lists).map((params) => ({ action, params }))
    })
    const lists = bundle.policy.context.map(({ name }) => [name, tried(name, covers?.everyContext, covers?.context)])
    const contexts = combinations(lists).map((each) => withContext([], each))
    return { requests, contexts, instants: (now) => instants(now).filter(isCovered) }
  }

  function* stepsAt(state, requests) {
    for (const session of sessionsIn(state)) yield expire(state, session)
    if (sidesOf(state).some(plain.hasOverdue)) return
    for (const user of scenario.account.users.keys()) {
      for (const { action, params } of requests) {
        for (const session of new Set(sidesOf(state).flatMap((side) => plain.sessionsFor(side, action, user)))) {
          yield request(state, { action, user, session, params })
        }
      }
    }
  }

  /** The state after a step with its counts, if the report's bounds let the history go on. It errs toward stopping. */
  function within({ requests, context, everyContext = [] }, values, { action, decision }, next, key) {
    const holdsTooMany = requests.some(({ newValues = {}, params }) =>
      Object.entries(newValues).some(
        ([name, most]) =>
          values[name].filter((each) => !params[name]?.includes(each) && key.includes(keyOf(each))).length > most,
      ),
    )
    // A report does not say how many new strings of the context may be held.
    const holdsContext = bundle.policy.context.some(
      ({ name }) =>
        !everyContext.includes(name) &&
        values[name].some((each) => !context?.[name]?.includes(each) && key.includes(keyOf(each))),
    )
    if (holdsTooMany || holdsContext) return undefined
    const most = requests.find((each) => each.action === action)?.[decision === 'allow' ? 'times' : 'deniedTimes']
    if (most === undefined) return next
    const counts = [...next.counts, `${decision} ${action}`].sort()
    return counts.filter((each) => each === `${decision} ${action}`).length > most ? undefined : { ...next, counts }
  }

  return {
    bundle,

    /**
     * The fewest steps seen to show each finding, and the length up to which every history was tried. Once it has taken
     * `budget` steps it goes on with a few states of each level, and so may find longer ones too.
     */
    search(domain, { kind, covers, bounded, budget }) {
      const { requests, contexts, instants } = narrowed(domain, covers)
      const found = new Map<string, number>()
      const [seen, expanded] = [new Set(), new Set()]
      /** There is no more to learn about a rule that is broken, so it need remember nothing. */
      const isBroken = (id) => found.has(`violated ${id}`)
      const withoutBroken = (state) => ({
        ...state,
        matches: state.matches.map((each, i) => (isBroken(rules[i].rule.id) ? nothing : each)),
      })
      let [level, depth, taken] = [[startOf(kind)], Infinity, 0]
      for (let length = 1; level.length > 0; length++) {
        if (depth < Infinity && length > deepest) break
        const deeper = []
        const keep = (state, key) => {
          const whole = `${key} ${state.now} ${state.counts}`
          if (!seen.has(whole) && seen.add(whole)) deeper.push(state)
        }
        const end = depth < Infinity ? taken + budget / 8 : budget
        for (let i = 0; i < level.length; i++) {
          if (taken > end) {
            depth = Math.min(depth, length - 1)
            break
          }
          // A prime stride, so that a level that is cut short is sampled all over.
          const from = withoutBroken(level[(i * 104_729 + length) % level.length])
          const before = keyOfState(from)
          if (from.policy === active) keep(plain.switched(from), `${before} switched`)
          for (const now of instants(from.now)) {
            const moment = `${before} ${now} ${from.counts}`
            if (expanded.has(moment)) continue
            expanded.add(moment)
            for (const context of contexts) {
              for (const { step, shown, next } of stepsAt({ ...from, now, context }, requests)) {
                taken++
                for (const each of from.policy === candidate ? shown : [])
                  if (!found.has(each) && !isBroken(each.split(' ')[1])) found.set(each, length)
                if (!next || ['account', 'other', 'matches'].every((each) => next[each] === from[each])) continue
                const key = keyOfState(next)
                if (key === before) continue
                const counted = bounded ? within(covers, domain.values, step, next, key) : next
                if (counted) keep(counted, key)
              }
            }
          }
        }
        level = deeper
      }
      return { found, depth }
    },

    /**
     * Asserts that the steps can be taken, with those decisions. Gives what the last one shows, and a rule's running
     * totals for each way in which it shows that.
     */
    replay({ start, steps }, kind = steps.some((step) => 'switch' in step) ? 'upgrade' : 'plain') {
      let state = startOf(kind)
      assert.equal(Date.parse(start?.now ?? new Date(state.now).toISOString()), state.now)
      state.context = withContext([], start?.context ?? {})
      const states = [state]
      let taken
      const overflowing = []
      for (const step of steps) {
        assert.ok(state, 'the history goes on from a step that is no event')
        if ('wait' in step) {
          taken = { next: { ...state, now: state.now + parseDuration(step.wait) } }
          assert.ok(taken.next.now > state.now && taken.next.now === Date.parse(step.now), 'the clock is wrong')
        } else if ('context' in step) taken = { next: { ...state, context: withContext(state.context, step.context) } }
        else if ('switch' in step) taken = { ...taken, next: plain.switched(state) }
        else {
          assert.ok('expire' in step || !plain.hasOverdue(state), 'a request is decided with a session overdue')
          taken =
            'expire' in step
              ? expire(
                  state,
                  sessionsIn(state).find(({ id }) => id === step.expire),
                )
              : request(state, step)
          const { message: _, description: __, ...decided } = step
          assert.deepEqual(decided, JSON.parse(JSON.stringify(taken.step)))
        }
        overflowing.push(...(taken.shown ?? []).filter((each) => each.startsWith('overflowing')))
        state = taken.next
        states.push(state)
      }

      function totals(finding) {
        const [shows, id] = finding.split(' ')
        const i = rules.findIndex(({ rule }) => rule.id === id)
        const { rule, ways, negatives, totals } = rules[i]
        const last = states.at(-2)
        const choices =
          shows === 'negative'
            ? negatives(state.matches[i], taken.event).map(({ values }) => values)
            : ways(last.matches[i], taken.event)
        return choices.map((values) => {
          const sums = states.slice(1).map(({ matches, now } = last) => totals(matches[i], values, now))
          return rule.totals.map(({ name }, t) => ({ name, values: sums.map((each) => each[t]) }))
        })
      }
      return { shown: [...taken.shown, ...overflowing], totals }
    },
  }
}
