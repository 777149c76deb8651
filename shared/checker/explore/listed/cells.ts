/** With listed values, a state also holds the time, the context, and how much of each `times` is used up. */

import type { RequestLine } from '../../../bundle/model.ts'
import type { Slots } from '../../../engine/account.ts'
import { horizonOf, type Part, startingContext } from '../../plan/study.ts'
import type { Moment } from '../../rules/event.ts'
import { Interner, type Memory } from '../../search/interner.ts'
import { Cells, constantCell, varyingIn } from '../state/cells.ts'
import { slotsAmong } from '../state/users.ts'

/** Sessions that the clock cannot outrun are as old as each other. */
function roundingOfAge(part: Part): (openedAt: number) => number {
  const horizon = horizonOf(part.study)
  const lifetime = Math.min(...part.study.versions.map(({ model }) => model.sessions.lifetime))
  const timed = varyingIn(part).has('now')
  return (openedAt) => (timed && openedAt + lifetime <= horizon ? openedAt : horizon)
}

export class ListedCells extends Cells {
  /** How many of a line's requests were allowed, where it has `times`. */
  readonly counts = new Map<RequestLine, number>()
  readonly times: Interner<number>
  readonly time: number
  readonly jumps: number
  /** By slot. Such a cell holds a position in the scenario's list of values. */
  readonly context: ReadonlyMap<number, number>
  /** Of the time, the context and the switch, those that vary. */
  readonly surroundings: readonly number[]
  private readonly settings: Interner<undefined>
  private readonly startingContext: Slots

  constructor(part: Part, memory: Memory) {
    super(part, { openedAt: roundingOfAge(part), cleared: (_, value) => value }, memory)
    const { study, followed, tried } = part
    const { varying } = this
    for (const line of new Set(study.attempts.map((attempt) => attempt.line))) {
      if (tried.has(line.action))
        this.counts.set(line, this.claimIf(line.times !== undefined && followed.has(line.action)))
    }
    this.times = new Interner(memory)
    this.times.add(study.scenario.clock.start, study.scenario.clock.start)
    this.time = this.claimIf(varying.has('now'))
    this.jumps = this.claimIf(varying.has('now'))
    this.context = new Map(slotsAmong(varying, 'context').map((slot) => [slot, this.claim()]))
    this.surroundings = [this.time, this.switched, ...this.context.values()].filter((cell) => cell !== constantCell)
    this.settings = new Interner(memory)
    this.startingContext = startingContext(study.scenario)
  }

  /** Numbers the distinct contents of the `surroundings` cells. */
  settingAt(state: Int32Array): number {
    if (this.surroundings.length < 2) return state[this.surroundings[0] ?? constantCell]!
    return this.settings.add(this.surroundings.map((cell) => state[cell]).join(), undefined)
  }

  momentAt(state: Int32Array): Moment {
    const context = this.startingContext.slice()
    for (const [slot, cell] of this.context) context[slot] = this.study.scenario.context.get(slot)![state[cell]!]
    return { now: this.times.values[state[this.time]!]!, context }
  }

  /** Whether some session has outlived its lifetime, and so must end before any request is decided. */
  isOverdue(state: Int32Array): boolean {
    if (state[this.time] === 0) return false
    const openedBy = this.times.values[state[this.time]!]! - this.lifetimeAt(state)
    return this.users.some(({ states, cell }) => states.values[state[cell]!]!.openedAt.some((time) => time <= openedBy))
  }
}
