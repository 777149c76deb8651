/** The search of one part, from its start to its result. */

import type { Part } from '../plan/study.ts'
import type { Counterexample, Stop } from '../report.ts'
import { TooManyMatches } from '../rules/monitor.ts'
import { Search } from '../search/search.ts'
import type { Gains } from './account-size.ts'
import { type Finding, Findings, type Sighting } from './findings.ts'
import { PartSpace } from './listed/space.ts'
import type { Label } from './listed/steps.ts'
import { replay } from './replay.ts'

export interface PartResult {
  /** The part's place in its plan. */
  readonly index: number
  readonly states: number
  readonly transitions: number
  readonly stopped?: Stop
  /** Each with a shortest history that shows it, unless nobody needs one. */
  readonly found: readonly (Finding & { readonly example?: Counterexample })[]
  readonly gains: Gains
}

/** The steps in the shortest known counterexample, by what it shows: `rule KEY`, or `mover NAME MESSAGE`. */
export type Failures = Readonly<Record<string, number>>

export function failureShownBy(finding: Finding): string | undefined {
  if (finding.kind === 'violated') return `rule ${finding.rule}`
  if (finding.kind === 'ruleError') return `rule ${finding.of}`
  return finding.kind === 'error' ? `mover ${finding.of} ${finding.message}` : undefined
}

/** Keeps the shortest of each. */
export const shortestOf = (entries: readonly (readonly [string | undefined, number])[]): Failures =>
  Object.fromEntries(entries.filter(([failure]) => failure !== undefined).sort((a, b) => b[1] - a[1]))

export const mergeFailures = (a: Failures = {}, b: Failures = {}): Failures =>
  shortestOf([...Object.entries(a), ...Object.entries(b)])

/** A few milliseconds' worth. Turns are counted in work, not time, so that a check's result can be repeated. */
const workPerTurn = 2000

const needsNoExample: readonly Finding['kind'][] = ['exercised', 'brokenBefore', 'errorBefore', 'denied']

export class Exploration {
  readonly part: Part
  readonly search: Search
  /** Set when it cannot go on. */
  limit: Stop['limit'] | undefined
  private readonly findings: Findings
  private readonly space: PartSpace

  constructor(part: Part, states: number) {
    this.part = part
    this.findings = new Findings(part.study, () => this.search)
    this.space = new PartSpace(part, this.findings)
    this.search = new Search(this.space, states)
  }

  get bytes(): number {
    return this.search.bytes + this.space.bytes
  }

  get sightings(): readonly Sighting[] {
    return this.findings.sightings
  }

  get failures(): Failures {
    return shortestOf(this.findings.sightings.map(({ finding, steps }) => [failureShownBy(finding), steps]))
  }

  takeTurn(): void {
    try {
      this.search.advance(workPerTurn)
      if (this.search.full) this.limit = 'states'
    } catch (error) {
      // A RangeError is an array or a Map that cannot grow.
      if (!(error instanceof TooManyMatches || error instanceof RangeError)) throw error
      this.limit = 'memory'
    }
  }

  /** Whether it could still find a shorter counterexample for one of these. */
  couldShorten(failures: Failures): boolean {
    const { rules, tried, study } = this.part
    return Object.entries(failures).some(([failure, steps]) => {
      const [kind, name] = failure.split(' ', 2)
      const concerned = kind === 'rule' ? rules.some(({ key }) => key === name) : tried.has(name!)
      return concerned && study.kind !== 'comparison' && this.search.depth + 1 < steps
    })
  }

  result(index: number): PartResult {
    const { search, limit } = this
    return {
      index,
      states: search.states,
      transitions: this.space.transitions,
      ...(limit ? { stopped: { limit, depth: search.depth, growing: this.growing() } } : {}),
      found: this.findings.sightings.map((sighting) => this.withExample(sighting)),
      gains: this.findings.growth.gains,
    }
  }

  private withExample({ finding, state, label }: Sighting): PartResult['found'][number] {
    const { study } = this.part
    if (needsNoExample.includes(finding.kind) || (finding.kind === 'allowed' && study.kind !== 'plain')) return finding
    return { ...finding, example: replay(study, [...this.pathTo(state), this.space.labels.values[label]!]) }
  }

  private pathTo(state: number): Label[] {
    return this.search.pathTo(state).map((label) => this.space.labels.values[label]!)
  }

  private growing(): string[] {
    const variety = this.space.variety()
    const most = variety.filter(({ values }) => values > 2 && values * 4 >= variety[0]!.values).slice(0, 3)
    const repeats = new Map<string, number>()
    for (const label of this.pathTo(this.search.states - 1)) {
      if (!('attempt' in label) || label.attempt.line.times !== undefined) continue
      repeats.set(label.attempt.line.action, (repeats.get(label.attempt.line.action) ?? 0) + 1)
    }
    const [action, times = 0] = [...repeats].sort((a, b) => b[1] - a[1])[0] ?? []
    return [
      ...most.map(({ what, values }) => `${what} (${values.toLocaleString('en-US')} values)`),
      ...(times > 2
        ? [`the request ${action} (${times.toLocaleString('en-US')} times on one path; its line has no \`times\`)`]
        : []),
    ]
  }
}
