/** The bounds that keep a search of all values finite, and where each begins. */

import type {
  Action,
  Expression,
  Pattern,
  PolicyModel,
  Rule,
  Sequence,
  Statement,
  Total,
} from '../../../bundle/model.ts'
import { contains } from '../../../bundle/types/types.ts'
import { variablesIn } from '../../../bundle/walk.ts'
import { allValuesLimits } from '../../../limits.ts'
import { isAction } from '../../plan/footprint.ts'
import type { Part } from '../../plan/study.ts'
import { tracksOf } from '../../rules/tracks.ts'
import type { Liveness } from '../../values/liveness.ts'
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
  /** Of raising it, against the others: the one with the least limit times cost is raised next. */
  readonly cost: number
  /** Whether to try without it from the start. The states are then finite, as long as the others hold. */
  readonly dispensable: boolean
  /** Whether its steps open sessions. */
  readonly opens?: boolean
  /** Where the scenario asks for no bound: how far it is raised even after the budget for the others is spent. */
  readonly wanted: number | undefined
}

/** Faults in totals need the most requests. Sessions and denials mostly multiply the states, and seldom show one. */
const costs = { counted: 0.6, request: 1, string: 1.1, session: 1.7, denial: 2.1 }

/** Whether statements can keep giving the account new values: by storing a number or a string that they work out. */
function accumulates(statements: readonly Statement[], liveness: Liveness, lets: Action['lets'] = []): boolean {
  const isNew = (each: Expression): boolean => {
    if (each.op === 'literal') return false
    if (each.op === '?:') return each.args.slice(1).some(isNew)
    if (each.op === 'read' && each.store === 'let') return isNew(lets[each.index]!.expression)
    if (each.op === 'map' || each.op === 'list' || each.op === 'store') return each.args.some(isNew)
    if (each.type.kind === 'bool') return false
    return hasNumbers(each.type) || each.op === 'concat' || each.op === 'call' || each.args.some(isNew)
  }
  return statements.some((statement) => {
    if (
      statement.op === 'close' ||
      statement.op === 'delete' ||
      statement.op === 'deleteAll' ||
      !liveness.isLive(statement)
    )
      return false
    if (statement.op === 'tally') return statement.change !== 'release'
    const counts = statement.op !== '=' && statement.target.types.at(-1)!.kind !== 'set'
    return statement.target.path.some(isNew) || (liveness.matters(statement) && (counts || isNew(statement.value)))
  })
}

/** The patterns whose events can keep giving a rule something new to remember. */
function accumulatingPatterns(rule: Rule): Pattern[] {
  const sessions = rule.variables.filter(({ type }) => type === 'session').length
  const lessening = rule.totals.flatMap(({ less }) => less.map(({ pattern }) => pattern))
  return lessening.concat(
    tracksOf(rule).flatMap(({ patterns, total, live }) =>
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
    ),
  )
}

export function boundsOf({ study, followed, rules }: Part, groups: readonly Domain[], liveness: Liveness): Bound[] {
  const models: PolicyModel[] = study.versions.map(({ model }) => model)
  const patterns = rules.flatMap(({ rule }) => accumulatingPatterns(rule))
  const endsAccumulate =
    models.some(({ sessions }) => accumulates(sessions.onEnd, liveness)) ||
    patterns.some(({ event }) => event === 'ended')
  const mostSessions = study.account.users.size * Math.max(...models.map(({ sessions }) => sessions.perUser))
  const lines = study.scenario.requests
  const mostListed = Math.max(2, ...lines.map(({ times = 0 }) => times))

  const ofActions = [...followed].filter(isAction).flatMap((action): Bound[] => {
    const versions = models.flatMap(({ actions }) => actions.get(action) ?? [])
    const own = lines.filter((line) => line.action === action)
    const grows = (event: 'allowed' | 'denied'): boolean =>
      versions.some((each) => accumulates(event === 'allowed' ? each.onAllow : each.onDeny, liveness, each.lets)) ||
      patterns.some((pattern) => pattern.event === event && pattern.actions.has(action))
    /** A rule needs enough of them for its sequence, and for something in each total. A window needs two moments. */
    const needed = (event: 'allowed' | 'denied'): number => {
      const count = (sequence: Sequence | undefined): number =>
        sequence?.patterns.filter((each) => each.event === event && each.named && each.actions.has(action)).length ?? 0
      const forTotal = ({ over, period }: Total): number => count(over) * (period && 'window' in period ? 2 : 1)
      return Math.max(1, ...rules.map(({ rule }) => count(rule.after) + Math.max(0, ...rule.totals.map(forTotal))))
    }
    const isCounted = rules.some(({ rule }) =>
      rule.totals.some(({ over }) => over.patterns.some(({ actions }) => actions.has(action))),
    )
    const listed = own.reduce((sum, { times = 1 }) => sum + times, 0)
    const wanted = own.some(({ times }) => times === undefined) ? listed + mostListed : undefined
    const opens = versions.some(({ session }) => session === 'open')
    const multiplies = opens && (endsAccumulate || (mostSessions > 2 && wanted === undefined))
    return [
      {
        on: { kind: 'allowed', action },
        // It takes two sessions for two users to meet.
        required: Math.max(listed, needed('allowed'), opens && study.account.users.size > 1 ? 2 : 1),
        cost: opens ? costs.session : isCounted ? costs.counted : costs.request,
        dispensable: !grows('allowed') && !multiplies,
        opens,
        wanted,
      },
      {
        on: { kind: 'denied', action },
        required: grows('denied') ? needed('denied') : Infinity,
        cost: costs.denial,
        dispensable: !grows('denied'),
        wanted: own.some(({ params, times }) => params.size > 0 || times === undefined)
          ? allValuesLimits.listedDenials
          : undefined,
      },
    ]
  })
  const ofStrings = groups.map(({ inputs, listedNew }): Bound => {
    const wanted = listedNew.length > 1 ? listedNew.length : undefined
    return { on: { kind: 'new', inputs }, required: 1, cost: costs.string, dispensable: false, wanted }
  })
  return [...ofStrings, ...ofActions]
}
