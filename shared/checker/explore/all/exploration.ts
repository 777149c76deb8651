/**
 * The searches of one part over all values, one after another:
 *
 * 1. with no bounds, which for most parts ends soon;
 * 2. within the bounds that a pass must cover;
 * 3. raising those that stop a path, one at a time, while the budget lasts;
 * 4. the listed values, if the bounds reached leave out a history of theirs.
 *
 * Only the second has to end. Once the check has failed, the rest of the effort goes to a shorter counterexample.
 */

import { allValuesLimits } from '../../../limits.ts'
import { footprintsOf } from '../../plan/footprint.ts'
import { horizonOf, type Part } from '../../plan/study.ts'
import type { Monitor } from '../../rules/monitor.ts'
import { CoveringSearch, type Visit } from '../../search/covering.ts'
import { effort } from '../../values/constraints/solve.ts'
import { NoRoom } from '../../values/strings.ts'
import type { Zone } from '../../values/zones.ts'
import type { Finding } from '../findings.ts'
import { ListedExploration } from '../listed/exploration.ts'
import { Exploration, type Failures, limitMetBy, mergeFailures, mostVaried, type PartResult } from '../part.ts'
import { varietyOf } from '../state/cells.ts'
import { exampleOf } from './concrete.ts'
import { type Model, modelOf } from './model.ts'
import { type Reach, reachOf } from './reach.ts'
import { AllValuesSpace, type Edge, type Search } from './space.ts'

/** A search, which begins again if requests gain a string to be tried with. */
interface Run {
  search: Search
  settled: Set<Monitor>
  readonly settledAtFirst: readonly Monitor[]
  edition: number
  /** Whether it has met something that it has no room for. */
  broken: boolean
}

type Turns<Result = void> = Generator<void, Result>

/** Of what the listed values show. An evaluation that fails is judged otherwise with all values. */
function countsWithAllValues(finding: Finding): boolean {
  if (finding.kind === 'change') return finding.change.before !== 'error' && finding.change.after !== 'error'
  return ['violated', 'violatedAcross', 'brokenBefore', 'exercised', 'allowed'].includes(finding.kind)
}

/** In states. */
const effortPerTurn = 30

export class AllValuesExploration extends Exploration {
  finished = false
  private readonly model: Model
  private readonly space: AllValuesSpace
  private readonly mostStates: number
  private readonly stretchStates: number
  private readonly turns: Turns
  private readonly unbounded: Run
  private latest: Run
  /** The bounds of the widest search that has ended. */
  private reached: Reach['bounds'] | undefined
  private listed: ListedExploration | undefined
  private failuresElsewhere: Failures = {}
  private visited = 0
  private comparisons = 0
  private arithmeticSteps = 0

  constructor(part: Part, states: number, stretch: number = allValuesLimits.stretchStates) {
    super(part)
    this.model = modelOf(part)
    this.space = new AllValuesSpace(this.model, (finding, from, edge) => this.note(finding, from, edge))
    this.mostStates = states
    this.stretchStates = stretch
    this.unbounded = this.begin(
      this.model.bounds.map(() => Infinity),
      [],
    )
    this.latest = this.unbounded
    this.turns = this.explore()
  }

  get bytes(): number {
    const { kept, cached } = this.model
    return kept.bytes + cached.bytes + this.latest.search.bytes + (this.listed?.bytes ?? 0)
  }

  get states(): number {
    return Math.min(this.visited, this.mostStates) + (this.listed?.states ?? 0)
  }

  get effort(): number {
    return this.spent * allValuesLimits.weightAfterFailure + (this.listed?.states ?? 0)
  }

  get waiting(): number {
    return this.latest.search.waiting * allValuesLimits.weightAfterFailure
  }

  get depth(): number {
    return Math.min(this.unbounded.search.depth, Number.MAX_SAFE_INTEGER)
  }

  /** In states, of which one that takes much work counts as several. */
  private get spent(): number {
    const { runs } = this.model.tools.numbers.forks
    const work = this.space.transitions / 100 + runs / 4 + this.comparisons / 400 + this.arithmeticSteps / 120
    return Math.max(this.visited, work)
  }

  private get failures(): Failures {
    return mergeFailures(this.failuresElsewhere, this.sightings.failures)
  }

