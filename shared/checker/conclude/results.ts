/** The results of a plan's parts, taken together. */

import type { Location } from '../../bundle/text/diagnostic.ts'
import { noFile } from '../../bundle/text/position.ts'
import { mayOutgrow } from '../explore/account-size.ts'
import type { PartResult } from '../explore/part.ts'
import type { Part } from '../plan/study.ts'
import type { Counterexample, PartReport } from '../report.ts'

export type Found = PartResult['found'][number]
type FoundOf<Kind> = Found & { readonly kind: Kind; readonly example: Counterexample }

const neverRun = (index: number): PartResult => ({
  index,
  states: 0,
  transitions: 0,
  stopped: { limit: 'interrupted', depth: 0, growing: [] },
  found: [],
  gains: [],
})

export const isPlain = ({ study }: Part): boolean => study.kind === 'plain'

/** What an earlier version wrote has no place in this bundle. */
export const placed = (at: Location | undefined): { at?: Location } => (at && at.file !== noFile ? { at } : {})

/** The first of each key. */
export function distinctBy<T>(items: readonly T[], keyOf: (item: T) => unknown): T[] {
  const seen = new Set<string>()
  return items.filter((item) => {
    const key = JSON.stringify(keyOf(item))
    return !seen.has(key) && seen.add(key)
  })
}

export class Evidence {
  readonly parts: readonly (Part & PartResult)[]
  private readonly sorted = new Map<string, Found[]>()

  /** A part that has no result counts as not explored. */
  constructor(parts: readonly Part[], results: readonly PartResult[]) {
    const byIndex = new Map(results.map((result) => [result.index, result]))
    const all = parts.map((part, index) => ({ ...part, ...(byIndex.get(index) ?? neverRun(index)) }))
    const outgrowing = [...new Set(all.map(({ study }) => study))].filter((study) =>
      mayOutgrow(
        study,
        all.flatMap((part) => (part.study === study ? part.gains : [])),
      ),
    )
    const stopped = { limit: 'account-size', depth: 0, growing: [] } as const
    this.parts = all.map((part) => (outgrowing.includes(part.study) ? { stopped, ...part } : part))
  }

  /** Shortest first. */
  found<Kind extends Found['kind']>(kind: Kind, only?: PartReport['kind']): readonly FoundOf<Kind>[] {
    const key = `${kind} ${only}`
    if (!this.sorted.has(key)) {
      const parts = this.parts.filter(({ study }) => only === undefined || study.kind === only)
      const found = parts.flatMap((part) => part.found.filter((each) => each.kind === kind))
      this.sorted.set(
        key,
        found.sort((a, b) => a.steps - b.steps || (a.example?.steps.length ?? 0) - (b.example?.steps.length ?? 0)),
      )
    }
    return this.sorted.get(key) as FoundOf<Kind>[]
  }

  /** Marked, unless each part that could have found a shorter one has tried every history that is. */
  exampleOf({ steps, example }: FoundOf<unknown>, concerns: (part: Part) => boolean): Counterexample {
    const parts = this.parts.filter((part) => part.study.kind !== 'comparison' && concerns(part))
    return parts.some(({ reach }) => (reach?.unboundedTo ?? Infinity) < steps - 1)
      ? { ...example, mayBeShorter: true }
      : example
  }

  /** Whether every part that passes the test was explored to its end. */
  explored(test: (part: Part) => boolean): boolean {
    return this.parts.length > 0 && this.parts.every((part) => !part.stopped || !test(part))
  }
}
