/** The sort of each expression. Values that it compares, or that it can stand for, are of one sort. */

import type { Action, Expression, Period, Type } from '../../bundle/model.ts'
import { countedIn, holdsIn } from '../../bundle/types/tally-literal.ts'
import type { CalendarUnit } from '../../bundle/types/time.ts'
import { contains, signatureOf } from '../../bundle/types/types.ts'
import type { Value } from '../../bundle/types/value.ts'
import type { Read } from '../../bundle/walk.ts'
import { calendar, respellings, textTests } from '../../engine/calls.ts'
import { Sort, type TextUse } from './sorts.ts'

/** A call of `date` or its kin, or a period of the calendar, which has a `unit`. */
export interface CalendarUse {
  readonly field: string
  readonly unit?: CalendarUnit
  readonly zone: Sort
  readonly result: Sort
  /** Whether the time that it reads is worked out, and not just `now` or a stored one. */
  readonly shifted: boolean
  readonly inRule: boolean
}

export const hasList = (type: Type): boolean => contains(type, 'list')

const isShifted = (time: Expression): boolean => time.op !== 'index' && (time.op !== 'read' || time.store === 'let')

export const text: Type = { kind: 'string' }

export class ExpressionSorts {
  readonly calendar: CalendarUse[] = []
  /** Those that the bundle or the account names. */
  readonly durations = new Set<number>()
  readonly timestamps = new Set<number>()
  /** Every string that the bundle or the account names, fields included. */
  readonly strings = new Set<string>()
  /** Whether some expression joins or respells strings, and so could make any. */
  makesStrings = false
  private readonly places = new Map<string, Sort>()
  private readonly sorts = new Map<Expression, Sort>()
  /** What is being read. */
  protected action: Action | undefined
  protected rule: string | undefined
  private readonly locals: Sort[] = []

  parameter(action: string, name: string, type: Type): Sort {
    return this.place(`request ${action} ${name} ${signatureOf(type)}`)
  }

  context(slot: number): Sort {
    return this.place(`context ${slot}`)
  }

  /** Nothing, for an expression that the part does not run. */
  of(expression: Expression): Sort | undefined {
    return this.sorts.get(expression)
  }

  include(sort: Sort, value: Value | undefined, type: Type): Sort {
    const note = (each: Value | undefined, { kind, ...rest }: Type): void => {
      if (typeof each === 'string') this.strings.add(each)
      else if (typeof each === 'number' && kind === 'duration') this.durations.add(Math.abs(each))
      else if (typeof each === 'number' && kind === 'timestamp') this.timestamps.add(each)
      else if (Array.isArray(each) && 'of' in rest) for (const item of each) note(item, rest.of)
      else if (each && kind === 'tally') {
        for (const [at] of countedIn(each)) this.timestamps.add(at as number)
        for (const [id, [, at, until]] of holdsIn(each)) {
          this.strings.add(id)
          this.timestamps.add(at as number).add(until as number)
        }
      } else if (each instanceof Map) {
        for (const [name, item] of each) {
          this.strings.add(name)
          if ('of' in rest || 'fields' in rest) note(item, 'of' in rest ? rest.of : rest.fields.get(name)!)
        }
      }
    }
    note(value, type)
    return sort.include(value, type)
  }

  protected place(name: string): Sort {
    if (!this.places.has(name)) this.places.set(name, new Sort())
    return this.places.get(name)!
  }

  protected notePeriod(period: Period): void {
    if ('window' in period) this.durations.add(period.window)
    else {
      const zone = new Sort().include(period.zone, text)
      this.calendar.push({
        field: '',
        unit: period.unit,
        zone,
        result: new Sort(),
        shifted: false,
        inRule: this.rule !== undefined,
      })
    }
  }

  protected read(expression: Expression): Sort {
    if (!this.sorts.has(expression)) this.sorts.set(expression, this.sortOf(expression))
    return this.sorts.get(expression)!
  }

  private named({ store, index }: Read): Sort {
    if (store === 'local') return this.locals[index]!
    if (store === 'let') {
      // A let has macros of its own, which may be read from within another's.
      const outer = [...this.locals]
      const sort = this.read(this.action!.lets[index]!.expression)
      this.locals.splice(0, Infinity, ...outer)
      return sort
    }
    if (store === 'request') {
      const { name, type } = this.action!.request[index]!
      return this.parameter(this.action!.name, name, type)
    }
    if (store === 'variable') return this.place(`variable ${this.rule} ${index}`)
    if (store === 'param' || store === 'given.param') return this.place(`param ${index}`)
    return this.place(store === 'session' || store === 'context' ? `${store} ${index}` : store)
  }

  protected entry(container: Sort, type: Type, key: Expression): Sort {
    const sort = this.read(key)
    if (type.kind === 'record' && key.op === 'literal') return container.field(key.value as string)
    if (type.kind === 'map' || type.kind === 'record') container.key.meet(sort)
    return container.item
  }

  private use(sort: Sort, kind: TextUse['kind'], expression: Expression, other?: Sort): void {
    sort.facts.uses.add({ kind, expression, other })
  }

