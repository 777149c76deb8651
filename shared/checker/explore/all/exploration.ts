/**
 * The searches of one part over all values, one after another:
 *
 * 1. with no bounds, which for most parts ends soon;
 * 2. within the bounds that a pass must cover;
 * 3. bursts of like requests, which go past the bounds;
 * 4. raising the bounds that stop a path, one at a time, while the budget lasts;
 * 5. the listed values, if the bounds reached leave out a history of theirs;
 * 6. past the bounds again: the core of each total, and long walks.
 *
 * Only the second has to end. Once the check has failed, the rest of the effort goes to a shorter counterexample.
 */

import { allValuesLimits } from '../../../limits.ts'
import { horizonOf, type Part } from '../../plan/study.ts'
import type { Visit } from '../../search/covering.ts'
import type { Zone } from '../../values/zones.ts'
import type { Finding } from '../findings.ts'
import { ListedExploration } from '../listed/exploration.ts'
import {
  Exploration,
  type Failures,
  failureShownBy,
  mergeFailures,
  mostVaried,
  type PartResult,
  type Sighting,
} from '../part.ts'
import { varietyOf } from '../state/cells.ts'
import { burstsOf, listedPartOf } from './bursts.ts'
import { exampleOf } from './concrete.ts'
import { coresOf } from './cores.ts'
import { type Model, modelOf } from './model.ts'
import { type Reach, reachOf } from './reach.ts'
import { type Run, Runs, type Turns } from './runs.ts'
import { AllValuesSpace, type Edge } from './space.ts'
import { Walks } from './walks.ts'

/** Of what the listed values show. An evaluation that fails is judged otherwise with all values. */
function countsWithAllValues(finding: Finding): boolean {
  if (finding.kind === 'change') return finding.change.before !== 'error' && finding.change.after !== 'error'
  return ['violated', 'violatedAcross', 'brokenBefore', 'exercised', 'allowed'].includes(finding.kind)
}

/** One that is past its widest may well end, and more bounds would then only keep its states apart. */
const isWidening = ({ search }: Run): boolean => 3 * search.waiting > search.states

export class AllValuesExploration extends Exploration {
  finished = false
  private readonly model: Model
  private readonly space: AllValuesSpace
  private readonly runs: Runs
  private readonly walks: Walks
  private readonly mostStates: number
  private readonly stretchStates: number
  private readonly turns: Turns
  private readonly unbounded: Run
  /** The bounds of the widest search that has ended. */
  private reached: Reach['bounds'] | undefined
  private readonly listed: ListedExploration[] = []
  private failuresElsewhere: Failures = {}
  private shortening = false
  private shortened = false
  /** For each action, the first path that ended with it allowed. */
  private readonly allowedAfter = new Map<string, readonly Edge[]>()

  constructor(part: Part, states: number, stretch: number = allValuesLimits.stretchStates) {
    super(part)
    this.model = modelOf(part)
    this.space = new AllValuesSpace(this.model, (finding, from, edge) => this.note(finding, from, edge))
    this.runs = new Runs(this.model, this.space, states, this)
    this.walks = new Walks(this.model, this.space, () => this.runs.work)
    this.mostStates = states
    this.stretchStates = stretch
    this.unbounded = this.runs.begin(
      this.model.bounds.map(() => Infinity),
      [],
    )
    this.turns = this.explore()
  }

  get bytes(): number {
    const { kept, cached } = this.model
    return kept.bytes + cached.bytes + this.latest.search.bytes + this.ofListed('bytes')
  }

  get states(): number {
    return Math.min(this.runs.visited, this.mostStates) + this.ofListed('states')
  }

  get effort(): number {
    return this.runs.spent * allValuesLimits.weightAfterFailure + this.ofListed('states')
  }

  get waiting(): number {
    return this.latest.search.waiting * allValuesLimits.weightAfterFailure
  }

  get depth(): number {
    return Math.min(this.unbounded.search.depth, Number.MAX_SAFE_INTEGER)
  }

  private get latest(): Run {
    return this.runs.latest ?? this.unbounded
  }

  private ofListed(measure: 'bytes' | 'states'): number {
    return this.listed.reduce((sum, each) => sum + each[measure], 0)
  }

