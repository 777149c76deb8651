/** What there is to explore: a scenario under one or two versions, and the independent parts that it splits into. */

import type { AccountSetup, Action, PolicyModel, RequestLine, Rule, Scenario, Values } from '../../bundle/model.ts'
import { isWithinBounds, signatureOf } from '../../bundle/types/types.ts'
import type { Value } from '../../bundle/types/value.ts'
import type { Slots } from '../../engine/account.ts'
import type { Policy } from '../../engine/policy.ts'
import type { Request } from '../../engine/request.ts'
import type { PartReport } from '../report.ts'

/** One wording of a rule. Several may share an id, where earlier versions' wordings are carried over. */
export interface CheckedRule {
  /** Unique in a check. */
  readonly key: string
  readonly rule: Rule
  readonly carriedFrom?: number
  /** Whether the active version was never held to it. */
  readonly isNew: boolean
  /** What fills in `given` and `context`. A carried rule keeps its own version's, or changing a default could weaken it. */
  readonly given: { readonly defaults: Slots; readonly context: Slots; readonly roles: PolicyModel['roles'] }
}

export interface CheckedScenario {
  /** Unique in a check. */
  readonly key: string
  readonly scenario: Scenario
  readonly carriedFrom?: number
}

/** One request of a scenario, to be tried in each session that it could be sent in. */
export interface Attempt {
  readonly line: RequestLine
  readonly user: string
  /** As each of the study's versions reads it; absent where that version would not take it. */
  readonly requests: readonly (Request | undefined)[]
}

export interface Study extends CheckedScenario {
  readonly kind: PartReport['kind']
  readonly values: Values
  /** With all values: the same study, with only the requests that the scenario lists. */
  readonly listed?: Study
  /** The candidate, after the active version if there is one. */
  readonly versions: readonly Policy[]
  readonly account: AccountSetup
  readonly attempts: readonly Attempt[]
}

export interface Part {
  readonly study: Study
  readonly rules: readonly CheckedRule[]
  /** The movers whose steps are followed. */
  readonly followed: ReadonlySet<string>
  /** Those, and the actions that are only decided and judged in each state. */
  readonly tried: ReadonlySet<string>
  /** Whether it is only there to find a `possible` sequence, and so ends when it has. */
  readonly seeks?: true
}

/** The version that a request line was written for, and the line. */
export interface Line {
  readonly line: RequestLine
  readonly writtenFor: Policy
}

/** The request that `policy` would get from a caller who sends these values to `source`. */
function fit(policy: Policy, source: Action, user: string, sent: ReadonlyMap<string, Value>): Request | undefined {
  const action = policy.actions.get(source.name)
  const params = action?.model.request.map(({ name, type, initial, hasDefault }) => {
    const same = source.request.find((other) => other.name === name && signatureOf(other.type) === signatureOf(type))
    return (same && sent.get(name)) ?? (hasDefault ? initial : same?.initial)
  })
  const takes = action?.model.request.every(
    ({ type }, i) => params![i] !== undefined && isWithinBounds(params![i], type),
  )
  return action && takes ? { action, user, params: params as Value[] } : undefined
}

export function attemptsOf({ line, writtenFor }: Line, versions: readonly Policy[]): Attempt[] {
  const source = writtenFor.model.actions.get(line.action)!
  let combinations = [new Map<string, Value>()]
  for (const [name, values] of line.params) {
    combinations = combinations.flatMap((sent) => values.map((value) => new Map(sent).set(name, value)))
  }
  return line.users.flatMap((user) =>
    combinations.map((sent) => ({ line, user, requests: versions.map((policy) => fit(policy, source, user, sent)) })),
  )
}

export function plainStudy(checked: CheckedScenario, policy: Policy): Study {
  const { account, requests } = checked.scenario
  const attempts = requests.flatMap((line) => attemptsOf({ line, writtenFor: policy }, [policy]))
  return { ...checked, kind: 'plain', values: 'listed', versions: [policy], account, attempts }
}

/** With all values, every user tries every action. Such an attempt's parameters are filled in by the search. */
export function withValues(values: Values, listed: Study): Study {
  if (values === 'listed') return listed
  const { versions, account } = listed
  const actions = new Map(versions.flatMap(({ model }) => [...model.actions]))
  const order = new Set(versions.toReversed().flatMap(({ model }) => [...model.actions.keys()]))
  const attempts = [...order].flatMap((name) => {
    const line = { action: name, users: [...account.users.keys()], params: new Map(), at: actions.get(name)!.at }
    return line.users.map((user) => {
      const requests = versions
        .map((policy) => policy.actions.get(name))
        .map((action) => action && { action, user, params: [] })
      return { line, user, requests }
    })
  })
  return { ...listed, values, listed, attempts }
}

/** The latest time that a scenario's clock can show. */
export const horizonOf = ({ values, scenario: { clock } }: Study): number =>
  values === 'all' ? Infinity : clock.start + clock.times * Math.max(0, ...clock.jumps)

export function startingContext({ context }: Scenario): Slots {
  const values: Value[] = []
  for (const [slot, [first]] of context) values[slot] = first!
  return values
}
