/** What a rule means, as plainly as it can be put: every partial match is kept, with every variable. */

import { equal, keyOf, toMap } from '../../shared/bundle/types/value.ts'
import { Compiler } from '../../shared/engine/expression.ts'
import { newFrame } from '../../shared/engine/frame.ts'
import { endOfPeriod } from './plain-calendar.ts'

export function plainRule(rule, policy, account) {
  const compiler = new Compiler(policy.defaults)
  const givenUsers = toMap(
    [...account.users].map(([id, { roles, suspended }]) => [id, toMap(Object.entries({ roles, suspended }))]),
  )
  const compiled = new Map()
  function evaluate(expression, inputs, event) {
    if (!compiled.has(expression)) compiled.set(expression, compiler.compile(expression))
    return compiled.get(expression)(Object.assign(newFrame(account, [], event), { inputs, givenUsers }))
  }
  const sequences = [rule.after, rule.unless, ...rule.totals.map((total) => total.over)]

  const patterns = [
    ...sequences.flatMap((sequence) => (sequence ? [...sequence.patterns, ...sequence.gaps.flat()] : [])),
    ...rule.totals.flatMap(({ less }) => less.map(({ pattern }) => pattern)),
  ]
  const isAbout = (pattern, { kind, action }) =>
    kind === 'ended'
      ? pattern.event === kind
      : (pattern.event === kind || pattern.event === 'request') && pattern.actions.has(action)

  function match(pattern, event, bound) {
    if (!isAbout(pattern, event)) return undefined
    const values = [...bound]
    const pairs = [
      [pattern.user, event.user],
      [pattern.session, event.session],
      [pattern.time, event.now],
      [pattern.reason, event.reason],
      ...[...pattern.params].map(([name, term]) => [term, event.params[name]]),
      ...[...pattern.response].map(([name, term]) => [term, event.response[name]]),
    ]
    for (const [term, value] of pairs.filter(([term]) => term)) {
      if (value === undefined || !equal(value, term.value ?? values[term.variable] ?? value)) return undefined
      if ('variable' in term) values[term.variable] = value
    }
    return !pattern.where || evaluate(pattern.where, values, event) ? values : undefined
  }

  const isComplete = ({ of, stage }) => stage === sequences[of].patterns.length
  const agree = (a, b, variables) =>
    variables.every((each) => a[each] === undefined || b[each] === undefined || equal(a[each], b[each]))
  const lasts = ({ until, heldUntil = Infinity }, now) => now < until && now < heldUntil
  const everyVariable = [...rule.variables.keys()]
  const complete = (matches, of, now) =>
    matches.filter((each) => each.of === of && isComplete(each) && lasts(each, now))

  function sum(total, of, matches, values, now) {
    const byEvent = new Map()
    for (const each of complete(matches, of, now).filter((each) => agree(each.values, values, total.per))) {
      byEvent.set(each.event, Math.max(each.amount, byEvent.get(each.event) ?? -Infinity))
    }
    return [...byEvent.values()].reduce((a, b) => a + b, 0)
  }

  const keyed = (each) => ({
    ...each,
    key: `${each.of} ${each.stage} ${keyOf(each.values)} ${each.until} ${each.amount} ${each.heldUntil} ${each.isLatest}`,
  })

  /** An amount after the event, which may take something off it, or add a later one with the same values. */
  function lessened(amount, event, added) {
    if (!amount.isLatest) return amount
    const { less, per } = rule.totals[amount.of - 2]
    let result = amount
    for (const { pattern, by } of less) {
      const values = match(pattern, event, amount.values)
      if (values)
        result = {
          ...result,
          amount: result.amount - evaluate(by, values, event),
          heldUntil: undefined,
          addedBy: event,
        }
    }
    const matched = less
      .flatMap(({ pattern: { user, session, time, reason, params, response } }) => [
        user,
        session,
        time,
        reason,
        ...params.values(),
        ...response.values(),
      ])
      .flatMap((term) => term?.variable ?? [])
    const isSame = ({ of, values }) => of === amount.of && agree(values, amount.values, [...per, ...matched])
    if (added.some(isSame)) result = { ...result, isLatest: false }
    return result === amount ? amount : keyed(result)
  }

  return {
    rule,
    start: sequences.flatMap((sequence, of) => (sequence ? [{ of, stage: 0, values: [], until: Infinity }] : [])),

    /** It matters which amounts one event added, and not which event that was. */
    key(matches) {
      const byEvent = []
      for (const { event = 0, key } of matches) byEvent[event] = [...(byEvent[event] ?? []), key]
      return byEvent.flatMap((keys) => keys.sort().join()).sort()
    },

    totals: (matches, values, now) => rule.totals.map((total, i) => sum(total, i + 2, matches, values, now)),

    /** The matches by which the latest event added less than nothing to a total that is not signed. */
    negatives(matches, latest) {
      const added = matches.filter((each) => each.addedBy === latest && !rule.totals[each.of - 2].signed)
      const rivals = ({ of, values, event }) =>
        added.filter(
          (each) => each.of === of && each.event === event && agree(each.values, values, rule.totals[of - 2].per),
        )
      return added.filter((each) => rivals(each).every(({ amount }) => amount < 0))
    },

    occurred: (matches, now) => complete(matches, 0, now).length > 0,

    after(matches, event) {
      if (!patterns.some((pattern) => isAbout(pattern, event))) return matches
      const number = Math.max(0, ...matches.map((each) => each.event ?? 0)) + 1
      const advanced = matches.flatMap(({ of, stage, values: bound, until }) => {
        const pattern = sequences[of].patterns[stage]
        const values = pattern && event.now < until && match(pattern, event, bound)
        if (!values) return []
        const next = { of, stage: stage + 1, values, until: Math.min(until, event.now + (pattern.within ?? Infinity)) }
        const total = rule.totals[of - 2]
        if (total && isComplete(next)) {
          next.until = Math.min(next.until, endOfPeriod(total.period, event.now))
          if (total.less.length > 0) next.isLatest = true
          if (total.heldFor) next.heldUntil = event.now + total.heldFor
          Object.assign(next, { event: number, addedBy: event, amount: evaluate(total.sum, values, event) })
        }
        return [keyed(next)]
      })
      const kept = matches
        .filter((each) => lasts(each, event.now))
        .filter(({ of, stage, values }) => sequences[of].gaps[stage].every((pattern) => !match(pattern, event, values)))
        .map((each) => lessened(each, event, advanced))
      if (advanced.length === 0 && matches.every((each, i) => each === kept[i])) return matches
      return [...new Map([...kept, ...advanced].map((each) => [`${each.key ?? each.of} ${each.event}`, each])).values()]
    },

    /** The variables' values, for each way in which the rule applies. */
    ways(matches, event) {
      if (!isAbout(rule.request, event)) return []
      const premises = rule.after ? complete(matches, 0, event.now).map(({ values }) => values) : [[]]
      return premises.flatMap((premise) => {
        const values = match(rule.request, event, premise)
        if (!values) return []
        const excused = complete(matches, 1, event.now).some((excuse) => {
          const both = everyVariable.map((each) => values[each] ?? excuse.values[each])
          return agree(values, excuse.values, everyVariable) && rule.unlessWhere.every((c) => evaluate(c, both, event))
        })
        rule.totals.forEach((total, i) => {
          values[total.variable] = sum(total, i + 2, matches, values, event.now)
        })
        return !excused && (!rule.where || evaluate(rule.where, values, event)) ? [values] : []
      })
    },
  }
}
