/** A counterexample as the rows that text and HTML show: numbered, folded, with running totals. Nothing is escaped. */

import type { Counterexample } from '../checker/report.ts'
import { foldsIn, tellFold } from './folds.ts'
import { type ToldStep, tellSteps } from './steps.ts'

export type Row = ((ToldStep & { readonly number: number }) | { readonly kind: 'fold'; readonly text: string }) & {
  /** Such as `sent = 50001`: the totals that the row changes, or in the last row all of them. May be empty. */
  readonly totals: string
}

export function rowsOf({ steps, totals = [] }: Counterexample): Row[] {
  function totalsAfter(from: number, to: number): string {
    const changes = (values: readonly (number | string)[]): boolean =>
      values.slice(from, to).some((value) => value !== (values[from - 1] ?? 0))
    return totals
      .filter(({ values }) => to === steps.length || changes(values))
      .map(({ name, values }) => `${name} = ${values[to - 1]}`)
      .join(', ')
  }

  const told = tellSteps(steps)
  const folds = new Map(foldsIn(steps).map((fold) => [fold.from, fold]))
  const rows: Row[] = []
  for (let from = 0; from < steps.length; ) {
    const fold = folds.get(from)
    const to = fold?.to ?? from + 1
    const row = fold ? ({ kind: 'fold', text: tellFold(steps, fold) } as const) : { ...told[from]!, number: to }
    rows.push({ ...row, totals: totalsAfter(from, to) })
    from = to
  }
  return rows
}
