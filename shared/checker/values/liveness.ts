/**
 * Finds the pieces of stored values that nothing in a part depends on: no decision, response or failure, and no piece
 * that something does depend on. States are kept with those pieces cleared.
 */

import type { Action, Expression, Statement, Type } from '../../bundle/model.ts'
import { countedIn, holdsIn, tallyOf } from '../../bundle/types/tally-literal.ts'
import { hasBounds, zeroOf } from '../../bundle/types/types.ts'
import type { Value, ValueMap } from '../../bundle/types/value.ts'
import { patternsOf } from '../../bundle/walk.ts'
import type { Part } from '../plan/study.ts'
import type { Flows } from './flows.ts'
import { isNumeric } from './operators.ts'

/** The way to a piece: a field's name, `*` for any entry, or `sum` or `count` of a tally. After the last step comes all of it, or with `!` none. */
type Path = readonly string[]

const all: Path = []
const none: Path = ['!']
const keys: Path = ['*', '!']

const stepTo = (container: Type, key: Expression): string =>
  container.kind === 'record' && key.op === 'literal' ? `.${key.value as string}` : '*'

/** The rest of the path, if it leads through this step. */
function through(path: Path, step: string): Path | undefined {
  if (path.length === 0) return all
  return path[0] !== '!' && (path[0] === step || path[0] === '*' || step === '*') ? path.slice(1) : undefined
}

export class Liveness {
  /** By slot, and then by the path as text. */
  private readonly live = new Map<number, Map<string, Path>>()
  private readonly types = new Map<number, Type>()
  private readonly flows: Flows
  private readonly visited = new Map<Expression, Set<string>>()
  private lets: Action['lets'] = []
  private grown = true

  constructor({ study, tried, rules }: Part, flows: Flows) {
    this.flows = flows
    const models = study.versions.map(({ model }) => model)
    for (const { slot, type } of models.flatMap(({ tasks }) => tasks.flatMap(({ params }) => params)))
      this.types.set(slot, type)
    const actions = models.flatMap((model) => [...model.actions.values()]).filter(({ name }) => tried.has(name))
    const patterns = rules.flatMap(({ rule }) => patternsOf(rule))
    while (this.grown) {
      this.grown = false
      for (const { name, lets, require, respond, onAllow, onDeny } of actions) {
        this.lets = lets
        for (const { expression } of require) this.need(expression, all)
        for (const field of respond) {
          const isSeen = patterns.some(({ actions, response }) => actions.has(name) && response.has(field.name))
          this.need(field.expression, isSeen || study.kind === 'comparison' ? all : none)
        }
        for (const statement of [...onAllow, ...onDeny]) this.run(statement)
      }
      for (const statement of models.flatMap(({ sessions }) => sessions.onEnd)) this.run(statement)
    }
  }

  /** Whether anything depends on the parameter that a statement changes. */
  isLive(statement: Statement): boolean {
    return statement.op === 'close' || statement.target.store !== 'param' || this.live.has(statement.target.slot)
  }

  /** Whether anything depends on the value that a statement stores, rather than only on where. */
  matters(statement: Statement): boolean {
    return this.neededOf(statement).some((path) => path[0] !== '!')
  }

  cleared(slot: number, value: Value | undefined): Value | undefined {
    const paths = [...(this.live.get(slot)?.values() ?? [])]
    return value === undefined || paths.length === 0 ? undefined : clear(value, this.types.get(slot)!, paths)
  }

  private neededOf(statement: Statement): Path[] {
    if (statement.op === 'close' || statement.target.store !== 'param') return [all]
    const { slot, path, types } = statement.target
    return path.reduce<Path[]>(
      (paths, key, i) =>
        paths.flatMap((each) => [through(each, stepTo(types[i]!, key))].filter((rest) => rest !== undefined)),
      [...(this.live.get(slot)?.values() ?? [])],
    )
  }

