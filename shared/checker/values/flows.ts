/** Follows values through a part's actions and rules, to find their sorts. */

import type { Action, Expression, Pattern, PolicyModel, Rule, Statement, Type } from '../../bundle/model.ts'
import { signatureOf } from '../../bundle/types/types.ts'
import type { Value } from '../../bundle/types/value.ts'
import { expressionsInRule, patternsOf } from '../../bundle/walk.ts'
import type { Part } from '../plan/study.ts'
import { ExpressionSorts, hasList, text } from './expression-sorts.ts'
import type { Sort } from './sorts.ts'

export class Flows extends ExpressionSorts {
  /** By the key in a statement's target. */
  readonly entries = new Map<Expression, Sort>()

  constructor({ study, tried, rules }: Part) {
    super()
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
    this.place('account.users').meet(this.place('given.users'))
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
      for (const { name, type, initial, hasDefault, at } of action.request) {
        const sort = this.parameter(action.name, name, type)
        input(this.include(sort, hasDefault ? initial : undefined, type), type, `${action.name} ${name}`)
        const origin = { at, text: `request.${name}` }
        this.markListsOfStrings(sort, type, { op: 'read', store: 'request', index: 0, type, args: [], origin })
      }
      for (const name of ['clearance', ...action.require.map((each) => each.name)]) {
        this.include(this.place('reason'), name, text)
      }
      for (const { expression } of action.require) this.read(expression)
      for (const { name, expression } of action.respond) {
        const sort = this.response(action.name, name, expression.type).meet(this.read(expression))
        this.reliesOnOrder(expression, sort)
      }
      for (const statement of [...action.onAllow, ...action.onDeny]) this.readStatement(statement, model)
    }
    this.action = undefined
    for (const statement of model.sessions.onEnd) this.readStatement(statement, model)
  }

  private response(action: string, name: string, type: Type): Sort {
    return this.place(`response ${action} ${name} ${signatureOf(type)}`)
  }

  private readStatement(statement: Statement, { periods }: PolicyModel): void {
    if (statement.condition) this.read(statement.condition)
    if (statement.op === 'close') return
    const { store, slot, path, types } = statement.target
    const keep = (sort: Sort, type: Type): void => {
      if (statement.op !== 'delete' && statement.op !== 'deleteAll')
        sort.eachScalar(type, ({ facts }) => facts.marks.add('kept'))
    }
    let target = this.place(store === 'clearance' ? store : `${store} ${slot}`)
    path.forEach((key, i) => {
      if (types[i]!.kind === 'map') keep(target.key, text)
      target = this.entry(target, types[i]!, key)
      this.entries.set(key, target)
    })
    if (statement.op === 'tally') {
      // The ids of holds are a tally's keys, and its amounts its items.
      for (const period of periods.get(slot) ?? []) this.notePeriod(period)
      for (const operand of statement.value.args) {
        const { kind } = operand.type
        const sort = this.read(operand).meet(
          kind === 'string' ? target.key : kind === 'int' ? target.item : this.place('now'),
        )
        keep(sort, operand.type)
      }
    } else if (statement.op === 'deleteAll') this.read(statement.value)
    else if (statement.op !== 'delete') {
      keep(target.meet(this.read(statement.value)), types.at(-1)!)
      if (hasList(types.at(-1)!)) this.reliesOnOrder(statement.value, target)
    }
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
    for (const { variable, sum, period, less, heldFor } of rule.totals) {
      for (const amount of [sum, ...less.map(({ by }) => by)])
        this.place(`variable ${key} ${variable}`).meet(this.read(amount))
      if (heldFor) this.durations.add(heldFor)
      if (period) this.notePeriod(period)
    }
    this.rule = undefined
  }

  private readPattern(
    { event, user, time, reason, params, response, within }: Pattern,
    actions: readonly Action[],
  ): void {
    const match = (term: Pattern['user'], sort: Sort, type: Type): void => {
      if (!term) return
      if ('value' in term) this.include(sort, term.value, type)
      else sort.meet(this.place(`variable ${this.rule} ${term.variable}`))
      if ('variable' in term && event !== 'request') sort.eachScalar(type, ({ facts }) => facts.marks.add('kept'))
    }
    match(user, this.users, text)
    match(time, this.place('now'), { kind: 'timestamp' })
    match(reason, this.place('reason'), text)
    if (within) this.durations.add(within)
    for (const action of actions) {
      for (const { name, type } of action.request)
        match(params.get(name), this.parameter(action.name, name, type), type)
      for (const { name, expression } of action.respond) {
        match(response.get(name), this.response(action.name, name, expression.type), expression.type)
      }
    }
  }
}
