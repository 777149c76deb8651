/** What a search of all values covered, for the report. */

import type { Span } from '../../values/instants.ts'
import type { Sample } from '../../values/sorts.ts'
import type { Bounded } from './bounds.ts'
import type { Model } from './model.ts'

export interface Reach {
  /** Those that kept some path from going on. The others made no difference. */
  readonly bounds: readonly (Bounded & { readonly most: number })[]
  readonly samples: readonly Sample[]
  /** The strings, besides new ones, that each of these inputs was tried with. */
  readonly strings: readonly (readonly [input: string, values: readonly string[]])[]
  /** Absent where nothing depends on the time. */
  readonly instants?: readonly Span[]
  /** Whether that is every instant, as far as the calendar could matter. */
  readonly calendar: boolean
  /** Every history of up to this many steps was tried, with no bound. Absent if every history was. */
  readonly unboundedTo?: number
}

export function reachOf(model: Model, bounds: Reach['bounds'], unboundedTo: number): Reach {
  const { samples, movers, tools, timed } = model
  const strings = movers.flatMap(({ inputs }) =>
    inputs.inputs.flatMap(({ key, sort }) => {
      const domain = tools.strings.domainOf(sort)
      return domain ? [[key, [...domain.known].slice(0, 100)] as const] : []
    }),
  )
  return {
    bounds,
    samples: [...samples.values()],
    strings,
    ...(timed && { instants: tools.calendar.spans }),
    calendar: tools.flows.calendar.length > 0,
    ...(unboundedTo < Infinity && { unboundedTo }),
  }
}
