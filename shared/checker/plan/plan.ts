/** From a bundle's files, and the version that it would replace, to the independent parts of its check. */

import type { Bundle, SourceFile } from '../../bundle/model.ts'
import { allNames } from '../../bundle/policy/names.ts'
import { readBundle } from '../../bundle/read.ts'
import { InvalidBundle } from '../../bundle/text/diagnostic.ts'
import { compilePolicy, loadPolicy, type Policy, storePolicy } from '../../engine/policy.ts'
import { checkLimits } from '../../limits.ts'
import type { Release } from '../release.ts'
import type { ErrorReport } from '../report.ts'
import { carryOver, type Obligations, rereadScenario } from './gate/carry.ts'
import { twoVersionStudy } from './gate/two-versions.ts'
import { slice } from './slice.ts'
import { type Part, plainStudy, withValues } from './study.ts'

export interface CheckInput {
  readonly files: readonly SourceFile[]
  /** The candidate's number; by default, the one after the active version's. */
  readonly version?: number
  readonly active?: Release
  /** Rules and scenarios to take out of force. */
  readonly retire?: readonly string[]
  /** Tries all values, whatever the bundle says. */
  readonly allValues?: boolean
}

export interface Plan extends Omit<Obligations, 'inForce'> {
  readonly bundle: Bundle
  readonly active: { readonly version: number; readonly policy: Policy } | undefined
  /** The same for the same input. None, if the candidate is refused. */
  readonly parts: readonly Part[]
  /** What to keep if the candidate becomes active. */
  readonly release: Release | undefined
}

/** A bundle may be valid alone, and yet not fit the names and types that accounts already hold. */
function readCandidate({ files, active, allValues }: CheckInput): { bundle: Bundle; refusals: ErrorReport[] } {
  try {
    return { bundle: readBundle(files, active?.policy.lineage, allValues), refusals: [] }
  } catch (error) {
    if (!active || !(error instanceof InvalidBundle)) throw error
    const refusals = error.diagnostics.map(({ message, help, file, line, column }) => {
      return { message, help, at: { file, line, column } }
    })
    return { bundle: readBundle(files, undefined, allValues), refusals }
  }
}

export const plainParts = (
  { values, rules, scenarios }: Pick<Plan, 'values' | 'rules' | 'scenarios'>,
  policy: Policy,
): Part[] => scenarios.flatMap((scenario) => slice(withValues(values, plainStudy(scenario, policy)), rules))

function twoVersionParts(
  { values, rules, scenarios }: Obligations,
  active: Release,
  old: Policy,
  candidate: Policy,
): Part[] {
  const names = allNames(old.model)
  const own = active.scenarios
    .map((item) => rereadScenario(item, names, active.allValues ? 'all' : values))
    .filter((each) => typeof each !== 'string')
  const judging = rules.filter(({ rule }) => rule.expects !== 'possible')
  const partsOf = (kind: 'upgrade' | 'comparison'): Part[] =>
    scenarios.flatMap((scenario) => {
      const study = twoVersionStudy(kind, scenario, { policy: old, scenarios: own }, candidate)
      return slice(withValues(values, study), kind === 'upgrade' ? judging : [])
    })
  return [...partsOf('upgrade'), ...partsOf('comparison')]
}

/** The bundle as a policy's first version, to check another against. Throws `InvalidBundle`. */
export function firstRelease(files: readonly SourceFile[], allValues = false): Release {
  const bundle = readBundle(files, undefined, allValues)
  const { inForce } = carryOver(bundle, compilePolicy(bundle.policy), 1, undefined, [])
  return { format: 1, version: 1, policy: storePolicy(bundle.document, bundle.policy), ...inForce }
}

/** Throws `InvalidBundle` if the bundle is invalid in itself. */
export function planCheck(input: CheckInput): Plan {
  const { active, retire = [], version = (active?.version ?? 0) + 1 } = input
  if (active && active.format !== 1)
    throw new Error(`the active version is in format ${active.format}, of a later release`)
  const { bundle, refusals } = readCandidate(input)
  const policy = compilePolicy(bundle.policy)
  const fits = refusals.length === 0
  const old = active && loadPolicy(active.policy)
  const before = old && fits ? { ...active, model: old.model } : undefined
  const obligations = carryOver(bundle, policy, version, before, fits ? retire : [], input.allValues)
  refusals.push(...obligations.refusals)

  const stored = storePolicy(bundle.document, bundle.policy)
  const parts = refusals.length > 0 ? [] : plainParts(obligations, policy)
  if (parts.length > checkLimits.parts) {
    const message = `the check has ${parts.length} independent parts; the most is ${checkLimits.parts}`
    refusals.push({ message, help: 'use fewer scenarios, retire old ones, or split the policy' })
  }
  // Where only rules and scenarios have changed, a switch changes nothing.
  if (old && refusals.length === 0 && JSON.stringify(stored.document) !== JSON.stringify(active.policy.document)) {
    parts.push(...twoVersionParts(obligations, active, old, policy))
  }
  const { inForce, ...rest } = obligations
  const refused = refusals.length > 0
  return {
    ...rest,
    refusals,
    bundle,
    active: old && { version: active.version, policy: old },
    parts: refused ? [] : parts,
    release: refused ? undefined : { format: 1, version, policy: stored, ...inForce },
  }
}
