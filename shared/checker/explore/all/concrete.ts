/** Finds plain, readable values for a path, by solving all that its steps assumed. */

import { equal, type Value } from '../../../bundle/types/value.ts'
import { startingContext } from '../../plan/study.ts'
import type { Counterexample } from '../../report.ts'
import {
  constant,
  floorDivide,
  type Linear,
  minus,
  type Point,
  plus,
  single,
  substituted,
  valueAt,
} from '../../values/constraints/linear.ts'
import { solve, TooHard } from '../../values/constraints/solve.ts'
import type { Unknown } from '../../values/inputs.ts'
import { noRenaming, renamed } from '../../values/renaming.ts'
import { constraintsSinceState } from '../../values/zones.ts'
import { confirmed } from '../confirm.ts'
import type { Finding } from '../findings.ts'
import { type Label, relabelled } from '../state/step.ts'
import { TrueNames } from '../state/symmetry.ts'
import type { Model } from './model.ts'
import type { Edge } from './space.ts'

type Range = readonly [least: bigint | undefined, most: bigint | undefined]

const units = [3_600_000n, 60_000n, 1000n]

const clamped = (value: bigint, [least, most]: Range): bigint =>
  least !== undefined && value < least ? least : most !== undefined && value > most ? most : value

/** The wanted time or duration, or else the nearest whole hour, minute or second. */
function roundNear(wanted: bigint, range: Range): bigint {
  const nearest = clamped(wanted, range)
  const rounded = units.map(
    (unit) => (nearest > wanted ? -floorDivide(-nearest, unit) : floorDivide(nearest, unit)) * unit,
  )
  return nearest === wanted ? wanted : (rounded.find((each) => clamped(each, range) === each) ?? nearest)
}

function choose({ type, listed }: Unknown, range: Range, start: bigint): bigint {
  const fitting = listed.map(BigInt).find((each) => each !== 0n && clamped(each, range) === each)
  if (fitting !== undefined) return fitting
  if (type.kind === 'int') return clamped(1n, range)
  return roundNear(type.kind === 'timestamp' ? start : 0n, range)
}

/** Nothing, if no values are found. */
export function labelsOf(path: readonly Edge[], { part, timed, tools, symmetry }: Model): Label[] | undefined {
  const { terms } = tools.numbers
  const start = BigInt(part.study.scenario.clock.start)
  const constraints: Linear[] = []
  /** By their number. Nothing for one that is only there to be solved for. */
  const unknowns: (Unknown | undefined)[] = []
  const fresh = (unknown?: Unknown): Linear => single(unknowns.push(unknown) - 1)
  const delay = (): Linear => {
    const form = fresh({ type: { kind: 'duration' }, listed: [] })
    constraints.push(form)
    return form
  }

  let ofState: readonly Linear[] = timed ? [plus(constant(start), delay())] : []
  const steps = path.map(({ outcome, zone, terms: kept = [] }) => {
    const own = new Map(ofState.entries())
    for (const [number, unknown] of outcome.mover?.inputs.unknowns ?? []) own.set(number, fresh(unknown))
    const whole = (form: Linear): Linear =>
      substituted(form, (unknown) => own.get(unknown) ?? own.set(unknown, fresh()).get(unknown)!)
    constraints.push(...constraintsSinceState(zone).map(({ form }) => whole(form)))
    ofState = kept.map(({ form, slack }) => {
      if (slack > 0) return plus(whole(form), delay())
      // The true time of a session's opening is the latest that its slack permits, and the best.
      return whole(form)
    })
    return { whole, now: timed ? own.get(0)! : constant(start) }
  })
  if (timed) constraints.push(minus(constant(BigInt(tools.calendar.spans.at(-1)![1])), steps.at(-1)!.now))
  let point: Point | undefined
  try {
    point = solve(constraints, (number, ...range) =>
      unknowns[number] ? choose(unknowns[number], range, start) : clamped(0n, range),
    )
  } catch (error) {
    if (!(error instanceof TooHard)) throw error
  }
  if (!point) return undefined

  const names = new TrueNames(symmetry)
  const readable = tools.strings.namer()
  const context = startingContext(part.study.scenario).slice()
  const { defaults } = part.study.versions.at(-1)!
  let clock = start
  return path.flatMap(({ outcome, swaps = [] }, i) => {
    const { whole, now } = steps[i]!
    const renaming = {
      ...noRenaming,
      text: (text: string) => readable(names.of(text)),
      unknown: (symbol: symbol) => Number(valueAt(whole(terms.formOf(symbol)), point)) as Value as symbol,
    }
    const wait = valueAt(now, point) - clock
    clock += wait
    const labels = outcome.labels
      .map((label) => relabelled(label, (value) => renamed(value, renaming)))
      .filter((label) => {
        if (!('context' in label)) return true
        // The active version may have another default.
        const current =
          context[label.context] ?? (part.study.kind === 'plain' ? defaults.context[label.context] : undefined)
        context[label.context] = label.value
        return !equal(current, label.value)
      })
    names.follow(swaps)
    return wait > 0n ? [{ wait: Number(wait) }, ...labels] : labels
  })
}

/** Nothing, if no values are found that confirm the finding. */
export function exampleOf(finding: Finding, path: readonly Edge[], model: Model): Counterexample | undefined {
  const { part, timed, arithmetic, tools } = model
  const show = (total: Value): number | string =>
    typeof total === 'number' ? total : `${tools.numbers.constantOf(total)}`
  const confirm = (labels: readonly Label[]): Counterexample | undefined =>
    confirmed(finding, labels, { part, timed, arithmetic, show })
  const labels = labelsOf(path, model)
  let example = labels && confirm(labels)
  // Waits and changes of context cost the search nothing, so some may be needless.
  const decisions = ({ steps }: Counterexample): string =>
    steps.flatMap((step) => ('action' in step ? [step.reason ?? ''] : [])).join()
  for (let i = 0; example && i < labels!.length && labels!.length <= 200; i++) {
    if (!('wait' in labels![i]! || 'context' in labels![i]!)) continue
    const shorter = confirm(labels!.toSpliced(i, 1))
    if (!shorter || decisions(shorter) !== decisions(example)) continue
    labels!.splice(i--, 1)
    example = shorter
  }
  return example
}
