/** A counterexample's steps in words. Nothing here is escaped. */

import type { JsonObject } from '../bundle/value.ts'
import type { Counterexample, RequestStep, Step } from '../checker/report.ts'

export type ToldStep =
  | {
      readonly kind: 'request'
      readonly user: string
      /** The action with its parameters, and the session that it is sent in. */
      readonly request: string
      readonly allowed: boolean
      readonly answer: string
      readonly description?: string
    }
  | { readonly kind: 'event'; readonly text: string }

export function showFields(fields: JsonObject, separator = ': '): string {
  return Object.entries(fields)
    .map(([name, value]) => `${name}${separator}${JSON.stringify(value)}`)
    .join(', ')
}

export function tellSteps(steps: readonly Step[]): ToldStep[] {
  const seen = new Set<string>()
  return steps.map((step) => {
    if (!('action' in step)) return { kind: 'event', text: tellEvent(step) }
    const opens = step.session !== undefined && !seen.has(step.session)
    if (step.session !== undefined) seen.add(step.session)
    return tellRequest(step, opens)
  })
}

export function tellRequest(step: RequestStep, opens: boolean): ToldStep & { kind: 'request' } {
  const params = showFields(step.params)
  const session = step.session === undefined || opens ? '' : ` in ${step.session}`
  const allowed = step.decision === 'allow'
  const answer = [allowed ? 'allowed' : `denied${step.reason === undefined ? '' : ` (${step.reason})`}`]
  if (step.message !== undefined) answer[0] += `: ${step.message}`
  if (opens) answer.push(`opens ${step.session}`)
  const response = showFields(step.response ?? {})
  if (response !== '') answer.push(`returns ${response}`)
  const request = `${step.action}${params === '' ? '' : `(${params})`}${session}`
  return {
    kind: 'request',
    user: step.user,
    request,
    allowed,
    answer: answer.join(', '),
    description: step.description,
  }
}

export function tellEvent(step: Exclude<Step, RequestStep>): string {
  if ('expire' in step) return `${step.user}'s session ${step.expire} expires`
  if ('wait' in step) return `the clock moves on by ${step.wait}, to ${step.now}`
  if ('context' in step) return `the context changes: ${showFields(step.context, ' = ')}`
  return 'the platform switches from the active version to the candidate'
}

/** What the actions among the steps are for, each once. */
export function tellDescriptions(steps: readonly Step[]): string[] {
  const described = steps.flatMap((step) =>
    'action' in step && step.description ? `${step.action}: ${step.description}` : [],
  )
  return [...new Set(described)]
}

/** The scenario, with the clock and the context that it starts with. */
export function tellStart({ scenario, start }: Counterexample): string {
  const context = showFields(start?.context ?? {}, ' = ')
  const from = start?.now === undefined ? '' : `, from ${start.now}`
  return `In scenario ${scenario}${from}${context === '' ? '' : `, with ${context}`}`
}
