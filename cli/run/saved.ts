/** Counterexamples from a file: a whole report, one of its rules, or a counterexample alone. */

import { isJsonObject, type Json } from '../../shared/bundle/types/value.ts'
import type { Counterexample, Step } from '../../shared/checker/report.ts'
import { oneLine } from '../../shared/report/printable.ts'
import { CommandError } from '../arguments.ts'
import { readJson } from '../files.ts'
import type { Stepper } from './stepper.ts'

const mostReportBytes = 64 * 1024 * 1024

export interface Saved {
  readonly rule?: string
  /** The rule's sentence, or the evaluation's failure. */
  readonly about?: string
  readonly counterexample: Counterexample
}

const isText = (json: Json | undefined): json is string => typeof json === 'string'
const isTextOrAbsent = (json: Json | undefined): boolean => json === undefined || isText(json)
const listAt = (json: Json | undefined): readonly Json[] => (Array.isArray(json) ? json : [])

function isStep(step: Json): boolean {
  if (!isJsonObject(step)) return false
  if ('action' in step) {
    const { action, user, session, decision, params = {} } = step
    return isText(action) && isText(user) && isTextOrAbsent(session) && isTextOrAbsent(decision) && isJsonObject(params)
  }
  return isText(step.expire) || isText(step.wait) || isJsonObject(step.context) || step.switch === 'candidate'
}

function savedIn(json: Json | undefined, file: string): Saved[] {
  if (!isJsonObject(json)) return []
  if (Array.isArray(json.steps)) {
    const bad = json.steps.findIndex((step) => !isStep(step))
    if (bad >= 0) throw new CommandError(`${file}: step ${bad + 1} is not a step as \`check --json\` writes them`)
    if (!isText(json.scenario)) throw new CommandError(`${file}: a counterexample must name its scenario`)
    return [{ counterexample: json as unknown as Counterexample }]
  }
  const about = [json.says, json.message].find(isText)
  const labels = { rule: isText(json.id) ? json.id : undefined, about: about && oneLine(about) }
  return [
    ...savedIn(json.counterexample, file).map((saved) => ({ ...saved, ...labels })),
    ...[json.report, ...listAt(json.rules), ...listAt(json.errors)].flatMap((inner) => savedIn(inner, file)),
  ]
}

export function readSaved(file: string, rule: string | undefined): Saved[] {
  const all = savedIn(readJson(file, mostReportBytes) as Json, file)
  if (all.length === 0) throw new CommandError(`${file} has no counterexample`)
  const chosen = all.filter((saved) => rule === undefined || saved.rule === rule)
  if (chosen.length > 0) return chosen
  const rules = all.flatMap((saved) => saved.rule ?? [])
  throw new CommandError(
    `${file} has no counterexample for ${rule}${rules.length > 0 ? `, only for ${rules.join(', ')}` : ''}`,
  )
}

/** Gives the numbers of the steps that are not decided as they were. */
export function replay(stepper: Stepper, steps: readonly Step[]): number[] {
  // Once a decision differs, the sessions may be numbered otherwise than in the file.
  const sessions = new Map<string | undefined, string>()
  const differing: number[] = []
  for (const [index, step] of steps.entries()) {
    if ('action' in step) {
      const { user, action, params } = step
      const result = stepper.request({ user, action, params, session: sessions.get(step.session) })
      if (result.session !== undefined && step.session !== undefined) sessions.set(step.session, result.session)
      const [was, is] = [step, result].map(({ decision, reason }) => (decision === 'allow' ? 'allowed' : reason))
      if (step.decision === undefined || (step.decision === result.decision && (was ?? is) === is)) continue
      differing.push(index + 1)
      stepper.detail(
        `When it was saved, this was ${step.decision === 'allow' ? was : `denied${was ? ` (${was})` : ''}`}.`,
      )
    } else if ('expire' in step) {
      const session = sessions.get(step.expire)
      if (stepper.simulator.sessions.some(({ id }) => id === session)) stepper.expire(session!)
      else stepper.skip(`${step.expire} would expire, but is not open`)
    } else if ('wait' in step) stepper.wait(step.wait)
    else if ('context' in step) stepper.setContext(step.context)
    else stepper.switchToCandidate()
  }
  return differing
}