  private get failures(): Failures {
    return mergeFailures(this.failuresElsewhere, this.sightings.failures)
  }

  /** The search for a shorter one has a budget of its own. */
  override couldShorten(failures: Failures): boolean {
    return super.couldShorten(failures) && (this.shortening || !this.shortened)
  }

  protected advance(failures: Failures): void {
    this.failuresElsewhere = failures
    this.finished = this.turns.next().done === true && !this.limit
  }

  protected summary(): Pick<PartResult, 'transitions' | 'gains' | 'reach'> {
    const { model, space, listed, reached, unbounded } = this
    model.tools.strings.optional = false
    const gains = [
      ...model.steps.findings.growth.gainsAmong(model.likeUsers),
      ...listed.flatMap((each) => each.summary().gains),
    ]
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
    // Bounds lead sooner to a history that is sought, which need not be the shortest.
    const first = this.budget('unboundedStates') / (this.part.seeks ? 10 : 1)
    const isWide = (each: Run): boolean => this.runs.spent >= first && isWidening(each)
    if (yield* this.runs.run(this.unbounded, this.budget('stretchStates') / 2, isWide)) {
      this.reached = []
      return
    }
    yield* this.shorten()
    const settled = [...this.unbounded.settled]
    let started = this.runs.spent
    const required = bounds.map((bound) => bound.required)
    // Counting steps keeps apart states that are otherwise one, so it is best to do without where that ends.
    const loose = bounds.filter((bound) => bound.dispensable && bound.required < Infinity)
    const trial = loose.some(({ wanted }) => wanted) ? this.budget('listedStretchStates') : this.budget('stretchStates')
    let run = this.runs.begin(
      bounds.map((bound) => (bound.dispensable ? Infinity : bound.required)),
      settled,
    )
    const isHopeless = (each: Run): boolean => this.runs.spent >= started + trial / 2 && isWidening(each)
    if (!(yield* loose.length > 0 ? this.runs.run(run, trial, isHopeless) : this.runs.run(run))) {
      started = this.runs.spent - this.budget('stretchStates') / 2
      run = this.runs.begin(required, settled)
      yield* this.runs.run(run)
    }
    this.reached = this.binding(run)
    yield* this.shorten()
    const inBursts = this.isOpen(run) ? yield* this.searchBursts() : []
    yield* this.stretch(run, started)
    yield* this.searchListed()
    if (this.isOpen(run)) yield* this.searchCores()
    for (const sighting of inBursts) this.sightings.add(sighting)
    if (this.isOpen(run)) yield* this.walks.explore(this.budget('walkStates'))
    yield* this.shorten()
  }

  private *stretch(run: Run, started: number): Turns {
    const { bounds } = this.model
    let end = started + this.budget('stretchStates')
    while (!this.runs.hasFound(run)) {
      const { limits } = run.search
      const open = this.openAmong([...bounds.keys()], run)
      // What the scenario asks for comes first.
      const wanted = open.filter((bound) => limits[bound]! < (bounds[bound]!.wanted ?? 0))
      const [bound] = wanted.length > 0 ? wanted : open
      if (bound === undefined) return
      const needed = wanted.length > 0 || this.hasUnexercised()
      const left = (needed ? started + this.budget('listedStretchStates') : end) - this.runs.spent
      // A raise that cannot end covers nothing, and walks are the cheaper way to a fault.
      if (!needed && !this.runs.couldRaise(run, bound, left)) return
      if (!(yield* this.raise(run, bound, left))) return
      if (wanted.length > 0) end = Math.max(end, this.runs.spent + this.budget('stretchStates') / 4)
    }
  }

  /** The bounds that stop some path and can be raised, in the order in which to raise them. */
  private openAmong(some: readonly number[], { search }: Run): number[] {
    const { bounds } = this.model
    const { limits } = search
    const most = (bound: number): number => allValuesLimits[bounds[bound]!.on.kind === 'new' ? 'newStrings' : 'times']
    return some
      .filter((bound) => limits[bound]! < most(bound) && search.binds(bound))
      .sort((a, b) => limits[a]! * bounds[a]!.cost - limits[b]! * bounds[b]!.cost)
  }

