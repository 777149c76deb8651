/** Follows values through a part's actions and rules, to find their sorts. */

import type { Action, Expression, Pattern, PolicyModel, Rule, Statement, Type } from '../../bundle/model.ts'
import { signatureOf } from '../../bundle/types.ts'
import type { Value } from '../../bundle/value.ts'
import { expressionsInRule, patternsOf, type Read } from '../../bundle/walk.ts'
import { calendar, textTests } from '../../engine/calls.ts'
import type { Part } from '../plan/study.ts'
import { Sort, type TextUse } from './sorts.ts'

/** A call of `date` or its kin, or a total's `calendar_day`. */
export interface CalendarUse {
  readonly field: string
  readonly zone: Sort
  readonly result: Sort
  /** Whether the time that it reads is worked out, and not just `now` or a stored one. */
  readonly shifted: boolean
  readonly inRule: boolean
}

const text: Type = { kind: 'string' }

export class Flows {
  readonly calendar: CalendarUse[] = []
  /** Those that the bundle or the account names. */
  readonly durations = new Set<number>()
  readonly timestamps = new Set<number>()
  /** Every string that the bundle or the account names, fields included. */
  readonly strings = new Set<string>()
  /** Whether some expression joins strings. */
  concatenates = false
  /** By the key in a statement's target. */
  readonly entries = new Map<Expression, Sort>()
  private readonly places = new Map<string, Sort>()
  private readonly sorts = new Map<Expression, Sort>()
  /** What is being read. */
  private action: Action | undefined
  private rule: string | undefined
  private readonly locals: Sort[] = []

  constructor({ study, tried, rules }: Part) {
    const { account, versions } = study
    this.include(this.place('account.id'), account.id, text)
    for (const [id, { roles, clearance }] of account.users) {
      this.users.include(id, text)
      for (const role of roles) this.include(this.place('user.roles').item, role, text)
      for (const level of clearance) this.place('clearance').include(level, { kind: 'int' })
    }
    this.place('given.users').key.meet(this.users)
    this.place('given.users').item.field('roles').meet(this.place('user.roles'))
    this.place('given.users').item.field('clearance').item.meet(this.place('clearance'))
    for (const { model } of versions) this.readPolicy(model, tried, account.params)
    for (const { key, rule, given } of rules) {
      for (const role of given.roles.keys()) this.include(this.place('user.roles').item, role, text)
      this.readRule(
        key,
        rule,
        versions.map(({ model }) => model),
        tried,
      )
      for (const { model } of versions) {
        for (const { slot, type } of model.tasks.flatMap(({ params }) => params)) {
          this.include(this.place(`param ${slot}`), given.defaults[slot], type)
        }
        for (const { slot, type } of model.context) this.include(this.context(slot), given.context[slot], type)
      }
    }
  }