  /** The search for a shorter one has a budget of its own. */
  override couldShorten(failures: Failures): boolean {
    return super.couldShorten(failures) && (this.shortening || !this.shortened)
  }

  private shortening = false
  private shortened = false

  protected advance(failures: Failures): void {
    this.failuresElsewhere = failures
    this.finished = this.turns.next().done === true && !this.limit
  }

  protected summary(): Pick<PartResult, 'transitions' | 'gains' | 'reach'> {
    const { model, space, listed, reached, unbounded } = this
    model.tools.strings.optional = false
    const gains = [...model.steps.findings.growth.gainsAmong(model.likeUsers), ...(listed?.summary().gains ?? [])]
    return {
      transitions: space.transitions,
      gains,
      reach: reachOf(model, reached ?? this.required(), unbounded.search.depth),
    }
  }

  protected growing(): string[] {
    return mostVaried(varietyOf(this.model.cells, this.model.monitors))
  }

  private *explore(): Turns {
    const { bounds } = this.model
    // One that is past its widest may well end, and bounds would then only keep its states apart.
    const isWide = ({ search }: Run): boolean =>
      this.spent >= this.budget('unboundedStates') && 3 * search.waiting > search.states
    if (yield* this.run(this.unbounded, this.budget('stretchStates') / 2, isWide)) {
      this.reached = []
      return
    }
    yield* this.shorten()
    const settled = [...this.unbounded.settled]
    let started = this.spent
    const required = bounds.map((bound) => bound.required)
    // Counting steps keeps apart states that are otherwise one, so it is best to do without where that ends.
    const loose = bounds.filter((bound) => bound.dispensable && bound.required < Infinity)
    const trial = loose.some(({ wanted }) => wanted) ? this.budget('listedStretchStates') : this.budget('stretchStates')
    let run = this.begin(
      bounds.map((bound) => (bound.dispensable ? Infinity : bound.required)),
      settled,
    )
    if (!(yield* this.run(run, loose.length > 0 ? trial : undefined))) {
      started = this.spent - this.budget('stretchStates') / 2
      run = this.begin(required, settled)
      yield* this.run(run)
    }
    this.reached = this.binding(run)
    yield* this.shorten()
    yield* this.stretch(run, started)
    yield* this.searchListed()
    yield* this.shorten()
  }

  private *stretch(run: Run, started: number): Turns {
    const { bounds } = this.model
    let end = started + this.budget('stretchStates')
    while (!this.hasFound(run)) {
      const { limits } = run.search
      const most = (bound: number): number => allValuesLimits[bounds[bound]!.on.kind === 'new' ? 'newStrings' : 'times']
      const open = [...bounds.keys()].filter((bound) => limits[bound]! < most(bound) && run.search.binds(bound))
      // What the scenario asks for comes first.
      const wanted = open.filter((bound) => limits[bound]! < (bounds[bound]!.wanted ?? 0))
      const [bound] = (wanted.length > 0 ? wanted : open).sort(
        (a, b) => limits[a]! * bounds[a]!.cost - limits[b]! * bounds[b]!.cost,
      )
      if (bound === undefined) return
      const known = JSON.stringify(this.sightings.failures)
      run.search.raise(bound, limits[bound]! + 1)
      const ended = yield* this.run(
        run,
        (wanted.length > 0 || this.hasUnexercised() ? started + this.budget('listedStretchStates') : end) - this.spent,
      )
      if (ended) this.reached = this.binding(run)
      if (known !== JSON.stringify(this.sightings.failures)) yield* this.shorten(run.search.limits)
      if (!ended) return
      if (wanted.length > 0) end = Math.max(end, this.spent + this.budget('stretchStates') / 4)
    }
  }

  /** Whether the check would fail, unless another part does better, for a rule that has not yet applied. */
  private hasUnexercised(): boolean {
    const { rules, tried, study, seeks } = this.part
    const found = this.sightings.all.map(({ finding }) => finding)
    const applies = (rule: string, action: string | undefined): boolean =>
      found.some(
        (each) =>
          (each.kind === 'exercised' || each.kind === 'violated') &&
          each.rule === rule &&
          (action === undefined || each.action === action),
      )
    return (
      study.kind === 'plain' &&
      (seeks === true ||
        rules.some(({ key, rule: { request } }) =>
          request!.named
            ? [...request!.actions].some((action) => tried.has(action) && !applies(key, action))
            : !applies(key, undefined),
        ))
    )
  }

