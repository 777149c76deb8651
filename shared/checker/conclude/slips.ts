/** The warnings that need no search: a default that is never tried, and a role that nothing declares or holds. */

import type { Bundle, Expression, Named, Parameter } from '../../bundle/model.ts'
import { shown, suggest } from '../../bundle/text/mistakes.ts'
import { showLiteral } from '../../bundle/types/literal.ts'
import { keyOf, type Value } from '../../bundle/types/value.ts'
import { expressionsInAction, expressionsInStatement, historyPatterns } from '../../bundle/walk.ts'
import type { Plan } from '../plan/plan.ts'
import type { Warning } from '../report.ts'

export function slipsIn(plan: Plan): Warning[] {
  return [...(plan.values === 'listed' ? untriedDefaults(plan) : []), ...unknownRoles(plan)]
}

/** To list no values is to try the default. */
const triesDefault = (listed: readonly Value[] | undefined, { initial }: Parameter): boolean =>
  listed === undefined || listed.some((value) => keyOf(value) === keyOf(initial))

const longestDefault = 80

function untried({ initial, type, at }: Parameter, what: string, where: string): Warning {
  const text = JSON.stringify(showLiteral(initial, type))
  const value = text === undefined || text.length > longestDefault ? '' : `, which is ${text}`
  const message = `no scenario tries the default of ${what}${value}`
  return { kind: 'default-untried', message, help: `list that value too, or leave it out of ${where}`, at }
}

function untriedDefaults({ bundle: { policy }, scenarios }: Plan): Warning[] {
  const lines = scenarios.flatMap(({ scenario }) => scenario.requests)
  const ofRequests = [...policy.actions.values()].flatMap(({ name, request }) => {
    const own = lines.filter(({ action }) => action === name)
    return request
      .filter((each) => each.hasDefault && !own.some(({ params }) => triesDefault(params.get(each.name), each)))
      .map((each) => untried(each, `${name}'s parameter ${shown(each.name)}`, `one request for ${name}`))
  })
  // One with no declared default has its type's zero until it is set.
  const ofContext = policy.context
    .filter((each) => !scenarios.some(({ scenario }) => triesDefault(scenario.context.get(each.slot), each)))
    .map((each) => untried(each, `the context value ${shown(each.name)}`, "one scenario's `context`"))
  return [...ofRequests, ...ofContext]
}

function unknownRoles({ bundle, scenarios }: Plan): Warning[] {
  const users = scenarios.flatMap(({ scenario }) => [...scenario.account.users.values()])
  const known = new Set([...bundle.policy.roles.keys(), ...users.flatMap(({ roles }) => roles)])
  const warnings = new Map<string, Warning>()
  for (const { value, origin } of literalsTestedAsRoles(bundle)) {
    const role = value as string
    if (known.has(role)) continue
    warnings.set(JSON.stringify([role, origin.at]), {
      kind: 'unknown-role',
      message: `the role ${shown(role)} is not declared, and no scenario's user holds it`,
      help: known.size > 0 ? suggest(role, known) : "give it to a scenario's user, or declare it under `roles`",
      at: origin.at,
    })
  }
  return [...warnings.values()]
}

type Literal = Extract<Expression, { op: 'literal' }>

/** Where a value, or the members of a collection, may come from. `users` is `given.users` or `account.users`, or one of them. */
type Sources = ReadonlySet<Literal | 'roles' | 'users'>

const none: Sources = new Set()
const union = (all: readonly Sources[]): Sources => new Set(all.flatMap((sources) => [...sources]))
const literalsIn = (sources: Sources): Literal[] => [...sources].filter((source) => typeof source !== 'string')

function literalsTestedAsRoles({ policy, rules }: Bundle): Literal[] {
  const ofRules = rules.flatMap((rule) => [
    ...historyPatterns(rule).map(({ where }) => where),
    ...rule.unlessWhere,
    ...rule.totals.map(({ sum }) => sum),
    rule.where,
  ])
  return [
    ...[...policy.actions.values()].flatMap((action) => testedIn(expressionsInAction(action), action.lets)),
    ...testedIn(policy.sessions.onEnd.flatMap(expressionsInStatement), []),
    ...testedIn(
      ofRules.filter((expression) => expression !== undefined),
      [],
    ),
  ]
}

/** The string literals that these expressions compare with a user's role, or look for among the roles. */
function testedIn(expressions: readonly Expression[], lets: readonly Named[]): Literal[] {
  const tested = new Set<Literal>()
  const ofLets: Sources[] = []

  function compare(roles: Sources, other: Sources): void {
    if (!roles.has('roles')) return
    // In `'guest' in user.roles + ['guest']`, no user need hold it.
    const added = new Set(literalsIn(roles).map(({ value }) => value))
    for (const literal of literalsIn(other)) if (!added.has(literal.value)) tested.add(literal)
  }

  function trace(expression: Expression, locals: readonly Sources[]): Sources {
    if (expression.op === 'literal') return expression.type.kind === 'string' ? new Set([expression]) : none
    if (expression.op === 'read') {
      const { store, index } = expression
      if (store === 'user.roles') return new Set(['roles'])
      if (store === 'given.users' || store === 'account.users') return new Set(['users'])
      if (store !== 'let') return store === 'local' ? locals[index]! : none
      ofLets[index] ??= trace(lets[index]!.expression, [])
      return ofLets[index]
    }
    if ('local' in expression) {
      const range = trace(expression.args[0]!, locals)
      const bodies = expression.args.slice(1).map((body) => trace(body, [...locals.slice(0, expression.local), range]))
      if (expression.op === 'macro.map') return bodies.at(-1)!
      return expression.op === 'macro.filter' ? range : none
    }
    const args = expression.args.map((arg) => trace(arg, locals))
    if (['in', '==', '!='].includes(expression.op)) {
      compare(args[0]!, args[1]!)
      compare(args[1]!, args[0]!)
    }
    return sourcesOf(expression, args)
  }

  for (const expression of expressions) trace(expression, [])
  return [...tested]
}

/** Of an operation's result, from those of its arguments. */
function sourcesOf({ op, type, args: [base, key] }: Expression, args: readonly Sources[]): Sources {
  switch (op) {
    case 'list':
      return union(args)
    case 'concat':
      return type.kind === 'string' ? none : union(args)
    case '?:':
      return union(args.slice(1))
    // A map's members are its keys.
    case 'map':
      return union(args.filter((_, index) => index % 2 === 0).map((keys) => new Set(literalsIn(keys))))
    case 'index':
    case 'orValue':
      return union([entryOf(base!, key!, args[0]!), ...args.slice(2)])
    default:
      return none
  }
}

function entryOf({ type }: Expression, key: Expression, sources: Sources): Sources {
  if (type.kind === 'list' || type.kind === 'set') return sources
  if (!sources.has('users')) return none
  if (type.kind === 'map') return new Set(['users'])
  return key.op === 'literal' && key.value === 'roles' ? new Set(['roles']) : none
}
