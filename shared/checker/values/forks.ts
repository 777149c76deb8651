/**
 * Runs code on unknown numbers. Where it asks a question that can go both ways, it is run once for each answer. The
 * questions and results are kept as a tree, which serves every zone, and grows only where some zone can get to.
 */

import { allValuesLimits, checkLimits } from '../../limits.ts'
import type { Memory } from '../search/interner.ts'
import type { Constraint } from './blocks.ts'
import type { Linear } from './constraints/linear.ts'
import { effort, TooHard } from './constraints/solve.ts'
import type { Zone, Zones } from './zones.ts'

/** A question, a result, or not yet known. A result of null is a way that the search does not go. */
interface Node<Result> {
  readonly parent: Node<Result> | undefined
  question: Constraint | undefined
  yes: Node<Result> | undefined
  no: Node<Result> | undefined
  result: Result | null | undefined
}

/** Or its answer, where it has no unknown. */
export type Question = Constraint | boolean

/** A result, and the values for which the code gives it. */
export interface Branch<Result> {
  readonly result: Result
  readonly zone: Zone
}

const newNode = <Result>(parent?: Node<Result>): Node<Result> => ({
  parent,
  question: undefined,
  yes: undefined,
  no: undefined,
  result: undefined,
})

export class Tree<Result> {
  /** It must depend on nothing but the answers that it gets. */
  readonly run: () => Result
  readonly root = newNode<Result>()
  /** The latest zone that it was asked about, and the branches there. */
  zone: Zone | undefined
  branches: readonly Branch<Result>[] = []

  constructor(run: () => Result) {
    this.run = run
  }
}

/** Thrown through the code that is running. Not an `Error`, whose stack trace would cost more than the run. */
const abandoned = Symbol('abandoned')

const bytesPerQuestion = 150
const bytesPerRun = 500

export class Forks {
  /** How often code was run. */
  runs = 0
  private visits = 0
  private mostEffort = Infinity
  private readonly zones: Zones
  private readonly cached: Memory
  /** By constraint: the latest run in which it held. */
  private readonly heldIn: number[] = []
  /** Where the code that is running has got to. */
  private node: Node<unknown> | undefined
  private zone: Zone | undefined

  constructor(zones: Zones, cached: Memory) {
    this.zones = zones
    this.cached = cached
  }

  /** Begins another step. A few unknowns can fork one without end, so each has a limit. */
  allow(): void {
    this.visits = 0
    this.mostEffort = effort.steps + 10 * checkLimits.arithmeticSteps
  }

  /** Together they cover the zone, but for the ways that were abandoned. */
  branchesOf<Result>(tree: Tree<Result>, zone: Zone): readonly Branch<Result>[] {
    if (++this.visits > allValuesLimits.forks) throw new TooHard()
    if (tree.zone !== zone) {
      const branches: Branch<Result>[] = []
      this.collect(tree, tree.root, zone, branches)
      tree.branches = branches
      tree.zone = zone
    }
    return tree.branches
  }

  /** Whether the form is not negative. */
  questionOf(form: Linear): Question {
    return form.unknowns.length === 0 ? form.constant >= 0n : this.zones.blocks.constraintOf(form)
  }

  holds(question: Question): boolean {
    return this.ask(question, false)
  }

  /** Goes on only where the form is not negative. */
  assume(form: Linear): void {
    if (!this.ask(this.questionOf(form), true)) this.abandon()
  }

  abandon(): never {
    this.node!.result = null
    throw abandoned
  }

  private ask(question: Question, assumed: boolean): boolean {
    if (typeof question === 'boolean') return question
    if (this.heldIn[question.number] === this.runs) return true
    if (this.heldIn[question.opposite.number] === this.runs) return false
    const node = this.node!
    const narrower = this.zones.and(this.zone!, question)
    node.question = question
    node.yes = newNode(node)
    node.no = newNode(node)
    if (assumed) node.no.result = null
    this.cached.bytes += bytesPerQuestion
    this.answer(question, narrower !== null)
    this.node = narrower ? node.yes : node.no
    this.zone = narrower ?? this.zone
    return narrower !== null
  }

  private answer(question: Constraint, answer: boolean): void {
    const { number } = answer ? question : question.opposite
    while (this.heldIn.length <= number) this.heldIn.push(-1)
    this.heldIn[number] = this.runs
  }

  private collect<Result>(tree: Tree<Result>, node: Node<Result>, zone: Zone, into: Branch<Result>[]): void {
    if (++this.visits > allValuesLimits.forks || effort.steps > this.mostEffort) throw new TooHard()
    if (!node.question && node.result === undefined) this.grow(tree, node, zone)
    const { question, result } = node
    if (!question) {
      if (result !== null) into.push({ result: result!, zone })
      return
    }
    const first = into.length
    const yes = this.zones.and(zone, question)
    if (yes) this.collect(tree, node.yes!, yes, into)
    if (yes === zone || node.no!.result === null) return
    const no = yes ? this.zones.and(zone, question.opposite)! : zone
    this.collect(tree, node.no!, no, into)
    // A question whose answer made no difference need not split the zone.
    const [a, b] = [into[first], into[first + 1]]
    if (a && a.zone === yes && b?.zone === no && a.result === b.result)
      into.splice(first, 2, { result: a.result, zone })
  }

  private grow<Result>(tree: Tree<Result>, from: Node<Result>, zone: Zone): void {
    this.runs++
    for (let node = from; node.parent; node = node.parent) this.answer(node.parent.question!, node.parent.yes === node)
    this.node = from
    this.zone = zone
    this.cached.bytes += bytesPerRun
    try {
      const result = tree.run()
      this.node.result = result
    } catch (thrown) {
      if (thrown !== abandoned) throw thrown
    }
  }
}
