/** A zone is the set of values that a state's unknowns may have. Every operation on one is exact, and is remembered. */

import type { Memory } from '../search/interner.ts'
import { type Block, Blocks, type Constraint, connected, type Kept, overlap } from './blocks.ts'
import { type Point, valueAt } from './constraints/linear.ts'
import type { Term } from './terms.ts'

/** Never empty. The zones of states are the same object where they have the same blocks. */
export interface Zone {
  readonly blocks: readonly Block[]
  /** Within a step: the zone before the latest constraint, and that constraint. */
  readonly before: Zone | undefined
  readonly latest: Constraint | undefined
  point: Point | undefined
  narrower: Map<Constraint, Zone | null> | undefined
  projections: Map<readonly Term[], Zone> | undefined
  included: Map<Zone, boolean> | undefined
}

const bytesPerZone = 450
const bytesPerAnswer = 50

const zoneOf = (blocks: readonly Block[], before?: Zone, latest?: Constraint): Zone => ({
  blocks,
  before,
  latest,
  point: undefined,
  narrower: undefined,
  projections: undefined,
  included: undefined,
})

/** What a step has assumed so far. */
export function constraintsSinceState(zone: Zone): Constraint[] {
  const constraints: Constraint[] = []
  for (let at = zone; at.before; at = at.before) constraints.push(at.latest!)
  return constraints
}

export class Zones {
  readonly blocks: Blocks
  /** How many were worked out. */
  inclusions = 0
  /** Of a state with no unknowns. */
  readonly free: Zone
  private readonly ofStates = new Map<string, Zone>()
  private readonly cached: Memory

  /** `cached` counts what `forget` frees. */
  constructor(kept: Memory, cached: Memory) {
    this.blocks = new Blocks(kept)
    this.cached = cached
    this.free = this.intern([])
  }

  /** The same zone if it implies the constraint, and null if it rules it out. */
  and(zone: Zone, constraint: Constraint): Zone | null {
    zone.narrower ??= new Map()
    let narrower = zone.narrower.get(constraint)
    if (narrower === undefined) {
      const { blocks } = this
      const touched = this.touchedBy(zone, constraint)
      const block = blocks.joined(touched)
      if (!blocks.permits(block, constraint)) narrower = null
      else if (!blocks.permits(block, constraint.opposite)) narrower = zone
      else {
        const others = zone.blocks.filter((each) => !touched.includes(each))
        narrower = zoneOf([...others, blocks.narrowed(block, constraint)], zone, constraint)
        this.cached.bytes += bytesPerZone
      }
      zone.narrower.set(constraint, narrower)
      this.cached.bytes += bytesPerAnswer
    }
    return narrower
  }

  /** The zone of the next state, whose unknowns are these terms in turn. Equal lists should be the same object. */
  projected(zone: Zone, terms: readonly Term[]): Zone {
    zone.projections ??= new Map()
    let next = zone.projections.get(terms)
    if (!next) {
      const kept = terms.map((term, index): Kept => [term, index])
      const groups = connected<Block | Kept>([...zone.blocks, ...kept], (each) =>
        'unknowns' in each ? each.unknowns : each[0].form.unknowns,
      )
      next = this.intern(
        groups.flatMap((group) => {
          const own = group.filter((each): each is Kept => !('unknowns' in each)).sort((a, b) => a[1] - b[1])
          if (own.length === 0) return []
          return this.blocks.projected(this.blocks.joined(group.filter((each) => 'unknowns' in each)), own)
        }),
      )
      zone.projections.set(terms, next)
      this.cached.bytes += bytesPerZone
    }
    return next
  }

  /** Of two states' zones. Hidden unknowns are taken to be the same in both, so it may miss an inclusion. */
  includes(wider: Zone, zone: Zone): boolean {
    if (wider === zone) return true
    wider.included ??= new Map()
    let answer = wider.included.get(zone)
    if (answer === undefined) {
      answer = this.isIncluded(wider, zone)
      this.inclusions++
      wider.included.set(zone, answer)
      this.cached.bytes += bytesPerAnswer
    }
    return answer
  }

  forget(): void {
    for (const zone of this.ofStates.values()) {
      zone.narrower = undefined
      zone.projections = undefined
      zone.included = undefined
    }
  }

  private isIncluded(wider: Zone, zone: Zone): boolean {
    const { blocks } = this
    const point = this.pointOf(zone)
    const differing: Constraint[] = []
    for (const block of wider.blocks) {
      if (zone.blocks.includes(block)) continue
      for (const constraint of block.constraints) {
        // One point outside settles it, with no call of the solver.
        if (valueAt(constraint.form, point) < 0n) return false
        differing.push(constraint)
      }
    }
    return differing.every((each) => !blocks.permits(blocks.joined(this.touchedBy(zone, each)), each.opposite))
  }

  private pointOf(zone: Zone): Point {
    zone.point ??= new Map(zone.blocks.flatMap((block) => [...this.blocks.pointOf(block)]))
    return zone.point
  }

  private touchedBy(zone: Zone, { form }: Constraint): Block[] {
    return zone.blocks.filter(({ unknowns }) => overlap(form.unknowns, unknowns))
  }

  private intern(blocks: Block[]): Zone {
    blocks.sort((a, b) => a.number - b.number)
    const key = blocks.map(({ number }) => number).join()
    if (!this.ofStates.has(key)) this.ofStates.set(key, zoneOf(blocks))
    return this.ofStates.get(key)!
  }
}
