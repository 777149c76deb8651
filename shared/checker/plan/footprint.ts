/** What each step of a history reads and writes. */

import type { Action, Expression, PolicyModel, Rule, Statement } from '../../bundle/model.ts'
import { hasBounds } from '../../bundle/types/types.ts'
import {
  expressionsInStatement,
  historyPatterns,
  type Read,
  readsOf,
  readsOfRule,
  ruleUsesTime,
} from '../../bundle/walk.ts'
import type { Study } from './study.ts'

/** A stored value by its slot, the time, which sessions are open, or when they were last used. */
export type Place = `${'param' | 'session' | 'clearance' | 'context'} ${number}` | 'now' | 'sessions' | 'activity'

/** A mover is an action or one of these, which no action can be named. */
export const expiry = '_expiry'
export const waiting = '_wait'
const contextChange = (slot: number): string => `_context ${slot}`
export const isAction = (mover: string): boolean => !mover.startsWith('_')

export interface Effect {
  readonly reads: readonly Place[]
  readonly writes: readonly Place[]
  /** Those of `reads` that it only puts an entry into, or takes one out of. That cannot fail. */
  readonly onlyEdits?: readonly Place[]
  /** Part of closing a session. An expiry at the same point would have the same effect. */
  readonly likeExpiry?: boolean
}

export interface Footprint {
  /** What its decision and its response depend on, and whether it closes its session. */
  readonly decides: readonly Place[]
  readonly effects: readonly Effect[]
}

function placeOf({ store, index }: Read): Place[] {
  if (store === 'now') return [store]
  const stored = store === 'param' || store === 'session' || store === 'clearance' || store === 'context'
  return stored ? [`${store} ${index}`] : []
}

type PlacesIn = (expressions: readonly Expression[]) => Place[]

/** Follows lets to what they read. */
function placesThrough(lets: Action['lets']): PlacesIn {
  const ofLets: Place[][] = []
  const ofLet = (index: number): Place[] => {
    ofLets[index] ??= placesIn([lets[index]!.expression])
    return ofLets[index]
  }
  const placesIn: PlacesIn = (expressions) => [
    ...new Set(
      expressions.flatMap(readsOf).flatMap((read) => (read.store === 'let' ? ofLet(read.index) : placeOf(read))),
    ),
  ]
  return placesIn
}

function effectsOf(statements: readonly Statement[], policy: PolicyModel, placesIn: PlacesIn): Effect[] {
  return statements.flatMap((statement) => {
    if (statement.op === 'close') return []
    const { store, slot, path } = statement.target
    const reads = placesIn(expressionsInStatement(statement))
    const replaces = statement.op === '=' && path.length === 0
    return (slot < 0 ? policy.tasks.map((task) => task.slot) : [slot]).map((each): Effect => {
      const place: Place = `${store} ${each}`
      const edits =
        (statement.op === '=' || statement.op === 'delete') &&
        !reads.includes(place) &&
        !statement.target.types.some(hasBounds)
      return { reads: replaces ? reads : [...reads, place], writes: [place], ...(edits && { onlyEdits: [place] }) }
    })
  })
}

const keepsSessionAlive: Effect = { reads: [], writes: ['activity'] }
const changesSessions: Effect = { reads: [], writes: ['sessions'] }

/** `ending` is what the end of a session does. */
export function footprintOf(action: Action, policy: PolicyModel, ending: readonly Effect[]): Footprint {
  const placesIn = placesThrough(action.lets)
  const statements = [...action.onAllow, ...action.onDeny]
  const closings = statements.filter(({ op }) => op === 'close')
  return {
    decides: [
      `clearance ${action.taskSlot}`,
      ...(action.session === 'none' ? [] : ['sessions' as const]),
      ...placesIn([...action.require, ...action.respond].map((named) => named.expression)),
      ...placesIn(closings.flatMap(expressionsInStatement)),
    ],
    effects: [
      ...effectsOf(statements, policy, placesIn),
      ...(action.session === 'open' ? [changesSessions] : []),
      ...(action.session === 'required' && policy.sessions.idleTimeout ? [keepsSessionAlive] : []),
      ...(closings.length > 0 ? ending : []),
    ],
  }
}

