/** The engine's operations, for operands that may be unknown. On known ones, they give what the engine's own give. */

import type { Arithmetic, Comparison, Expression, Origin, Type } from '../../bundle/model.ts'
import { type CalendarUnit, earliestTime, isZone, latestTime } from '../../bundle/types/time.ts'
import { contains } from '../../bundle/types/types.ts'
import { toSet, type Value } from '../../bundle/types/value.ts'
import { calendar } from '../../engine/calls.ts'
import { type Evaluate, type Frame, failureAt, spendOn } from '../../engine/frame.ts'
import { outOfRange } from '../../engine/operators.ts'
import type { Change, Overrides } from '../../engine/overrides.ts'
import { storedForm } from '../../engine/stored-form.ts'
import { allValuesLimits } from '../../limits.ts'
import type { Calendar } from './calendar.ts'
import type { Flows } from './flows.ts'
import type { Numbers } from './numbers.ts'
import type { Sample, Sort } from './sorts.ts'
import type { Strings } from './strings.ts'
import { around } from './witnesses.ts'

/** What the operations of one part work with. */
export interface Tools {
  readonly numbers: Numbers
  readonly calendar: Calendar
  readonly strings: Strings
  readonly flows: Flows
  readonly sampled: (sample: Sample) => void
}

type Plain = (operands: readonly Evaluate[]) => Evaluate

export const isNumeric = ({ kind }: Type): boolean => kind === 'int' || kind === 'timestamp' || kind === 'duration'
export const hasNumbers = (type: Type): boolean =>
  contains(type, 'int') || contains(type, 'timestamp') || contains(type, 'duration')

export const rangeOf = ({ kind }: Type): [least: number, most: number] =>
  kind === 'timestamp' ? [earliestTime, latestTime] : [-Number.MAX_SAFE_INTEGER, Number.MAX_SAFE_INTEGER]

export class Operators implements Overrides {
  private readonly tools: Tools
  private readonly numbers: Numbers
  /** A policy's arithmetic does, and a rule's does not. */
  private readonly overflows: boolean

  constructor(tools: Tools, overflows: boolean) {
    this.tools = tools
    this.numbers = tools.numbers
    this.overflows = overflows
  }

  isLess(a: Value, b: Value): boolean {
    return this.numbers.isLess(a, b)
  }

  add(a: Value, b: Value): Value {
    return this.numbers.add(a, b)
  }

  subtract(a: Value, b: Value): Value {
    return this.numbers.subtract(a, b)
  }

  startOf(unit: CalendarUnit, time: Value, zone: string): Value {
    return this.tools.calendar.startOf(unit, time, zone)
  }

  startsEntry(key: Expression, type: Type): void {
    const { flows, strings } = this.tools
    const note = (sort: Sort, each: Type): void => {
      if (each.kind === 'string') strings.noteComputed(sort, '', { what: 'the empty string', at: key.origin.at })
      if (each.kind === 'record') for (const [name, field] of each.fields) note(sort.field(name), field)
    }
    note(flows.entries.get(key)!, type)
  }

  keyIn(container: Value, key: Value): Value {
    if (typeof key !== 'symbol') return key
    return this.numbers.among(key, [...(container as readonly Value[]).keys()]) ?? -1
  }

  change(op: '=' | '+=' | '-=', type: Type, origin: Origin): Change | undefined {
    const { numbers } = this
    if (op === '=' || type.kind === 'list' || !hasNumbers(type)) return undefined
    if (type.kind !== 'set') {
      return (old, operand) =>
        this.inRange(op === '+=' ? numbers.add(old, operand) : numbers.subtract(old, operand), type, origin)
    }
    return (old, operand, frame) => {
      const [members, others] = [old, operand] as [readonly Value[], readonly Value[]]
      spendOn(frame, members, origin)
      if (op === '+=') return numbers.toSet([...members, ...others])
      return members.filter((member) => !others.some((other) => numbers.equal(member, other)))
    }
  }

  operation(expression: Expression, operands: readonly Evaluate[], plain: Plain): Evaluate | undefined {
    const { numbers } = this
    const { args, type, origin } = expression
    const [a, b] = operands as [Evaluate, Evaluate]
    const paidFor = (operand: Evaluate, frame: Frame): Value => {
      const value = operand(frame)
      if (typeof value === 'object') spendOn(frame, value, origin)
      return value
    }
    switch (expression.op) {
      case 'negate':
        return (frame) => numbers.multiply(a(frame), -1n)
      case '+':
      case '-':
      case '*':
      case '/':
      case '%':
        return this.arithmetic(expression.op, expression, a, b)
      case '<':
      case '<=':
      case '>':
      case '>=':
        return isNumeric(args[0]!.type) ? this.comparison(expression.op, a, b) : undefined
      case '==':
      case '!=': {
        const wanted = expression.op === '=='
        if (!args.every((arg) => hasNumbers(arg.type))) return undefined
        return (frame) => numbers.equal(paidFor(a, frame), b(frame)) === wanted
      }
      case 'in':
        if (!hasNumbers(args[0]!.type)) return undefined
        return (frame) => {
          const wanted = a(frame)
          if (args[1]!.type.kind === 'set') return numbers.among(wanted, b(frame) as readonly Value[]) !== undefined
          return (paidFor(b, frame) as readonly Value[]).some((member) => numbers.equal(member, wanted))
        }
      case 'store': {
        if (!contains(type, 'set') || !contains(type, 'int')) return undefined
        const asSet = (items: readonly Value[]): readonly Value[] =>
          items.some((item) => typeof item === 'symbol') ? numbers.toSet(items) : toSet(items)
        return (frame) => storedForm(paidFor(a, frame), type, frame.secrets, asSet)
      }
      case 'startOf':
        return plain([this.onCoveredDays(expression, a), ...operands.slice(1)])
      case 'concat':
        return this.noted(expression, plain(operands))
      case 'call':
        return this.noted(expression, this.call(expression.name, expression, operands, plain) ?? plain(operands))
      default:
        return undefined
    }
  }

