/** The steps that no user takes: the clock's jumps, changes of context, and the switch to the candidate. */

import { keyOf } from '../../../bundle/types/value.ts'
import type { Happening } from '../../rules/monitor.ts'
import { constantCell } from '../state/cells.ts'
import type { Label } from '../state/step.ts'
import type { Shared } from './requests.ts'
import { Fan, type Source } from './steps.ts'

/** None, if all of these stand still in the part. */
export function surroundingsSources({ part, cells, labels, readings, note }: Shared): Source[] {
  const { key, scenario } = part.study
  if (cells.surroundings.length === 0) return []

  function fanAt(state: Int32Array): Fan {
    const fan = new Fan(readings)
    const beforeSwitch = cells.isBeforeSwitch(state)
    const offer = (step: Label, writes: number[], happening: Partial<Happening> = {}): void => {
      const label = labels.add(`${Object.keys(step)}${keyOf(Object.values(step))}`, step)
      const variant = `${beforeSwitch} ${happening.waitedUntil}`
      fan.move(
        readings.of(label, variant, () => ({ events: [], beforeSwitch, ...happening })),
        writes,
      )
    }
    const jumps = state[cells.jumps]!
    for (const wait of cells.time !== constantCell && jumps < scenario.clock.times ? scenario.clock.jumps : []) {
      const now = cells.momentAt(state).now + wait
      offer({ wait }, [cells.time, cells.times.add(now, now), cells.jumps, jumps + 1], { waitedUntil: now })
    }
    if (cells.time !== constantCell && jumps === scenario.clock.times) {
      note({ kind: 'cut', scenario: key, times: jumps, at: scenario.at }, 0)
    }
    for (const [context, cell] of cells.context) {
      for (const [index, value] of scenario.context.get(context)!.entries()) {
        if (index !== state[cell]) offer({ context, value }, [cell, index])
      }
    }
    if (beforeSwitch && !(cells.lengthens && cells.isOverdue(state)))
      offer({ switches: true }, [cells.switched, 1], { switches: true })
    return fan
  }
  return [
    {
      cells: [cells.jumps, ...cells.surroundings, ...(cells.lengthens ? cells.users.map(({ cell }) => cell) : [])],
      user: -1,
      requests: false,
      fanAt,
    },
  ]
}
