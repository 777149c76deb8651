/** All that the searches of one part share, put together. */

import type { Value } from '../../../bundle/types/value.ts'
import type { Part } from '../../plan/study.ts'
import type { Arithmetic } from '../../rules/arithmetic.ts'
import { Monitor } from '../../rules/monitor.ts'
import type { Memory } from '../../search/interner.ts'
import { Calendar } from '../../values/calendar.ts'
import { Flows } from '../../values/flows.ts'
import { Forks } from '../../values/forks.ts'
import { spansOf } from '../../values/instants.ts'
import { Liveness } from '../../values/liveness.ts'
import { Numbers } from '../../values/numbers.ts'
import { Operators, type Tools } from '../../values/operators.ts'
import type { Sample } from '../../values/sorts.ts'
import { Strings } from '../../values/strings.ts'
import { Terms } from '../../values/terms.ts'
import { Zones } from '../../values/zones.ts'
import { Cells, constantCell, varyingIn } from '../state/cells.ts'
import { likeUsers, Symmetry } from '../state/symmetry.ts'
import { type Bound, boundsOf } from './bounds.ts'
import { type Mover, moversOf } from './movers.ts'
import { Naming } from './naming.ts'
import { Steps } from './steps.ts'

export interface Model {
  readonly part: Part
  /** Whether anything in the part depends on the time. */
  readonly timed: boolean
  readonly tools: Tools
  readonly arithmetic: Arithmetic
  readonly zones: Zones
  readonly cells: Cells
  readonly movers: readonly Mover[]
  readonly monitors: readonly Monitor[]
  readonly steps: Steps
  readonly likeUsers: readonly (readonly string[])[]
  readonly symmetry: Symmetry
  readonly naming: Naming
  readonly bounds: readonly Bound[]
  /** Those met so far. */
  readonly samples: ReadonlyMap<string, Sample>
  readonly kept: Memory
  readonly cached: Memory
}

export function modelOf(part: Part): Model {
  const { study } = part
  const [kept, cached] = [{ bytes: 0 }, { bytes: 0 }]
  const samples = new Map<string, Sample>()
  const sampled = (sample: Sample): void => void samples.set(JSON.stringify(sample), sample)
  const timed = varyingIn(part).has('now')
  const { clock } = study.scenario

  const terms = new Terms(kept)
  const zones = new Zones(kept, cached)
  const numbers = new Numbers(terms, new Forks(zones, cached))
  const flows = new Flows(part)
  const calendar = new Calendar(timed ? spansOf(flows, clock) : [], numbers)
  const tools = { numbers, calendar, flows, strings: new Strings(flows, sampled), sampled }
  const arithmetic: Arithmetic = {
    overrides: new Operators(tools, false),
    equal: (a, b) => numbers.equal(a, b),
    isLess: (a, b) => numbers.isLess(a, b),
    add: (a, b) => numbers.add(a, b),
    subtract: (a, b) => numbers.subtract(a, b),
    startOfNext: (unit, time, zone) => calendar.startOfNext(unit, time, zone),
  }

  // A session can end at any step, so one that is older can do nothing that a younger one cannot.
  const openedAt = (time: Value): number => (timed ? (terms.withSlack(time, -1) as Value as number) : clock.start)
  const liveness = new Liveness(part, flows)
  const cells = new Cells(part, { openedAt, cleared: (slot, value) => liveness.cleared(slot, value) }, kept)
  const movers = moversOf(part, cells, tools)
  const monitors = part.rules.map((rule) => new Monitor(rule, { study, cells, arithmetic, kept, cached }))
  const alike = likeUsers(part, cells, flows)
  const { groups } = tools.strings
  const holders = [...cells.params, ...cells.users, ...monitors].filter(({ cell }) => cell !== constantCell)
  return {
    ...{ part, timed, tools, arithmetic, zones, cells, movers, monitors, samples, kept, cached },
    steps: new Steps(part, cells, monitors, tools),
    likeUsers: alike,
    symmetry: new Symmetry([...groups.map(({ fresh }) => fresh), ...alike], cells, monitors),
    naming: new Naming(holders, terms, timed, flows.durations, kept, cached),
    bounds: boundsOf(part, groups, liveness),
  }
}
