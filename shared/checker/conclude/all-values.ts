/** What a check of all values covered. A scenario is covered only as far as every one of its parts got. */

import type { Parameter, PolicyModel, Scenario } from '../../bundle/model.ts'
import { showTimestamp } from '../../bundle/types/time.ts'
import type { JsonObject } from '../../bundle/types/value.ts'
import type { Reach } from '../explore/all/reach.ts'
import type { Part } from '../plan/study.ts'
import type { ScenarioReport } from '../report.ts'
import type { Span } from '../values/instants.ts'
import { distinctBy, type Evidence, placed } from './results.ts'

type Covers = ScenarioReport['covers']
type Bounds = Reach['bounds']

/** A part that has found its `possible` sequence needed to go no further. */
const reachesOf = ({ parts }: Evidence, test: (part: Part) => boolean): Reach[] =>
  parts.flatMap((part) =>
    part.reach && !(part.seeks && part.found.some(({ kind }) => kind === 'exercised')) && test(part)
      ? [part.reach]
      : [],
  )

function least(bounds: Bounds, kind: Bounds[number]['kind'], name: string): number | undefined {
  const own = bounds.filter(
    (each) => each.kind === kind && ('action' in each ? each.action === name : each.inputs.includes(name)),
  )
  return own.length > 0 ? Math.min(...own.map(({ most }) => most)) : undefined
}

const nameIn = (input: string): string => input.replace(/^context /, 'context.').replace(/^\S+ /, '')

function listOf(items: readonly string[]): string {
  return items.length < 2 ? items.join('') : `${items.slice(0, -1).join(', ')} and ${items.at(-1)}`
}

function boundsInWords(bounds: Bounds): string[] {
  const sorted = bounds.toSorted((a, b) => a.most - b.most)
  const strings = sorted.flatMap((each) =>
    'inputs' in each ? each.inputs.map((input) => [nameIn(input), each.most] as const) : [],
  )
  const requests = distinctBy(
    sorted.filter((each) => 'action' in each),
    ({ kind, action }) => [kind, action],
  )
    .sort((a, b) => a.kind.localeCompare(b.kind) || a.action.localeCompare(b.action))
    .map(({ kind, action, most }) => `${most} ${kind === 'denied' ? 'denied ' : ''}${action}`)
  return [
    ...distinctBy(strings, ([name]) => name).map(
      ([name, most]) => `${most} new ${most === 1 ? 'value' : 'values'} of ${name} at a time`,
    ),
    ...(requests.length > 0 ? [`up to ${listOf(requests)}`] : []),
  ]
}

function common(a: readonly Span[], b: readonly Span[]): Span[] {
  return a.flatMap(([from, to]) =>
    b
      .map(([other, otherTo]): Span => [Math.max(from, other), Math.min(to, otherTo)])
      .filter(([first, last]) => first <= last),
  )
}

function instantsInWords(spans: readonly Span[], calendar: boolean): string {
  const minute = (time: number): string => showTimestamp(time).replace(/:\d\d(\.\d+)?Z$/, 'Z')
  if (!calendar) return `every instant until ${new Date(spans[0]![1]).getUTCFullYear()}`
  const each = spans.map(([from, to]) => `from ${minute(from)} to ${minute(to + 1)}`)
  return `every instant ${listOf(each.length > 4 ? [...each.slice(0, 3), `in ${each.length - 3} more spans`] : each)}`
}

