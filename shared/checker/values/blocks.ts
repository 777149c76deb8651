/**
 * Constraints that share unknowns, directly or through others. A state's constraints fall into a few such blocks, and
 * most steps touch one. So the solver sees small systems, and its answers serve every state that has the block.
 */

import type { Memory } from '../search/interner.ts'
import {
  keyOfLinear,
  type Linear,
  minus,
  negation,
  type Point,
  scaled,
  single,
  substituted,
  tightened,
  valueAt,
} from './constraints/linear.ts'
import { project } from './constraints/project.ts'
import { solve } from './constraints/solve.ts'
import { firstUnknown, type Term } from './terms.ts'

/** Equal constraints are the same object. */
export interface Constraint {
  readonly number: number
  readonly form: Linear
  /** Shared by those that differ only in their constant. */
  readonly direction: number
  readonly opposite: Constraint
}

/** Satisfiable. Equal blocks are the same object. */
export interface Block {
  readonly number: number
  readonly constraints: readonly Constraint[]
  readonly unknowns: readonly number[]
  /** A solution, once one is needed. */
  point: Point | undefined
  /** Whether the block permits each constraint that it was asked about. */
  readonly permits: Map<Constraint, boolean>
  /** What it becomes with a constraint, or with another block. */
  extended: Map<Constraint | Block, Block> | undefined
}

/** A term that the next state keeps, and the number of its unknown there. */
export type Kept = readonly [term: Term, index: number]

const bytesPerConstraint = 700
const bytesPerBlock = 700
const bytesPerAnswer = 50
const hiddenPerBlock = 10_000

export function overlap(a: readonly number[], b: readonly number[]): boolean {
  for (let i = 0; i < a.length; i++) for (let j = 0; j < b.length; j++) if (a[i] === b[j]) return true
  return false
}

/** Splits items into groups that share no unknown. */
export function connected<T>(items: readonly T[], unknownsOf: (item: T) => readonly number[]): T[][] {
  let groups: { items: T[]; unknowns: number[] }[] = []
  for (const item of items) {
    const unknowns = unknownsOf(item)
    const touched = groups.filter((group) => overlap(unknowns, group.unknowns))
    if (touched.length > 1) groups = groups.filter((group) => group === touched[0] || !touched.includes(group))
    if (touched.length === 0) groups.push({ items: [item], unknowns: [...unknowns] })
    else {
      for (const other of touched.slice(1)) {
        touched[0]!.items.push(...other.items)
        touched[0]!.unknowns.push(...other.unknowns)
      }
      touched[0]!.items.push(item)
      touched[0]!.unknowns.push(...unknowns)
    }
  }
  return groups.map((group) => group.items)
}

const formsOf = ({ constraints }: Block): Linear[] => constraints.map(({ form }) => form)

export class Blocks {
  readonly none: Block
  private readonly constraints = new Map<string, Constraint>()
  private readonly directions = new Map<string, number>()
  private readonly blocks = new Map<string, Block>()
  private readonly projections = new Map<string, readonly Block[]>()
  private readonly memory: Memory

  constructor(memory: Memory) {
    this.memory = memory
    this.none = this.of([])
  }

  /** The form has unknowns. */
  constraintOf(loose: Linear): Constraint {
    const form = tightened(loose)
    const known = this.constraints.get(keyOfLinear(form))
    if (known) return known
    const [is, isNot] = [form, negation(form)].map((each) => {
      const slope = keyOfLinear({ ...each, constant: 0n })
      if (!this.directions.has(slope)) this.directions.set(slope, this.directions.size)
      const constraint = { number: this.constraints.size, form: each, direction: this.directions.get(slope)! }
      this.constraints.set(keyOfLinear(each), constraint as Constraint)
      return constraint
    })
    this.memory.bytes += 2 * bytesPerConstraint
    Object.assign(isNot!, { opposite: is })
    return Object.assign(is!, { opposite: isNot as Constraint })
  }

  /** Of blocks that share no unknown. */
  joined(blocks: readonly Block[]): Block {
    let whole = blocks[0] ?? this.none
    for (let i = 1; i < blocks.length; i++) {
      const [some, other] = [whole, blocks[i]!]
      whole = some.extended?.get(other) ?? this.extend(some, other, [...some.constraints, ...other.constraints])
      whole.point ??= new Map([...this.pointOf(some), ...this.pointOf(other)])
    }
    return whole
  }

