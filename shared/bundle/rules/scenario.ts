import { bundleLimits } from '../../limits.ts'
import type { AccountSetup, Clock, RequestLine, Scenario, Type, Values } from '../model.ts'
import { readAccount } from '../policy/account.ts'
import type { Names } from '../policy/names.ts'
import { Mistake, type Mistakes, shown } from '../text/mistakes.ts'
import type { Entry, Node } from '../text/node.ts'
import { locate } from '../text/position.ts'
import { byName, entriesOf, fieldsOf, intBetween, itemsOf, lookUp, required, textOf } from '../text/shape.ts'
import { positiveDurationOf, readLiteral, timestampOf } from '../types/literal.ts'
import { isTimestamp } from '../types/time.ts'
import { unbounded } from '../types/types.ts'
import { keyOf, type Value } from '../types/value.ts'

/** Where a scenario declares no clock, it stands still at this time. */
export const stillClock: Clock = { start: Date.UTC(2026, 0, 1), jumps: [], times: 0 }

const mostTimes = 1_000_000
export const orAllValues = ', or write `values: all`'

/** The items of `{ any: [...] }`, or else the one value. */
function alternatives(node: Node): readonly Node[] {
  if (node.kind !== 'map' || node.entries.length !== 1 || node.entries[0]!.key !== 'any') return [node]
  const items = itemsOf(node.entries[0]!.value)
  if (items.length === 0) throw new Mistake(node, '`any` has nothing to try', 'list at least one value')
  return items
}

function valuesOf(node: Node, type: Type): Value[] {
  if (node.kind === 'list' && type.kind !== 'set' && type.kind !== 'list' && type.kind !== 'unknown') {
    throw new Mistake(node, 'expected one value, found a list', 'to try each, write `{ any: [...] }`')
  }
  const values = alternatives(node).map((item) => readLiteral(item, type))
  return [...new Map(values.map((value) => [keyOf(value), value])).values()]
}

function readLine(node: Node, account: AccountSetup, names: Names, values: Values, mistakes: Mistakes): RequestLine {
  const fields = fieldsOf(node, ['action', 'user', 'params', 'times'], mistakes)
  const actionNode = required(fields.action, 'action', node)
  const action = lookUp(names.policy.actions, textOf(actionNode), actionNode, 'action')
  const declared = byName(action.request)
  const given = entriesOf(fields.params)
  const params = mistakes.each(given, ({ key, keyNode, value }) => {
    return [key, valuesOf(value, unbounded(lookUp(declared, key, keyNode, 'parameter').type))] as const
  })
  const misspelt = given.some(({ key }) => !declared.has(key))
  for (const { name, hasDefault } of values === 'all' ? [] : action.request) {
    if (hasDefault || misspelt || given.some(({ key }) => key === name)) continue
    mistakes.add(node, `${action.name} needs the parameter ${shown(name)}`, `give it under \`params\`${orAllValues}`)
  }
  const userOf = (item: Node): string => {
    lookUp(account.users, textOf(item), item, 'user')
    return textOf(item)
  }
  return {
    action: action.name,
    users: [...new Set(fields.user ? alternatives(fields.user).map(userOf) : account.users.keys())],
    params: new Map(params),
    times: fields.times && intBetween(fields.times, 0, mostTimes),
    at: locate(node),
  }
}

function readClock(node: Node, mistakes: Mistakes): Clock {
  const fields = fieldsOf(node, ['start', 'jumps', 'times'], mistakes)
  const start = timestampOf(required(fields.start, 'start', node))
  const jumps = [...new Set(itemsOf(fields.jumps).map(positiveDurationOf))]
  if (jumps.length === 0) return { start, jumps, times: 0 }
  if (!fields.times) throw new Mistake(node, 'a clock with `jumps` needs `times`', 'say how many jumps a path may take')
  const times = intBetween(fields.times, 0, mostTimes)
  if (!jumps.every((jump) => isTimestamp(start + jump * times))) {
    throw new Mistake(node, 'the clock could run past the year 9999', 'use fewer or shorter jumps')
  }
  return { start, jumps, times }
}

const fanOut = ({ users, params }: RequestLine): number =>
  [...params.values()].reduce((product, values) => product * values.length, users.length)

/** With all values, a scenario need list no request, and a line no value. */
export function readScenario(
  { key, keyNode, value }: Entry,
  names: Names,
  values: Values,
  mistakes: Mistakes,
): Scenario {
  const fields = fieldsOf(value, ['account', 'requests', 'clock', 'context'], mistakes)
  const accountNode = required(fields.account, 'account', keyNode)
  const account = readAccount(accountNode, names, mistakes)
  if (account.users.size === 0) throw new Mistake(accountNode, 'the account has no users', 'add `users`')

  const lines = itemsOf(fields.requests)
  if (lines.length === 0 && values === 'listed') {
    mistakes.add(fields.requests ?? keyNode, 'the scenario has no requests', `list at least one${orAllValues}`)
  }
  const requests = mistakes.each(lines, (line) => readLine(line, account, names, values, mistakes))
  const clock = mistakes.attempt(() => fields.clock && readClock(fields.clock, mistakes)) ?? stillClock
  const context = mistakes.each(entriesOf(fields.context), (entry) => {
    const { slot, type } = lookUp(names.context, entry.key, entry.keyNode, 'context value')
    return [slot, valuesOf(entry.value, type)] as const
  })

  const count = [...requests.map(fanOut), ...context.map(([, values]) => values.length), clock.jumps.length].reduce(
    (sum, each) => sum + each,
  )
  if (count > bundleLimits.scenarioRequests) {
    const message = `the scenario expands to ${count} requests; the most is ${bundleLimits.scenarioRequests}`
    mistakes.add(keyNode, message, 'try fewer values, or split it into several scenarios')
  }
  return { id: key, account, requests, clock, context: new Map(context), at: locate(keyNode) }
}
