/** Runs a part's searches in short turns, and counts what they spend. */

import type { Stop } from '../../report.ts'
import type { Monitor } from '../../rules/monitor.ts'
import { CoveringSearch } from '../../search/covering.ts'
import { NoRoom } from '../../values/strings.ts'
import type { Zone } from '../../values/zones.ts'
import { limitMetBy } from '../part.ts'
import type { Model } from './model.ts'
import type { AllValuesSpace, Edge } from './space.ts'

/** A search, which begins again if requests gain a string to be tried with. */
export interface Run {
  search: CoveringSearch<Zone, Edge>
  settled: Set<Monitor>
  readonly settledAtFirst: readonly Monitor[]
  edition: number
  /** Whether it has met something that it has no room for. */
  broken: boolean
}

export type Turns<Result = void> = Generator<void, Result>

/** In states. */
const effortPerTurn = 30
/** Raising a bound seldom adds fewer, for each state that it had stopped. */
const statesPerStopped = 2

export class Runs {
  visited = 0
  latest: Run | undefined
  private readonly model: Model
  private readonly space: AllValuesSpace
  private readonly mostStates: number
  private readonly owner: { limit: Stop['limit'] | undefined }
  private comparisons = 0

  constructor(model: Model, space: AllValuesSpace, mostStates: number, owner: Runs['owner']) {
    this.model = model
    this.space = space
    this.mostStates = mostStates
    this.owner = owner
  }

  /** In states, of which one that takes much work counts as several. */
  get spent(): number {
    return Math.max(this.visited, this.work)
  }

  get work(): number {
    const { runs } = this.model.tools.numbers.forks
    const { transitions, arithmeticSteps } = this.space
    return (
      transitions / 100 + runs / 4 + this.comparisons / 400 + this.model.zones.inclusions / 80 + arithmeticSteps / 120
    )
  }

  begin(limits: readonly number[], settled: readonly Monitor[]): Run {
    const { edition } = this.model.tools.strings
    const search = new CoveringSearch(this.space, limits)
    this.visited++
    return { search, settled: new Set(settled), settledAtFirst: settled, edition, broken: false }
  }

  /** Whether a part that seeks one history has it. */
  hasFound({ settled }: Run): boolean {
    return this.model.part.seeks === true && settled.size > 0
  }

  /** Whether the search might get to its end within the budget, if this bound were raised. */
  couldRaise({ search }: Run, bound: number, budget: number): boolean {
    return statesPerStopped * search.stoppedBy(bound) * (this.spent / this.visited) <= budget
  }

  /** Gives whether it got to its end. Without a budget it has to, or else sets its owner's `limit`. */
  *run(run: Run, budget?: number, enough?: (run: Run) => boolean): Turns<boolean> {
    const { owner } = this
    const { strings } = this.model.tools
    const end = this.spent + (budget ?? Infinity)
    let pause = this.spent + effortPerTurn
    this.latest = run
    for (;;) {
      if (run.edition !== strings.edition) Object.assign(run, this.begin(run.search.limits, run.settledAtFirst))
      const { search } = run
      if (run.broken) return false
      if (search.waiting === 0 || this.hasFound(run)) return true
      if (this.spent >= end || enough?.(run)) return false
      if (search.states > this.mostStates) {
        if (budget !== undefined) return false
        owner.limit = 'states'
      }
      if (owner.limit || this.spent >= pause) {
        yield
        pause = this.spent + effortPerTurn
      }
      const { states, comparisons } = search
      this.space.settled = run.settled
      strings.optional = budget !== undefined
      try {
        search.expandNext()
      } catch (error) {
        const limit = error instanceof NoRoom ? 'memory' : limitMetBy(error)
        if (budget === undefined) owner.limit = limit
        else run.broken = true
      }
      this.visited += search.states - states
      this.comparisons += search.comparisons - comparisons
    }
  }
}