export function coverageOfAll(key: string, scenario: Scenario, policy: PolicyModel, evidence: Evidence): Covers {
  const reaches = reachesOf(evidence, ({ study }) => study.key === key && study.kind !== 'comparison')
  const users = [...scenario.account.users].map(([id, { roles }]) => ({ id, roles }))
  const own = evidence.parts.filter(({ study }) => study.key === key && study.kind !== 'comparison')
  if (reaches.length === 0 || own.some(({ stopped, seeks }) => stopped && !seeks)) {
    return { users, requests: [], summary: 'nothing in full, since the search ended early' }
  }
  const bounds = reaches.flatMap((reach) => reach.bounds)
  const samples = reaches.flatMap((reach) => reach.samples)
  const isEvery = (input: string): boolean =>
    least(bounds, 'new', input) === undefined && !samples.some(({ inputs }) => inputs.includes(input))
  const valuesOf = (owner: string, fields: readonly Parameter[]) => {
    const inputs = fields.map(({ name }) => [name, `${owner} ${name}`] as const)
    const some = inputs.filter(([, input]) => !isEvery(input))
    const tried = (input: string): string[] => [
      ...new Set(reaches.flatMap(({ strings }) => strings.flatMap(([each, values]) => (each === input ? values : [])))),
    ]
    return {
      every: inputs.filter(([, input]) => isEvery(input)).map(([name]) => name),
      some: some.map(([, input]) => input),
      tried: Object.fromEntries(
        some.map(([name, input]) => [name, tried(input)] as const).filter(([, values]) => values.length > 0),
      ) as JsonObject,
      newValues: some.flatMap(([name, input]) =>
        [least(bounds, 'new', input)].flatMap((most) => (most === undefined ? [] : [[name, most] as const])),
      ),
    }
  }

  const ofActions = [...policy.actions.values()].map(({ name, request }) => ({
    action: name,
    ...valuesOf(name, request),
  }))
  const requests = ofActions.map(({ action, every, tried, newValues }): Covers['requests'][number] => {
    const [times, deniedTimes] = [least(bounds, 'allowed', action), least(bounds, 'denied', action)]
    return {
      action,
      users: users.map(({ id }) => id),
      params: tried,
      every,
      ...(newValues.length > 0 && { newValues: Object.fromEntries(newValues) }),
      ...(times !== undefined && { times }),
      ...(deniedTimes !== undefined && { deniedTimes }),
      ...(!scenario.requests.some((line) => line.action === action) && { added: true }),
    }
  })
  const context = valuesOf('context', policy.context)
  const timed = reaches.flatMap(({ instants }) => (instants ? [instants] : []))
  const spans = timed.length > 0 ? timed.reduce(common) : undefined

  const partly = [...ofActions, context].flatMap(({ some }) => some)
  const everyName = [...ofActions.flatMap(({ every }) => every), ...context.every.map((name) => `context.${name}`)]
  const whole = [...new Set(everyName)].filter((name) => !partly.some((input) => nameIn(input) === name))
  const sampled = [
    ...new Set(partly.filter((input) => samples.some(({ inputs }) => inputs.includes(input))).map(nameIn)),
  ]
  const summary = [
    ...(whole.length > 0 ? [`every ${listOf(whole)}`] : []),
    ...(sampled.length > 0 ? [`some values of ${listOf(sampled)}`] : []),
    ...(spans
      ? [
          instantsInWords(
            spans,
            reaches.some(({ calendar }) => calendar),
          ),
        ]
      : []),
    ...boundsInWords(bounds),
    ...(bounds.some(({ kind }) => kind !== 'new') ? [] : ['any number of requests']),
  ]
  return {
    users,
    requests,
    ...(Object.keys(context.tried).length > 0 && { context: context.tried }),
    summary: summary.join('; '),
    ...(context.every.length > 0 && { everyContext: context.every }),
    ...(spans && { instants: spans.map(([from, to]) => ({ from: showTimestamp(from), to: showTimestamp(to) })) }),
    sampled: distinctBy(
      samples.map(({ what, at }) => ({ what, ...placed(at) })),
      (each) => each,
    ),
  }
}

export function comparedWithin(evidence: Evidence): { comparedWithin?: string } {
  const reaches = reachesOf(evidence, ({ study }) => study.kind === 'comparison')
  const sampled = [...new Set(reaches.flatMap(({ samples }) => samples.flatMap(({ inputs }) => inputs.map(nameIn))))]
  const phrases = [
    ...(sampled.length > 0 ? [`some values of ${listOf(sampled)}`] : []),
    ...boundsInWords(reaches.flatMap(({ bounds }) => bounds)),
  ]
  return phrases.length > 0 ? { comparedWithin: phrases.join('; ') } : {}
}
