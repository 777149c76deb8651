/** Finds the long runs of like steps in a counterexample, and says in words what each stands for. */

import type { Json, JsonObject } from '../bundle/types/value.ts'
import type { Step } from '../checker/report.ts'
import { count } from './wording.ts'

/** The steps from index `from` up to `to` repeat the `period` steps before them. As many again follow, unfolded. */
export interface Fold {
  readonly from: number
  readonly to: number
  readonly period: number
}

const periods = [1, 2, 3, 4]
const fewestFolded = 3

/** The same for steps that differ only in their values. */
function likeness(step: Step): string {
  if ('action' in step) return JSON.stringify([step.user, step.action, step.session, step.decision, step.reason])
  if ('wait' in step) return 'wait'
  return JSON.stringify('context' in step ? { context: Object.keys(step.context) } : step)
}

/** In order. Each leaves out the first and the last round of its run, and so never has the last step. */
export function foldsIn(steps: readonly Step[]): Fold[] {
  const keys = steps.map(likeness)
  const foldAt = (start: number, period: number): Fold => {
    let end = start + period
    while (end < keys.length && keys[end] === keys[end - period]) end++
    const rounds = Math.floor((end - start) / period)
    return { from: start + period, to: start + (rounds - 1) * period, period }
  }
  const size = ({ from, to }: Fold): number => to - from
  const folds: Fold[] = []
  for (let start = 0; start < keys.length; ) {
    const best = periods.map((period) => foldAt(start, period)).reduce((a, b) => (size(b) > size(a) ? b : a))
    if (size(best) < fewestFolded) start++
    else {
      folds.push(best)
      start = best.to + best.period
    }
  }
  return folds
}

export function tellFold(steps: readonly Step[], { from, to, period }: Fold): string {
  const folded = steps.slice(from, to)
  const differences = steps.slice(from - period, from).flatMap((model, place) => {
    const like = folded.filter((_, index) => index % period === place)
    const of = period > 1 ? ` in ${'action' in model ? model.action : 'the context'}` : ''
    if ('wait' in model) return like.some((step) => 'wait' in step && step.wait !== model.wait) ? 'other waits' : []
    return differingFields(fieldsOf(model), like.map(fieldsOf)).map((phrase) => phrase + of)
  })
  const like = period === 1 ? `step ${from}` : `steps ${from - period + 1}–${from}`
  const rounds = period < folded.length && period > 1 ? `, ${folded.length / period} times over` : ''
  const but = differences.length > 0 ? `, but with ${[...new Set(differences)].join('; ')}` : ''
  return `${count(folded.length, 'more step')} (${from + 1}–${to}) like ${like}${rounds}${but}`
}

const fieldsOf = (step: Step): JsonObject => ('action' in step ? step.params : 'context' in step ? step.context : {})

function differingFields(model: JsonObject, others: readonly JsonObject[]): string[] {
  const textOf = (fields: JsonObject, name: string): string | undefined => JSON.stringify(fields[name])
  return [...new Set([model, ...others].flatMap((fields) => Object.keys(fields)))]
    .filter((name) => others.some((fields) => textOf(fields, name) !== textOf(model, name)))
    .map((name) =>
      tellValues(
        name,
        others.map((fields) => fields[name]),
      ),
    )
}

function tellValues(name: string, values: readonly (Json | undefined)[]): string {
  if (!values.every((value) => typeof value === 'number')) return `other values of ${name}`
  const sorted = values.toSorted((a, b) => a - b)
  const [least, most] = [sorted[0], sorted.at(-1)]
  return least === most ? `${name} ${least}` : `${name} from ${least} to ${most}`
}