  /** Gives whether the search got to its end again. Unless it is a core's, which has `enough`, a pass then covers its bounds. */
  private *raise(run: Run, bound: number, budget: number, enough?: () => boolean): Turns<boolean> {
    const known = JSON.stringify(this.sightings.failures)
    run.search.raise(bound, run.search.limits[bound]! + 1)
    const ended = yield* this.runs.run(run, budget, enough)
    if (ended && !enough) this.reached = this.binding(run)
    if (known !== JSON.stringify(this.sightings.failures)) yield* this.shorten(run.search.limits)
    return ended
  }

  private *searchCores(): Turns {
    const { runs } = this
    const cores = coresOf(this.model, this.allowedAfter)
    for (const { limits, raised } of cores) {
      // The states of a core are few and deep, so what counts is the work.
      const end = runs.work + this.budget('coreStates') / cores.length
      const run = runs.begin(limits, [])
      const isOver = (): boolean => runs.work >= end || !this.isOpen(run)
      if (!(yield* runs.run(run, this.budget('stretchStates'), isOver))) continue
      for (let [bound] = this.openAmong(raised, run); bound !== undefined; [bound] = this.openAmong(raised, run)) {
        if (isOver() || !(yield* this.raise(run, bound, this.budget('stretchStates'), isOver))) break
      }
    }
  }

  /** Whether a history past the bounds could still change the verdict. */
  private isOpen(run: Run): boolean {
    return (
      this.part.study.kind === 'plain' &&
      this.reached!.length > 0 &&
      !this.runs.hasFound(run) &&
      Object.keys(this.failures).length === 0
    )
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
  private budget(name: Extract<keyof typeof allValuesLimits, `${string}States`>): number {
    return (allValuesLimits[name] * this.stretchStates) / allValuesLimits.stretchStates
  }

  /** A search that has had bounds raised does not find the shortest first. With `limits`, those are searched afresh. */
  private *shorten(limits?: readonly number[]): Turns {
    const isShortest = ({ search }: Run): boolean => search.depth + 1 >= this.longestConcerning(this.failures)
    if (isShortest(this.unbounded)) return
    this.shortening = true
    if (limits)
      yield* this.runs.run(
        this.runs.begin(limits, [...this.unbounded.settled]),
        allValuesLimits.shorteningStates,
        isShortest,
      )
    if (!this.shortened) yield* this.runs.run(this.unbounded, allValuesLimits.shorteningStates, isShortest)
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
    if (study.attempts.length === 0 || this.runs.hasFound(this.latest) || !(leftOut || jumps || samples.size > 0))
      return
    const states = Math.min(this.budget('listedStates'), this.mostStates)
    for (const sighting of yield* this.searchPlainly(listedPartOf(part, study), states)) this.sightings.add(sighting)
  }

  /** What they show to be possible counts at once. The failures, whose paths are long, are given for later. */
  private *searchBursts(): Turns<Sighting[]> {
    const failures: Sighting[] = []
    const bursts = burstsOf(this.model, this.allowedAfter)
    for (const burst of bursts) {
      for (const sighting of yield* this.searchPlainly(burst, this.budget('burstStates') / bursts.length)) {
        if (failureShownBy(sighting.finding)) failures.push(sighting)
        else this.sightings.add(sighting)
      }
    }
    return failures
  }

  private *searchPlainly(part: Part, states: number): Turns<Sighting[]> {
    const listed = new ListedExploration(part, states)
    this.listed.push(listed)
    while (!listed.finished && !listed.limit) {
      listed.takeTurn()
      yield
    }
    return listed.sightings.all.filter(({ finding }) => countsWithAllValues(finding))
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
    const path = (): Edge[] => {
      const edges = [last]
      for (let visit = from; visit.edge; visit = visit.parent!) edges.push(visit.edge)
      return edges.reverse()
    }
    this.sightings.add({ finding, steps: from.depth + 1, example: () => exampleOf(finding, path(), this.model) })
    if (finding.kind === 'allowed' && !this.allowedAfter.has(finding.action))
      this.allowedAfter.set(finding.action, path())
    const failure = failureShownBy(finding)
    if (failure) this.walks.noteFailure(failure)
  }
}
