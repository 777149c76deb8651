/** Small changes to a policy, of the kind that an author could make by mistake. */

import type { Action, Expression, Named, PolicyModel, Statement } from '../../bundle/model.ts'
import type { Location } from '../../bundle/text/diagnostic.ts'

export interface Mutation<T> {
  readonly at: Location
  /** As the subject of a sentence. */
  readonly what: string
  /** The comparison whose bound it moves. */
  readonly bound?: Expression
  readonly result: T
}

export interface Mutant extends Mutation<PolicyModel> {
  /** The action that differs. Absent where `on_end` does. */
  readonly action?: string
}

const lifted = <A, B>(mutations: readonly Mutation<A>[], into: (result: A) => B): Mutation<B>[] =>
  mutations.map((mutation) => ({ ...mutation, result: into(mutation.result) }))

const ofEach = <T>(items: readonly T[], mutate: (item: T) => Mutation<T | undefined>[]): Mutation<readonly T[]>[] =>
  items.flatMap((item, i) => lifted(mutate(item), (result) => (result ? items.with(i, result) : items.toSpliced(i, 1))))

const quoted = ({ origin }: Expression | Statement): string => `\`${origin.text.replace(/\s+/g, ' ')}\``

function movedBounds(comparison: Expression): Mutation<Expression>[] {
  const [left, right] = comparison.args as [Expression, Expression]
  if (!['int', 'timestamp', 'duration'].includes(right.type.kind)) return []
  const type = { kind: right.type.kind === 'int' ? 'int' : 'duration' } as const
  return [1, -1].map((value) => {
    const step: Expression = { op: 'literal', value, type, args: [], origin: right.origin }
    const moved: Expression = { op: '+', type: right.type, args: [right, step], origin: right.origin }
    return {
      at: comparison.origin.at,
      what: `${value > 0 ? 'raising' : 'lowering'} the bound in ${quoted(comparison)} by ${type.kind === 'int' ? '1' : '1 ms'}`,
      bound: comparison,
      result: { ...comparison, args: [left, moved] },
    }
  })
}

function ofExpression(expression: Expression): Mutation<Expression>[] {
  const { op, args } = expression
  const inner = lifted(ofEach(args, ofExpression), (changed): Expression => ({ ...expression, args: changed }))
  if (op === '<' || op === '<=' || op === '>' || op === '>=') return [...movedBounds(expression), ...inner]
  if (op !== '&&') return inner
  // Dropping the whole of an inner `&&` would be two changes.
  const drops = args.flatMap((arg, i) =>
    arg.op === '&&' ? [] : [{ at: arg.origin.at, what: `dropping ${quoted(arg)}`, result: args[1 - i]! }],
  )
  return [...drops, ...inner]
}

const ofNamed = (named: Named): Mutation<Named>[] =>
  lifted(ofExpression(named.expression), (expression) => ({ ...named, expression }))

function ofStatement(statement: Statement): Mutation<Statement | undefined>[] {
  const { condition, origin } = statement
  const mutations: Mutation<Statement | undefined>[] = [
    { at: origin.at, what: `dropping ${quoted(statement)}`, result: undefined },
  ]
  if (condition) {
    const always = { ...statement, condition: undefined }
    mutations.push({ at: condition.origin.at, what: `dropping the test ${quoted(condition)}`, result: always })
    mutations.push(...lifted(ofExpression(condition), (changed) => ({ ...statement, condition: changed })))
  }
  if ('value' in statement)
    mutations.push(...lifted(ofExpression(statement.value), (value) => ({ ...statement, value })))
  return mutations
}

function ofAction(action: Action): Mutation<Action>[] {
  const { at, name, clearance } = action
  const ofCondition = (named: Named): Mutation<Named | undefined>[] => [
    { at: named.at, what: `dropping the condition ${named.name} of ${name}`, result: undefined },
    ...ofNamed(named),
  ]
  return [
    {
      at,
      what: `lowering the clearance of ${name} to ${clearance - 1}`,
      result: { ...action, clearance: clearance - 1 },
    },
    ...lifted(ofEach(action.lets, ofNamed), (lets) => ({ ...action, lets })),
    ...lifted(ofEach(action.require, ofCondition), (require) => ({ ...action, require })),
    ...lifted(ofEach(action.onAllow, ofStatement), (onAllow) => ({ ...action, onAllow })),
    ...lifted(ofEach(action.onDeny, ofStatement), (onDeny) => ({ ...action, onDeny })),
  ]
}

export function mutantsOf(policy: PolicyModel): Mutant[] {
  const { actions, sessions } = policy
  const ofActions = [...actions.values()].flatMap((action) =>
    lifted(ofAction(action), (changed) => ({ ...policy, actions: new Map(actions).set(action.name, changed) })).map(
      (mutation) => ({ ...mutation, action: action.name }),
    ),
  )
  return [
    ...lifted(ofEach(sessions.onEnd, ofStatement), (onEnd) => ({ ...policy, sessions: { ...sessions, onEnd } })),
    ...ofActions,
  ]
}