  get users(): Sort {
    return this.place('user.id')
  }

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
      else if (each instanceof Map) {
        for (const [name, item] of each) {
          this.strings.add(name)
          if ('of' in rest || 'fields' in rest) note(item, 'of' in rest ? rest.of : rest.fields.get(name)!)
        }
      }
    }
    note(value, type)
    return sort.include(value, type)
  }

  private place(name: string): Sort {
    if (!this.places.has(name)) this.places.set(name, new Sort())
    return this.places.get(name)!
  }

  private readPolicy(model: PolicyModel, tried: ReadonlySet<string>, written: readonly (Value | undefined)[]): void {
    const input = (sort: Sort, type: Type, name: string): void =>
      sort.eachScalar(type, ({ facts }) => facts.inputs.add(name))
    for (const role of model.roles.keys()) this.include(this.place('user.roles').item, role, text)
    for (const { slot, type, initial } of model.tasks.flatMap(({ params }) => params)) {
      for (const value of [initial, written[slot]]) this.include(this.place(`param ${slot}`), value, type)
    }
    for (const { slot, type, initial } of model.sessions.params)
      this.include(this.place(`session ${slot}`), initial, type)
    for (const { name, slot, type, initial } of model.context) {
      input(this.include(this.context(slot), initial, type), type, `context ${name}`)
    }
    for (const action of model.actions.values()) {
      if (!tried.has(action.name)) continue
      this.action = action
      for (const { name, type, initial, hasDefault } of action.request) {
        const sort = this.parameter(action.name, name, type)
        input(this.include(sort, hasDefault ? initial : undefined, type), type, `${action.name} ${name}`)
      }
      for (const name of ['clearance', ...action.require.map((each) => each.name)]) {
        this.include(this.place('reason'), name, text)
      }
      for (const { expression } of action.require) this.read(expression)
      for (const { name, expression } of action.respond) {
        const sort = this.response(action.name, name, expression.type).meet(this.read(expression))
        this.reliesOnOrder(expression, sort)
      }
      for (const statement of [...action.onAllow, ...action.onDeny]) this.readStatement(statement)
    }
    this.action = undefined
    for (const statement of model.sessions.onEnd) this.readStatement(statement)
  }

  private response(action: string, name: string, type: Type): Sort {
    return this.place(`response ${action} ${name} ${signatureOf(type)}`)
  }

  private readStatement(statement: Statement): void {
    if (statement.condition) this.read(statement.condition)
    if (statement.op === 'close') return
    const { store, slot, path, types } = statement.target
    const keep = (sort: Sort, type: Type): void => {
      if (statement.op !== 'delete') sort.eachScalar(type, ({ facts }) => facts.marks.add('kept'))
    }
    let target = this.place(store === 'clearance' ? store : `${store} ${slot}`)
    path.forEach((key, i) => {
      if (types[i]!.kind === 'map') keep(target.key, text)
      target = this.entry(target, types[i]!, key)
      this.entries.set(key, target)
    })
    if (statement.op !== 'delete') keep(target.meet(this.read(statement.value)), types.at(-1)!)
  }

  private readRule(key: string, rule: Rule, versions: readonly PolicyModel[], tried: ReadonlySet<string>): void {
    this.rule = key
    for (const pattern of patternsOf(rule)) {
      const actions = versions.flatMap((model) => [...pattern.actions].flatMap((name) => model.actions.get(name) ?? []))
      this.readPattern(
        pattern,
        actions.filter(({ name }) => tried.has(name)),
      )
    }
    for (const expression of expressionsInRule(rule)) this.read(expression)
    for (const { variable, sum, period } of rule.totals) {
      this.place(`variable ${key} ${variable}`).meet(this.read(sum))
      if (period && 'window' in period) this.durations.add(period.window)
      else if (period) {
        const zone = new Sort().include(period.calendarDay, text)
        this.calendar.push({ field: 'date', zone, result: new Sort(), shifted: false, inRule: true })
      }
    }
    this.rule = undefined
  }

  private readPattern({ event, user, time, params, response, within }: Pattern, actions: readonly Action[]): void {
    const match = (term: Pattern['user'], sort: Sort, type: Type): void => {
      if (!term) return
      if ('value' in term) this.include(sort, term.value, type)
      else sort.meet(this.place(`variable ${this.rule} ${term.variable}`))
      if ('variable' in term && event !== 'request') sort.eachScalar(type, ({ facts }) => facts.marks.add('kept'))
    }
    match(user, this.users, text)
    match(time, this.place('now'), { kind: 'timestamp' })
    if (within) this.durations.add(within)
    for (const action of actions) {
      for (const { name, type } of action.request)
        match(params.get(name), this.parameter(action.name, name, type), type)
      for (const { name, expression } of action.respond) {
        match(response.get(name), this.response(action.name, name, expression.type), expression.type)
      }
    }
  }

  private read(expression: Expression): Sort {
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

  private entry(container: Sort, type: Type, key: Expression): Sort {
    const sort = this.read(key)
    if (type.kind === 'record' && key.op === 'literal') return container.field(key.value as string)
    if (type.kind === 'map' || type.kind === 'record') container.key.meet(sort)
    return container.item
  }

  private use(sort: Sort, kind: TextUse['kind'], expression: Expression, other?: Sort): void {
    sort.facts.uses.add({ kind, expression, other })
  }

  /** Sets and maps are kept sorted, so a position in one, or in a list made from one, depends on how strings are spelt. */
  private reliesOnOrder(collection: Expression, sort: Sort, at = collection): void {
    const hasList = (type: Type): boolean =>
      type.kind === 'list' ||
      ('of' in type && hasList(type.of)) ||
      ('fields' in type && [...type.fields.values()].some(hasList))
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

  private sortOf(expression: Expression): Sort {
    const { args, type } = expression
    const [a, b, c] = args as [Expression, Expression, Expression]
    const result = new Sort()
    switch (expression.op) {
      case 'literal':
        return this.include(result, expression.value, type)
      case 'read':
        return this.named(expression)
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
        this.concatenates = true
        for (const arg of args) this.use(this.read(arg), 'concat', expression, result)
        result.facts.marks.add('computed')
        return result
    }
  }

  private call(name: string, expression: Expression): Sort {
    const [first, second] = expression.args.map((arg) => this.read(arg)) as [Sort, Sort | undefined]
    const [{ type, op }] = expression.args as [Expression]
    const result = new Sort()
    if (textTests.has(name)) {
      this.use(first, name as TextUse['kind'], expression, second)
      this.use(second!, 'part', expression, first)
    } else if (calendar.has(name)) {
      if (second) this.use(second, 'zone', expression)
      const shifted = op !== 'index' && (op !== 'read' || (expression.args[0] as Read).store === 'let')
      const zone = second ?? new Sort().include('UTC', text)
      this.calendar.push({ field: name, zone, result, shifted, inRule: this.rule !== undefined })
      if (name === 'getHours' || name === 'getMinutes') result.facts.marks.add('clock')
    } else if (type.kind === expression.type.kind) return first
    else if (type.kind === 'string') this.use(first, name as 'size' | 'int', expression, result)
    else if (name === 'int') return first
    if (expression.type.kind === 'string') result.facts.marks.add('computed')
    return result
  }
}