  inRange(value: Value, type: Type, origin: Origin): Value {
    const [least, most] = rangeOf(type)
    if (this.overflows && (this.isLess(most, value) || this.isLess(value, least))) throw failureAt(origin, outOfRange)
    return value
  }

  private comparison(op: Comparison, a: Evaluate, b: Evaluate): Evaluate {
    const strict = op === '<' || op === '>'
    const inOrder = op === '<' || op === '>='
    return (frame) => {
      const [x, y] = [a(frame), b(frame)]
      return (inOrder ? this.isLess(x, y) : this.isLess(y, x)) === strict
    }
  }

  private arithmetic(op: Arithmetic, expression: Expression, a: Evaluate, b: Evaluate): Evaluate {
    const { numbers } = this
    const { type, origin, args } = expression
    if (op === '+') return (frame) => this.inRange(numbers.add(a(frame), b(frame)), type, origin)
    if (op === '-') return (frame) => this.inRange(numbers.subtract(a(frame), b(frame)), type, origin)
    const pin = this.pinning(
      args[1]!,
      `the ${op === '*' ? 'product' : 'division'} \`${origin.text}\` of two unknowns`,
      origin,
    )
    return (frame) => {
      const [x, y] = [a(frame), b(frame)]
      if (op === '*') {
        const factor = numbers.constantOf(x)
        return this.inRange(
          factor === undefined ? numbers.multiply(x, pin(y)) : numbers.multiply(y, factor),
          type,
          origin,
        )
      }
      const divisor = pin(y)
      if (divisor === 0n) throw failureAt(origin, 'division by zero')
      const quotient = numbers.divide(x, divisor)
      return op === '/' ? quotient : numbers.subtract(x, numbers.multiply(quotient, divisor))
    }
  }

  /** For what is not linear: the run forks for a few values, and any others that are possible make a sample. */
  private pinning(operand: Expression, what: string, { at }: Origin): (value: Value) => bigint {
    const { numbers, flows, sampled } = this.tools
    let values: number[] | undefined
    return (value) => {
      const known = numbers.constantOf(value)
      if (known !== undefined) return known
      const sort = flows.of(operand)!
      const clock = sort.facts.marks.has('clock') ? Array(60).keys() : []
      values ??= [
        ...new Set([
          ...[...new Set([1, 2, 0, -1, ...sort.facts.numbers, ...around(sort)])].slice(0, allValuesLimits.samples),
          ...clock,
        ]),
      ].sort((x, y) => x - y)
      const found = numbers.among(value, values)
      if (found !== undefined) return BigInt(found as number)
      sampled({ what, at, inputs: [...sort.facts.inputs] })
      return numbers.forks.abandon()
    }
  }

  private call(
    name: string,
    expression: Expression,
    operands: readonly Evaluate[],
    plain: Plain,
  ): Evaluate | undefined {
    const { numbers, calendar: dates } = this.tools
    const { args, type, origin } = expression
    const [first, second] = operands as [Evaluate, Evaluate | undefined]
    const [operand] = args as [Expression]
    if (!isNumeric(operand.type) || (type.kind === operand.type.kind && !calendar.has(name))) return undefined
    if (name === 'int') return (frame) => numbers.divideDown(first(frame), 1000n)
    if (name === 'string') {
      const pin = this.pinning(operand, `the number that \`${origin.text}\` turns into a string`, origin)
      return operand.type.kind === 'int'
        ? (frame) => String(pin(first(frame)))
        : plain([(frame) => Number(pin(first(frame)))])
    }
    const timeAt = this.onCoveredDays(expression, first)
    return (frame) => {
      const time = timeAt(frame)
      const zone = second ? (second(frame) as string) : 'UTC'
      if (typeof time === 'number' || !isZone(zone)) return plain([() => time, () => zone])(frame)
      return dates.field(name, time, zone)
    }
  }

  /** A time that a request gives could be on any of millions of days. */
  private onCoveredDays({ args: [operand], origin }: Expression, timeAt: Evaluate): Evaluate {
    const { numbers, flows, sampled, calendar: dates } = this.tools
    return (frame) => {
      const time = timeAt(frame)
      const { inputs } = flows.of(operand!)!.facts
      const isFree =
        inputs.size > 0 &&
        typeof time === 'symbol' &&
        numbers.constantOf(numbers.subtract(time, frame.now)) === undefined
      if (!isFree || dates.isCovered(time)) return time
      sampled({ what: `the days that \`${origin.text}\` reads`, at: origin.at, inputs: [...inputs] })
      return numbers.forks.abandon()
    }
  }

  /** A request may send a string that an expression computes. */
  private noted(expression: Expression, evaluate: Evaluate): Evaluate {
    const { flows, strings } = this.tools
    if (expression.type.kind !== 'string') return evaluate
    const { text, at } = expression.origin
    const sample = { what: `the strings that \`${text}\` gives, as values of a request`, at }
    return (frame) => {
      const result = evaluate(frame)
      strings.noteComputed(flows.of(expression)!, result as string, sample)
      return result
    }
  }
}