  private run(statement: Statement): void {
    if (statement.condition) this.need(statement.condition, all)
    if (statement.op === 'close') return
    const { store, slot, path, types } = statement.target
    for (const key of path) this.need(key, this.isLive(statement) ? all : none)
    if (statement.op === 'delete') return
    if (statement.op === 'tally' || statement.op === 'deleteAll') {
      if (statement.op === 'tally') this.keep(slot, [...path.map(() => '*'), 'sum'])
      this.need(statement.value, all)
      return
    }
    // Whether a value is within its bounds depends on all of it.
    if (hasBounds(types.at(-1)!)) this.need(statement.value, all)
    const mayOverflow =
      statement.op !== '=' &&
      isNumeric(types.at(-1)!) &&
      (hasBounds(types.at(-1)!) || !this.isSmallStep(statement.value))
    if (mayOverflow && store === 'param')
      this.keep(
        slot,
        path.map((key, i) => stepTo(types[i]!, key)),
      )
    for (const needed of [none, ...this.neededOf(statement)]) this.need(statement.value, needed)
  }

  /** A count that no request can set does not overflow in any history that can be made. */
  private isSmallStep(step: Expression): boolean {
    const { inputs, numbers } = this.flows.of(step)!.facts
    return (
      step.op === 'literal' &&
      step.type.kind === 'int' &&
      inputs.size === 0 &&
      [...numbers].every((each) => Math.abs(each) < 2 ** 20)
    )
  }

  private keep(slot: number, path: Path): void {
    const paths = this.live.get(slot) ?? new Map<string, Path>()
    if (path[0] === '!' || paths.has(JSON.stringify(path))) return
    this.live.set(slot, paths.set(JSON.stringify(path), path))
    this.grown = true
  }

  /** The expression is evaluated, and this piece of its value is needed. */
  private need(expression: Expression, path: Path): void {
    const seen = this.visited.get(expression) ?? new Set<string>()
    if (seen.has(JSON.stringify(path))) return
    this.visited.set(expression, seen.add(JSON.stringify(path)))
    const { op, args } = expression
    const [a, b, c] = args as [Expression, Expression, Expression]
    const membersOf = ({ type }: Expression): Path => (type.kind === 'map' ? keys : all)
    if (op === 'read') {
      if (expression.store === 'let') this.need(this.lets[expression.index]!.expression, path)
      if (expression.store === 'param') this.keep(expression.index, path)
    } else if ((op === 'index' || op === 'orValue') && (a.type.kind === 'map' || a.type.kind === 'record')) {
      this.need(a, [stepTo(a.type, b), ...path])
      this.need(b, all)
      if (c) this.need(c, path)
    } else if (op === 'tally') {
      for (const arg of args) this.need(arg, arg === a ? [expression.name === 'count' ? 'count' : 'sum'] : all)
    } else if (op === 'map') {
      for (const [i, arg] of args.entries()) {
        this.need(arg, i % 2 === 0 ? all : (through(path, stepTo(expression.type, args[i - 1]!)) ?? none))
      }
    } else {
      const isText = expression.type.kind === 'string' && (op === 'concat' || (op === 'call' && args.length === 1))
      const passesOn = op === 'store' || isText || (op === '+' && args.some((arg) => this.isSmallStep(arg)))
      const range = op === 'in' ? b : op.startsWith('macro.') || op === 'call' ? a : undefined
      for (const arg of args)
        this.need(arg, passesOn || (op === '?:' && arg !== a) ? path : arg === range ? membersOf(arg) : all)
    }
  }
}

function clear(value: Value, type: Type, paths: readonly Path[]): Value {
  if (paths.some(({ length }) => length === 0)) return value
  if (paths.every(([first]) => first === '!')) return zeroOf(type)
  if (type.kind === 'tally') {
    const counts = paths.some(([first]) => first === 'count')
    return counts
      ? value
      : tallyOf(
          countedIn(value).map(([at, amount]) => [at, amount, 0]),
          holdsIn(value),
        )
  }
  if (!(value instanceof Map)) return value
  const inner = (step: string): Path[] => paths.map((path) => through(path, step)).filter((rest) => rest !== undefined)
  return new Map(
    [...(value as ValueMap)].map(([key, item]) => [
      key,
      type.kind === 'record'
        ? clear(item, type.fields.get(key)!, inner(`.${key}`))
        : clear(item, (type as { of: Type }).of, inner('*')),
    ]),
  )
}