/** With all values some amount overflows any sum, which denies the request. So its decision depends on these too. */
function overflowsBy(action: Action, policy: PolicyModel): Place[] {
  const isStep = (operand: Expression): boolean =>
    operand.op === 'literal' && Math.abs(operand.value as number) < 2 ** 20
  const computes = (each: Expression): boolean => {
    if (each.op === 'read') return each.store === 'let' && computes(action.lets[each.index]!.expression)
    const adds = (each.op === '+' || each.op === '-') && !each.args.some(isStep)
    return adds || each.op === '*' || each.op === 'sum' || each.op === 'tally' || each.args.some(computes)
  }
  const sums = action.onAllow.filter((statement) => {
    const adds =
      (statement.op === '+=' || statement.op === '-=') &&
      statement.target.types.at(-1)!.kind !== 'set' &&
      statement.target.types.at(-1)!.kind !== 'list'
    return (
      statement.op === 'tally' || (adds && !isStep(statement.value)) || expressionsInStatement(statement).some(computes)
    )
  })
  return effectsOf(sums, policy, placesThrough(action.lets)).flatMap(({ reads }) => reads)
}

const footprintsByStudy = new WeakMap<Study, ReadonlyMap<string, Footprint>>()

/** Of every mover in a study. With two versions, a mover's footprint is that of both together. */
export function footprintsOf(study: Study): ReadonlyMap<string, Footprint> {
  if (!footprintsByStudy.has(study)) footprintsByStudy.set(study, findFootprints(study))
  return footprintsByStudy.get(study)!
}

function findFootprints({ kind, values, versions, attempts, scenario }: Study): Map<string, Footprint> {
  const footprints = new Map<string, Footprint>()
  const add = (mover: string, { decides, effects }: Footprint): void => {
    const known = footprints.get(mover) ?? { decides: [], effects: [] }
    footprints.set(mover, { decides: [...known.decides, ...decides], effects: [...known.effects, ...effects] })
  }
  const requested = new Set(attempts.map(({ line }) => line.action))
  for (const { model } of versions) {
    const ending = [changesSessions, ...effectsOf(model.sessions.onEnd, model, placesThrough([]))]
    // Side by side, one version may close a session where the other does not, which no expiry would imitate.
    const closing = ending.map((effect) => ({ ...effect, likeExpiry: kind !== 'comparison' }))
    const actions = [...model.actions.values()].filter(({ name }) => requested.has(name))
    for (const action of actions) {
      add(action.name, footprintOf(action, model, closing))
      if (values === 'all') add(action.name, { decides: overflowsBy(action, model), effects: [] })
    }
    const opens = versions.some((each) =>
      [...requested].some((name) => each.model.actions.get(name)?.session === 'open'),
    )
    if (opens) add(expiry, { decides: ['sessions'], effects: ending })
  }
  const all = values === 'all'
  // Only where time passes does it matter when a session was last used.
  if (all || scenario.clock.times > 0)
    add(waiting, { decides: [], effects: [{ reads: ['activity'], writes: ['now'] }] })
  for (const slot of new Set(versions.flatMap(({ model }) => model.context.map((each) => each.slot)))) {
    if (!all && (scenario.context.get(slot)?.length ?? 0) < 2) continue
    add(contextChange(slot), { decides: [], effects: [{ reads: [], writes: [`context ${slot}`] }] })
  }
  return footprints
}

export const allReads = ({ decides, effects }: Footprint): Place[] => [...decides, ...effects.flatMap((e) => e.reads)]
export const allWrites = ({ effects }: Footprint): Place[] => effects.flatMap((effect) => effect.writes)

/** The actions whose events a rule remembers, and the places that it depends on besides. */
export function watchedBy(rule: Rule): { actions: string[]; places: Place[] } {
  const patterns = historyPatterns(rule)
  const places = readsOfRule(rule).flatMap(placeOf)
  if (ruleUsesTime(rule)) places.push('now')
  if (patterns.some(({ event }) => event === 'ended')) places.push('sessions')
  return { actions: patterns.flatMap(({ actions }) => [...actions]), places }
}

export function showPlace(place: Place, versions: readonly { readonly model: PolicyModel }[]): string {
  if (place === 'activity') return 'when its session was last used'
  if (place === 'now' || place === 'sessions') return place === 'now' ? 'the time' : 'which sessions are open'
  for (const { model } of versions.toReversed()) {
    const named = [
      ...model.tasks.flatMap((task) => task.params.map((p) => [`param ${p.slot}`, `tasks.${task.name}.${p.name}`])),
      ...model.tasks.map(({ slot, name }) => [`clearance ${slot}`, `clearance.${name}`]),
      ...model.sessions.params.map(({ slot, name }) => [`session ${slot}`, `session.${name}`]),
      ...model.context.map(({ slot, name }) => [`context ${slot}`, `context.${name}`]),
    ].find(([each]) => each === place)
    if (named) return named[1]!
  }
  return place
}