  permits(block: Block, constraint: Constraint): boolean {
    let answer = block.permits.get(constraint)
    if (answer === undefined) {
      answer = this.isPermitted(block, constraint)
      block.permits.set(constraint, answer)
      this.memory.bytes += bytesPerAnswer
    }
    return answer
  }

  /** The block permits the constraint, and does not imply it. */
  narrowed(block: Block, constraint: Constraint): Block {
    const known = block.extended?.get(constraint)
    if (known) return known
    const others = block.constraints.filter((each) => each.direction !== constraint.direction)
    const narrower = this.extend(block, constraint, [...others, constraint])
    if (block.point && valueAt(constraint.form, block.point) >= 0n) narrower.point ??= block.point
    return narrower
  }

  pointOf(block: Block): Point {
    block.point ??= solve(formsOf(block))!
    return block.point
  }

  /** Exactly what the block says of these terms, in the next state's unknowns. */
  projected(block: Block, kept: readonly Kept[]): readonly Block[] {
    const key = `${block.number} ${kept.map(([term, index]) => `${term.number}:${index}`)}`
    let blocks = this.projections.get(key)
    if (!blocks) {
      const links = kept.flatMap(([{ form, slack }, index]) => {
        const above = minus(single(firstUnknown.next + index), form)
        return [...(slack >= 0 ? [above] : []), ...(slack <= 0 ? [scaled(above, -1n)] : [])]
      })
      const forms = project([...formsOf(block), ...links], (unknown) => unknown >= firstUnknown.next)
      blocks = connected(forms, ({ unknowns }) => unknowns).flatMap((group) => this.renumbered(group))
      this.projections.set(key, blocks)
      this.memory.bytes += bytesPerBlock
    }
    return blocks
  }

  private isPermitted(block: Block, { form, opposite }: Constraint): boolean {
    const against = block.constraints.find(({ direction }) => direction === opposite.direction)
    if (against && against.form.constant <= opposite.form.constant) return false
    if (valueAt(form, this.pointOf(block)) >= 0n) return true
    if (form.unknowns.some((unknown) => !block.unknowns.includes(unknown))) return true
    return solve([...formsOf(block), form]) !== undefined
  }

  /** Hidden unknowns are numbered after the block's first visible one, so no two blocks of a state share one. */
  private renumbered(forms: readonly Linear[]): Block[] {
    const unknowns = [...new Set(forms.flatMap((form) => form.unknowns))].sort((a, b) => a - b)
    const first = unknowns.find((unknown) => unknown >= firstUnknown.next)
    if (first === undefined) return []
    const hidden = firstUnknown.hidden + (first - firstUnknown.next) * hiddenPerBlock
    const numberOf = (unknown: number): number =>
      unknown >= firstUnknown.next ? unknown - firstUnknown.next : hidden + unknowns.indexOf(unknown)
    const moved = (form: Linear): Linear =>
      first === unknowns[0]
        ? { ...form, unknowns: form.unknowns.map(numberOf) }
        : substituted(form, (unknown) => single(numberOf(unknown)))
    return [this.of(forms.map((form) => this.constraintOf(moved(form))))]
  }

  private extend(block: Block, by: Constraint | Block, constraints: Constraint[]): Block {
    const extended = this.of(constraints)
    block.extended ??= new Map()
    block.extended.set(by, extended)
    this.memory.bytes += bytesPerAnswer
    return extended
  }

  private of(constraints: Constraint[]): Block {
    constraints.sort((a, b) => a.number - b.number)
    let key = ''
    for (const { number } of constraints) key += String.fromCharCode(number >>> 16, number & 0xffff)
    let block = this.blocks.get(key)
    if (!block) {
      const unknowns: number[] = []
      for (const { form } of constraints)
        for (const each of form.unknowns) if (!unknowns.includes(each)) unknowns.push(each)
      block = {
        number: this.blocks.size,
        constraints,
        unknowns,
        point: undefined,
        permits: new Map(),
        extended: undefined,
      }
      this.blocks.set(key, block)
      this.memory.bytes += bytesPerBlock + 100 * constraints.length
    }
    return block
  }
}