  /** Sets and maps are kept sorted, so a position in one, or in a list made from one, depends on how strings are spelt. */
  protected reliesOnOrder(collection: Expression, sort: Sort, at = collection): void {
    const visit = (each: Expression): void => {
      const range = each.op === 'macro.filter' || each.op === 'macro.map' ? each.args[0]! : undefined
      if (range) this.use(this.read(range).member(range.type), 'position', at)
      if (each.op === 'read' && each.store === 'let') visit(this.action!.lets[each.index]!.expression)
      for (const arg of each.args) if (hasList(arg.type)) visit(arg)
    }
    if (!hasList(collection.type) && at === collection) return
    if (collection.op !== 'list' || at === collection)
      sort.eachScalar(collection.type, (each) => this.use(each, 'position', at))
    visit(collection)
  }

  /** Renaming a state's strings would sort such a list, as it does a set. */
  protected markListsOfStrings(sort: Sort, type: Type, expression: Expression): void {
    if (type.kind === 'list' && type.of.kind === 'string') this.use(sort.item, 'position', expression)
    if ('of' in type) this.markListsOfStrings(sort.item, type.of, expression)
    if (type.kind === 'record')
      for (const [name, field] of type.fields) this.markListsOfStrings(sort.field(name), field, expression)
  }

  private sortOf(expression: Expression): Sort {
    const { args, type } = expression
    const [a, b, c] = args as [Expression, Expression, Expression]
    const result = new Sort()
    switch (expression.op) {
      case 'literal':
        return this.include(result, expression.value, type)
      case 'read': {
        const sort = this.named(expression)
        if (expression.store !== 'let' && expression.store !== 'local') this.markListsOfStrings(sort, type, expression)
        return sort
      }
      case 'sum':
      case 'least':
      case 'greatest':
        return this.read(a).item
      case 'startOf': {
        const zone = b ? this.read(b) : new Sort().include('UTC', text)
        if (b) this.use(zone, 'zone', expression)
        this.calendar.push({
          field: '',
          unit: expression.unit,
          zone,
          result,
          shifted: isShifted(a),
          inRule: this.rule !== undefined,
        })
        return this.read(a)
      }
      case 'tally':
        if (expression.period) this.notePeriod(expression.period)
        this.read(a)
        if (c) this.read(a).key.meet(this.read(c))
        return expression.name === 'count' || expression.name === 'has' ? result : this.read(a).item
      case 'list':
        for (const item of args) result.item.meet(this.read(item))
        return result
      case 'map':
        for (let i = 0; i < args.length; i += 2) this.entry(result, type, args[i]!).meet(this.read(args[i + 1]!))
        return result
      case 'index':
      case 'orValue': {
        const entry = this.entry(this.read(a), a.type, b)
        if (b.type.kind === 'int') this.reliesOnOrder(a, this.read(a), expression)
        return c ? entry.meet(this.read(c)) : entry
      }
      case 'in':
        this.read(b).member(b.type).meet(this.read(a))
        return result
      case '?:':
        this.read(a)
        return this.read(b).meet(this.read(c))
      case '==':
      case '!=':
      case 'matchesSecret':
        this.read(a).meet(this.read(b))
        for (const arg of args) if (arg.op !== 'list' || arg.args.length > 1) this.reliesOnOrder(arg, this.read(arg))
        return result
      case '<':
      case '<=':
      case '>':
      case '>=':
        this.use(this.read(a).meet(this.read(b)), 'order', expression)
        return result
      case 'call':
        return this.call(expression.name, expression)
      case 'macro.all':
      case 'macro.exists':
      case 'macro.exists_one':
      case 'macro.filter':
      case 'macro.map': {
        const member = this.read(a).member(a.type)
        this.locals[expression.local] = member
        const bodies = args.slice(1).map((body) => this.read(body))
        if (type.kind === 'list') result.item.meet(expression.op === 'macro.map' ? bodies.at(-1)! : member)
        return result
      }
      default:
        if (expression.op !== 'concat' || type.kind !== 'string') {
          for (const arg of args) result.meet(this.read(arg))
          return result
        }
        this.makesStrings = true
        for (const arg of args) this.use(this.read(arg), 'concat', expression, result)
        result.facts.marks.add('computed')
        return result
    }
  }

  /** The collection that a list is filtered or mapped from. */
  private sourceOf(list: Expression): Expression {
    if (list.op === 'read' && list.store === 'let') return this.sourceOf(this.action!.lets[list.index]!.expression)
    return list.op === 'macro.filter' || list.op === 'macro.map' ? this.sourceOf(list.args[0]!) : list
  }

  private call(name: string, expression: Expression): Sort {
    const [first, second] = expression.args.map((arg) => this.read(arg)) as [Sort, Sort | undefined]
    const [{ type }] = expression.args as [Expression]
    const result = new Sort()
    if (textTests.has(name)) {
      this.use(first, name as TextUse['kind'], expression, second)
      this.use(second!, 'part', expression, first)
    } else if (calendar.has(name)) {
      if (second) this.use(second, 'zone', expression)
      const shifted = isShifted(expression.args[0]!)
      const zone = second ?? new Sort().include('UTC', text)
      this.calendar.push({ field: name, zone, result, shifted, inRule: this.rule !== undefined })
      if (name === 'getHours' || name === 'getMinutes') result.facts.marks.add('clock')
    } else if (respellings.has(name)) this.use(first, 'spelling', expression, result)
    else if (type.kind === expression.type.kind) return first
    else if (type.kind === 'string') this.use(first, name as 'size' | 'int', expression, result)
    else if (name === 'int') return first
    else if (name === 'size') this.read(this.sourceOf(expression.args[0]!)).facts.sizes.add(result)
    this.makesStrings ||= respellings.has(name)
    if (expression.type.kind === 'string') result.facts.marks.add('computed')
    return result
  }
}
