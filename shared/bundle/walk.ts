/** Visits the expressions of a policy or a rule. */

import type { Action, Expression, Pattern, PolicyModel, Rule, Sequence, Statement, Store } from './model.ts'

export interface Read {
  readonly store: Store
  readonly index: number
}

export function readsOf(expression: Expression): Read[] {
  return expression.op === 'read' ? [expression] : expression.args.flatMap(readsOf)
}

export function expressionsInStatement(statement: Statement): Expression[] {
  const expressions = statement.condition ? [statement.condition] : []
  if ('target' in statement) expressions.push(...statement.target.path)
  if ('value' in statement) expressions.push(statement.value)
  return expressions
}

export function expressionsInAction(action: Action): Expression[] {
  return [
    ...[...action.lets, ...action.require, ...action.respond].map((named) => named.expression),
    ...[...action.onAllow, ...action.onDeny].flatMap(expressionsInStatement),
  ]
}

const readsByPolicy = new WeakMap<PolicyModel, Read[]>()

export function readsOfPolicy(policy: PolicyModel): readonly Read[] {
  if (!readsByPolicy.has(policy)) {
    const ofActions = [...policy.actions.values()].flatMap(expressionsInAction)
    readsByPolicy.set(policy, [...ofActions, ...policy.sessions.onEnd.flatMap(expressionsInStatement)].flatMap(readsOf))
  }
  return readsByPolicy.get(policy)!
}

export function variablesIn({ user, session, time, reason, params, response }: Pattern): number[] {
  return [user, session, time, reason, ...params.values(), ...response.values()].flatMap((term) =>
    term && 'variable' in term ? [term.variable] : [],
  )
}

export const variablesReadBy = (expression: Expression | undefined): number[] =>
  (expression ? readsOf(expression) : []).filter(({ store }) => store === 'variable').map(({ index }) => index)

export const variablesUsedBy = (pattern: Pattern): number[] => [
  ...variablesIn(pattern),
  ...variablesReadBy(pattern.where),
]

const sequencesIn = (rule: Rule): Sequence[] =>
  [rule.after, rule.unless, ...rule.totals.map((total) => total.over)].filter((sequence) => sequence !== undefined)

/** The patterns that follow the history: all but the judged request's. */
export const historyPatterns = (rule: Rule): Pattern[] => [
  ...sequencesIn(rule).flatMap((sequence) => [...sequence.patterns, ...sequence.gaps.flat()]),
  ...rule.totals.flatMap(({ less }) => less.map(({ pattern }) => pattern)),
]

export function expressionsInRule(rule: Rule): Expression[] {
  const wheres = historyPatterns(rule).map((pattern) => pattern.where)
  return [
    rule.where,
    ...wheres,
    ...rule.unlessWhere,
    ...rule.totals.flatMap(({ sum, less }) => [sum, ...less.map(({ by }) => by)]),
  ].filter((expression) => expression !== undefined)
}

export const readsOfRule = (rule: Rule): Read[] => expressionsInRule(rule).flatMap(readsOf)

export const patternsOf = (rule: Rule): Pattern[] => [...historyPatterns(rule), ...(rule.request ? [rule.request] : [])]

export function ruleUsesTime(rule: Rule): boolean {
  return (
    historyPatterns(rule).some((pattern) => pattern.time || pattern.within) ||
    rule.totals.some((total) => total.period || total.heldFor) ||
    readsOfRule(rule).some((read) => read.store === 'now')
  )
}
