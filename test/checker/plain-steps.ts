/** Single steps on the plain engine, over a whole account and with all the rules. Takes a bundle with one scenario. */

import { readBundle } from '../../shared/bundle/read.ts'
import { InvalidInput } from '../../shared/bundle/text/input.ts'
import { keyOf } from '../../shared/bundle/types/value.ts'
import { plainSecrets } from '../../shared/engine/account.ts'
import { openAccount } from '../../shared/engine/accounts.ts'
import { decide, endSession } from '../../shared/engine/decide.ts'
import { Failure } from '../../shared/engine/frame.ts'
import { compilePolicy } from '../../shared/engine/policy.ts'
import { readRequest, showResponse } from '../../shared/engine/request.ts'
import { isOverdue } from '../../shared/engine/session-limits.ts'
import { plainRule } from './plain-rules.ts'

/** Every way to take one value for each name. */
export const combinations = (lists) =>
  lists.reduce(
    (all, [name, values]) => all.flatMap((some) => values.map((value) => ({ ...some, [name]: value }))),
    [{}],
  )

const named = (fields, values) => Object.fromEntries(values.map((value, i) => [fields[i].name, value]))
const overflowed = ({ message }) => message.endsWith('out of range')

/** A step gives what a counterexample would say of it, the findings that it shows, and the next state if there is one. */
export function plainSteps(files, earlierFiles, allValues = false) {
  const earlier = earlierFiles && readBundle(earlierFiles, undefined, allValues)
  const bundle = readBundle(files, earlier?.policy.lineage, allValues)
  const [candidate, active] = [bundle, earlier].map((each) => each && compilePolicy(each.policy))
  const [scenario] = bundle.scenarios
  const account = openAccount(scenario.account)
  const rules = bundle.rules.map((rule) => plainRule(rule, candidate, account))
  const context = []
  for (const [slot, [first]] of scenario.context) context[slot] = first
  const matches = rules.map(({ start }) => start)
  const circumstancesOf = ({ now, context, opened }) => ({
    now,
    context,
    secrets: plainSecrets,
    newSession: `s${opened + 1}`,
  })
  const ended = ({ now, context }, { id, user }) => ({ now, context, kind: 'ended', user, session: id })

  /** A rule's expression need not evaluate where the request got what the rule could demand. */
  function judge({ rule, ways }, matches, event, refused = false) {
    const complies = (event.kind === 'allowed') === (rule.expects === 'allow')
    try {
      if (ways(matches, event).length === 0) return []
    } catch (thrown) {
      if (thrown instanceof Failure && (refused || (allValues && complies))) return []
      throw thrown
    }
    if (refused) return rule.expects === 'allow' ? [`refused ${rule.id}`] : []
    return [`exercised ${rule.id}`, `applied ${rule.id} ${event.action}`, ...(complies ? [] : [`violated ${rule.id}`])]
  }

  function observe(state, events) {
    const shown = []
    let { matches } = state
    for (const event of events) {
      matches = rules.map((each, i) => {
        const { id, request, totals } = each.rule
        try {
          if (request) shown.push(...judge(each, matches[i], event))
          const next = each.after(matches[i], event)
          if (!request && each.occurred(next, event.now)) shown.push(`exercised ${id}`)
          if (allValues && totals.length > 0 && each.negatives(next, event).length > 0) shown.push(`negative ${id}`)
          return next
        } catch (thrown) {
          if (!(thrown instanceof Failure)) throw thrown
          // With all values a rule's arithmetic has no limit, and the plain engine's has.
          shown.push(`${allValues && overflowed(thrown) ? 'overflowing' : 'failing'} ${id}`)
          return matches[i]
        }
      })
    }
    if (matches.every((each, i) => each === state.matches[i])) matches = state.matches
    return { next: { ...state, matches }, shown, event: events[0] }
  }

  const read = new Map([candidate, active].map((policy) => [policy, new WeakMap()]))

  function prepared(policy, action, params) {
    if (!read.get(policy).has(params)) {
      try {
        const { action: compiled, params: values } = readRequest(policy, { action, user: '', params })
        read.get(policy).set(params, { compiled, values, byName: named(compiled.model.request, values) })
      } catch (thrown) {
        if (!(thrown instanceof InvalidInput && /minimum|maximum/.test(thrown.message))) throw thrown
        read.get(policy).set(params, {})
      }
    }
    return read.get(policy).get(params)
  }

  function request(state, { action, user, session: given, params }) {
    const { policy, now, context } = state
    const { compiled, values, byName } = prepared(policy, action, params)
    // A value is outside this version's bounds.
    if (!compiled)
      return { step: { action, user, session: given, params, decision: 'deny', reason: 'unknown-action' }, shown: [] }
    const sent = { action: compiled, user, session: given, params: values }
    const outcome = decide(policy, state.account, sent, circumstancesOf(state))
    const { decision, reason, error, closed } = outcome
    const session = outcome.session ?? given
    const step = { action, user, session, params, decision, reason, response: showResponse(sent, outcome) }
    const event = {
      now,
      context,
      kind: decision === 'allow' ? 'allowed' : 'denied',
      action,
      user,
      session,
      reason,
      params: byName,
      response: named(compiled.model.respond, outcome.response ?? []),
    }
    if (!outcome.judged) {
      const onlyDenies = allValues && error && overflowed(error) && outcome.account === state.account
      if (error && !onlyDenies) return { step, shown: ['error'] }
      const shown = rules.flatMap((each, i) =>
        each.rule.expects === 'allow' ? judge(each, state.matches[i], event, true) : [],
      )
      return { step, shown, event }
    }
    const after = { ...state, account: outcome.account, opened: state.opened + (outcome.session ? 1 : 0) }
    const { next, shown } = observe(after, closed ? [event, ended(state, { id: session, user })] : [event])
    if (decision === 'allow') shown.push(`allowed ${action}`)
    return { step, shown, event, next }
  }

  function expire(state, session) {
    const ending = endSession(state.policy, state.account, session.id, circumstancesOf(state))
    const step = { expire: session.id, user: session.user }
    if (ending.error) return { step, shown: ['error'] }
    return {
      step,
      ...observe({ ...state, account: ending.account, lapsed: state.lapsed.filter((id) => id !== session.id) }, [
        ended(state, session),
      ]),
    }
  }

  const overdueIn = ({ policy, account, now, lapsed }) =>
    account.sessions.filter((session) => lapsed.includes(session.id) || isOverdue(policy, session, now))

  const remembering = (key) => {
    const known = new WeakMap()
    return (of) => known.get(of) ?? known.set(of, key(of)).get(of)
  }
  const keyOfAccount = remembering(({ params, users, sessions }) =>
    keyOf([
      [...params],
      [...users.values()].map(({ clearance, suspended }) => [[...clearance], suspended]),
      sessions.map(({ id, user, openedAt, usedAt = openedAt, params }) => [id, user, openedAt, usedAt, [...params]]),
    ]),
  )
  const keysOfMatches = rules.map(({ key }) => remembering((matches) => key(matches).join(';')))

  return {
    bundle,
    scenario,
    candidate,
    active,
    rules,
    first: { policy: candidate, account, context, now: scenario.clock.start, opened: 0, lapsed: [], matches },
    request,
    expire,
    hasOverdue: (state) => overdueIn(state).length > 0,
    /** A session that is overdue at the switch stays so, whatever the candidate's limits. */
    switched: (state) => ({ ...state, policy: candidate, lapsed: overdueIn(state).map(({ id }) => id) }),
    sessionsFor: ({ policy, account }, action, user) =>
      policy.model.actions.get(action).session === 'required'
        ? account.sessions.filter((session) => session.user === user).map(({ id }) => id)
        : [undefined],
    /** Of all but the time and the context. */
    keyOf: ({ policy, account, opened, lapsed, matches }) =>
      `${policy === active} ${opened} ${lapsed} ${keyOfAccount(account)} ${keysOfMatches.map((key, i) => key(matches[i])).join('|')}`,
  }
}