  /** They all grow and shrink with the one for stretching. */
  private budget(name: 'unboundedStates' | 'stretchStates' | 'listedStretchStates' | 'listedStates'): number {
    return (allValuesLimits[name] * this.stretchStates) / allValuesLimits.stretchStates
  }

  /** A search that has had bounds raised does not find the shortest first. With `limits`, those are searched afresh. */
  private *shorten(limits?: readonly number[]): Turns {
    const isShortest = ({ search }: Run): boolean => search.depth + 1 >= this.longestConcerning(this.failures)
    if (isShortest(this.unbounded)) return
    this.shortening = true
    if (limits)
      yield* this.run(this.begin(limits, [...this.unbounded.settled]), allValuesLimits.shorteningStates, isShortest)
    if (!this.shortened) yield* this.run(this.unbounded, allValuesLimits.shorteningStates, isShortest)
    this.shortened ||= !isShortest(this.unbounded)
    this.shortening = false
  }

  private *searchListed(): Turns {
    const { part, bounds, samples, tools } = this.model
    const study = part.study.listed!
    const leftOut = bounds.some(({ on, wanted = 0 }) =>
      this.reached!.some(
        ({ most, ...other }) =>
          JSON.stringify(other) === JSON.stringify(on) && (on.kind === 'new' ? most < wanted : wanted > 0),
      ),
    )
    const jumps = this.model.timed && horizonOf(study) > tools.calendar.spans[0]![1]
    if (study.attempts.length === 0 || this.hasFound(this.latest) || !(leftOut || jumps || samples.size > 0)) return
    const among = (movers: ReadonlySet<string>): Set<string> =>
      new Set([...movers].filter((each) => footprintsOf(study).has(each)))
    const listedPart = { study, rules: part.rules, followed: among(part.followed), tried: among(part.tried) }
    this.listed = new ListedExploration(listedPart, Math.min(this.budget('listedStates'), this.mostStates), {
      add: (sighting) => {
        if (countsWithAllValues(sighting.finding)) this.sightings.add(sighting)
      },
    })
    while (!this.listed.finished && !this.listed.limit) {
      this.listed.takeTurn()
      yield
    }
  }

  private begin(limits: readonly number[], settled: readonly Monitor[]): Run {
    const { edition } = this.model.tools.strings
    this.visited++
    return {
      search: new CoveringSearch(this.space, limits),
      settled: new Set(settled),
      settledAtFirst: settled,
      edition,
      broken: false,
    }
  }

  /** Gives whether it got to its end. Without a budget it has to, or else sets `limit`. */
  private *run(run: Run, budget?: number, enough?: (run: Run) => boolean): Turns<boolean> {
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
        this.limit = 'states'
      }
      if (this.limit || this.spent >= pause) {
        yield
        pause = this.spent + effortPerTurn
      }
      const before = [search.states, search.comparisons, effort.steps] as const
      this.space.settled = run.settled
      strings.optional = budget !== undefined
      try {
        search.expandNext()
      } catch (error) {
        const limit = error instanceof NoRoom ? 'memory' : limitMetBy(error)
        if (budget === undefined) this.limit = limit
        else run.broken = true
      }
      this.visited += search.states - before[0]
      this.comparisons += search.comparisons - before[1]
      this.arithmeticSteps += effort.steps - before[2]
    }
  }

  private hasFound({ settled }: Run): boolean {
    return this.part.seeks === true && settled.size > 0
  }

  private binding({ search }: Run): Reach['bounds'] {
    return this.model.bounds.flatMap(({ on }, bound) =>
      search.binds(bound) ? [{ ...on, most: search.limits[bound]! }] : [],
    )
  }

  private required(): Reach['bounds'] {
    return this.model.bounds.flatMap(({ on, required }) => (required < Infinity ? [{ ...on, most: required }] : []))
  }

  private note(finding: Finding, from: Visit<Zone, Edge>, last: Edge): void {
    const example = () => {
      const path = [last]
      for (let visit = from; visit.edge; visit = visit.parent!) path.push(visit.edge)
      return exampleOf(finding, path.reverse(), this.model)
    }
    this.sightings.add({ finding, steps: from.depth + 1, example })
  }
}
