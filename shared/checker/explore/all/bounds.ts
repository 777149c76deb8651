/** The bounds that keep a search of all values finite, and where each begins. */

import type { Action, Expression, Pattern, PolicyModel, Rule, Statement } from '../../../bundle/model.ts'
import { contains } from '../../../bundle/types.ts'
import { expressionsInStatement, variablesIn } from '../../../bundle/walk.ts'
import { allValuesLimits } from '../../../limits.ts'
import { isAction } from '../../plan/footprint.ts'
import type { Part } from '../../plan/study.ts'
import { tracksOf } from '../../rules/tracks.ts'
import { hasNumbers } from '../../values/operators.ts'
import type { Domain } from '../../values/strings.ts'

/** The requests for an action that are followed on one path, or the new strings of a sort that a state holds. */
export type Bounded =
  | { readonly kind: 'allowed' | 'denied'; readonly action: string }
  | { readonly kind: 'new'; readonly inputs: readonly string[] }

export interface Bound {
  readonly on: Bounded
  /** What a pass must cover. */
  readonly required: number
  /** Whether the states are finite without it, as long as the others hold. */
  readonly dispensable: boolean
  /** Where the scenario asks for no bound: how far it is raised even after the budget for the others is spent. */
  readonly wanted: number | undefined
}

/** Whether statements can keep giving the account new values: by storing a number or a string that they work out. */
function accumulates(statements: readonly Statement[], lets: Action['lets'] = []): boolean {
  const isNew = (each: Expression): boolean => {
    if (each.op === 'literal') return false
    if (each.op === '?:') return each.args.slice(1).some(isNew)
    if (each.op === 'read' && each.store === 'let') return isNew(lets[each.index]!.expression)
    if (each.op === 'map' || each.op === 'list' || each.op === 'store') return each.args.some(isNew)
    if (each.type.kind === 'bool') return false
    return hasNumbers(each.type) || each.op === 'concat' || each.op === 'call' || each.args.some(isNew)
  }
  return statements.some((statement) => {
    if (statement.op === 'close' || statement.op === 'delete') return false
    const counts = statement.op !== '=' && statement.target.types.at(-1)!.kind !== 'set'
    return counts || expressionsInStatement(statement).some((each) => each !== statement.condition && isNew(each))
  })
}

/** The patterns whose events can keep giving a rule something new to remember. */
function accumulatingPatterns(rule: Rule): Pattern[] {
  const sessions = rule.variables.filter(({ type }) => type === 'session').length
  return tracksOf(rule).flatMap(({ patterns, total, live }) =>
    patterns.filter((pattern, stage) => {
      const keeps = variablesIn(pattern).filter((variable) => live[stage + 1]!.has(variable))
      const isOpenEnded = (variable: number): boolean => {
        const { type } = rule.variables[variable]!
        if (type === 'session') return sessions > 1 || total !== undefined
        return (
          hasNumbers(type) ||
          (contains(type, 'string') &&
            [...pattern.response.values()].some((term) => 'variable' in term && term.variable === variable))
        )
      }
      return (total && stage === patterns.length - 1) || pattern.within !== undefined || keeps.some(isOpenEnded)
    }),
  )
}

export function boundsOf({ study, followed, rules }: Part, groups: readonly Domain[]): Bound[] {
  const models: PolicyModel[] = study.versions.map(({ model }) => model)
  const patterns = rules.flatMap(({ rule }) => accumulatingPatterns(rule))
  const endsAccumulate =
    models.some(({ sessions }) => accumulates(sessions.onEnd)) || patterns.some(({ event }) => event === 'ended')
  const lines = study.scenario.requests
  const mostListed = Math.max(2, ...lines.map(({ times = 0 }) => times))

  const ofActions = [...followed].filter(isAction).flatMap((action): Bound[] => {
    const versions = models.flatMap(({ actions }) => actions.get(action) ?? [])
    const own = lines.filter((line) => line.action === action)
    const grows = (event: 'allowed' | 'denied'): boolean =>
      versions.some((each) => accumulates(event === 'allowed' ? each.onAllow : each.onDeny, each.lets)) ||
      patterns.some((pattern) => pattern.event === event && pattern.actions.has(action))
    /** A sequence that names it so often needs as many. */
    const needed = (event: 'allowed' | 'denied'): number => {
      const names = (each: Pattern): boolean => each.event === event && each.named && each.actions.has(action)
      return Math.max(1, ...rules.map(({ rule }) => rule.after?.patterns.filter(names).length ?? 0))
    }
    const dispensable = !grows('allowed') && !(endsAccumulate && versions.some(({ session }) => session === 'open'))
    const listed = own.reduce((sum, { times = 1 }) => sum + times, 0)
    const wanted = own.some(({ times }) => times === undefined) ? listed + mostListed : undefined
    return [
      { on: { kind: 'allowed', action }, required: Math.max(listed, needed('allowed')), dispensable, wanted },
      {
        on: { kind: 'denied', action },
        required: grows('denied') ? needed('denied') : Infinity,
        dispensable: !grows('denied'),
        wanted: own.length > 0 ? allValuesLimits.listedDenials : undefined,
      },
    ]
  })
  const ofStrings = groups.map(({ inputs, listedNew }): Bound => {
    const wanted = listedNew.length > 1 ? listedNew.length : undefined
    return { on: { kind: 'new', inputs }, required: 1, dispensable: false, wanted }
  })
  return [...ofStrings, ...ofActions]
}
