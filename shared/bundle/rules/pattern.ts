/** Patterns and sequences of events, and the variables that they bind. */

import { readExpression } from '../expressions/expression.ts'
import { type Binding, readable, type Scope } from '../expressions/scope.ts'
import { Code } from '../expressions/syntax.ts'
import type { Action, Expression, Pattern, PolicyModel, Sequence, Term, Type, Variable } from '../model.ts'
import { Mistake, type Mistakes, shown, suggest } from '../text/mistakes.ts'
import type { Node } from '../text/node.ts'
import {
  checkName,
  choiceOf,
  entriesOf,
  type Fields,
  fieldsOf,
  itemsOf,
  lookUp,
  oneOrMore,
  textOf,
} from '../text/shape.ts'
import { positiveDurationOf, readLiteral } from '../types/literal.ts'
import { asRulesSeeIt, bool, showType, string, timestamp, unify, unifyAll } from '../types/types.ts'
import { readsOf } from '../walk.ts'

type TermType = Variable['type']
type TermFields = Fields<'user' | 'session' | 'params' | 'response' | 'at' | 'reason'>

const showTermType = (type: TermType): string => (type === 'session' ? 'a session' : showType(type))

/** What every pattern of one rule is read with. */
export interface RuleReader {
  readonly policy: PolicyModel
  /** `given`, `now` and `context`. */
  readonly scope: Scope
  readonly variables: Variable[]
  readonly mistakes: Mistakes
}

/** Reads the patterns of one sequence. */
export class PatternReader {
  /** The variables that this sequence has bound so far. */
  readonly bound = new Map<string, number>()
  private readonly rule: RuleReader
  /** The rule's variables that this sequence shares if it uses their names. */
  private readonly shared: ReadonlyMap<string, number>

  constructor(rule: RuleReader, shared: ReadonlyMap<string, number> = new Map()) {
    this.rule = rule
    this.shared = shared
  }

  scope(names: ReadonlyMap<string, number> = this.bound): Scope {
    const scope = new Map<string, Binding>(this.rule.scope)
    for (const [name, index] of names) {
      const { type } = this.rule.variables[index]!
      const hidden = {
        why: `${shown(name)} is a session`,
        help: 'a session can be matched, but not used in expressions',
      }
      scope.set(name, type === 'session' ? hidden : readable('variable', type, index))
    }
    return scope
  }

  /** With `waiting`, a `where` may also read the shared variables; such a one is put there instead. */
  sequence(node: Node, waiting?: Expression[]): Sequence {
    const items = itemsOf(node)
    if (items.length === 0) throw new Mistake(node, 'the sequence is empty', 'list at least one pattern')
    const patterns: Pattern[] = []
    const gaps: Pattern[][] = [[]]
    this.rule.mistakes.each(items, (item) => {
      if (entriesOf(item).some(({ key }) => key === 'without')) {
        const { without } = fieldsOf(item, ['without'], this.rule.mistakes)
        gaps.at(-1)!.push(this.event(without!, false))
      } else {
        patterns.push(this.event(item, true, waiting))
        gaps.push([])
      }
    })
    return { patterns, gaps }
  }

  /** One event that goes on from this sequence, with variables of its own. */
  continuation(node: Node): { pattern: Pattern; scope: Scope } {
    const reader = new PatternReader(this.rule)
    for (const [name, variable] of this.bound) reader.bound.set(name, variable)
    return { pattern: reader.event(node, true, undefined, 'by'), scope: reader.scope() }
  }

  request(node: Node, expects: 'allow' | 'deny'): Pattern {
    const fields = fieldsOf(node, ['action', 'user', 'session', 'params'], this.rule.mistakes)
    return this.terms('request', fields.action, fields, true, expects === 'allow')
  }

  private event(node: Node, binds: boolean, waiting?: Expression[], last: 'within' | 'by' = 'within'): Pattern {
    const { mistakes } = this.rule
    const kinds = ['allowed', 'denied', 'ended'] as const
    const fields = fieldsOf(
      node,
      [...kinds, 'user', 'session', 'params', 'response', 'reason', 'where', 'at', last],
      mistakes,
    )
    const [event, second] = kinds.filter((kind) => fields[kind])
    if (!event || second) {
      throw new Mistake(node, 'a pattern has one of `allowed`, `denied` and `ended`', 'write `allowed: ACTION`')
    }
    if (event === 'ended') choiceOf(fields.ended!, ['session'])
    if (fields.within && !binds) {
      mistakes.add(fields.within, '`without` cannot have `within`', 'bind `at` earlier, and compare it in `where`')
    }
    const pattern = this.terms(event, fields[event], fields, binds, event === 'denied')
    const within = mistakes.attempt(() => fields.within && positiveDurationOf(fields.within))
    const visible = waiting ? new Map([...this.shared, ...this.bound]) : this.bound
    const where = mistakes.attempt(
      () => fields.where && readExpression(Code.of(fields.where), this.scope(visible), bool),
    )
    const reads = where ? readsOf(where) : []
    const own = new Set(this.bound.values())
    if (!reads.some(({ store, index }) => store === 'variable' && !own.has(index))) return { ...pattern, within, where }
    if (reads.some(({ store }) => store === 'now' || store === 'context')) {
      const message = "a `where` that reads the rule's later variables cannot read `now` or `context`"
      mistakes.add(fields.where!, message, 'bind the time with `at`')
    }
    waiting!.push(where!)
    return { ...pattern, within }
  }

  /** `seeksDenials` where the pattern is of no use unless it can match a denied request. */
  private terms(
    event: Pattern['event'],
    actionNode: Node | undefined,
    fields: TermFields,
    binds: boolean,
    seeksDenials: boolean,
  ): Pattern {
    const { mistakes, policy } = this.rule
    const any = !actionNode || (actionNode.kind === 'scalar' && actionNode.value === 'any')
    const items = any || event === 'ended' ? [] : oneOrMore(actionNode)
    const listed = mistakes.each(items, (item) => lookUp(policy.actions, textOf(item), item, 'action'))
    if (actionNode?.kind === 'list' && items.length === 0)
      mistakes.add(actionNode, 'no action is listed', 'write `any`')
    const actions = any ? [...policy.actions.values()] : listed
    const term = (node: Node | undefined, type: TermType): Term | undefined =>
      node && mistakes.attempt(() => this.term(node, type, binds))

    const sessionless = listed.find(({ session }) => session === 'none' || (session === 'open' && seeksDenials))
    if (fields.session && sessionless) {
      const who = sessionless.session === 'none' ? sessionless.name : `a denied ${sessionless.name}`
      mistakes.add(fields.session, `${who} has no session`, 'remove `session`')
    }
    if (fields.user?.kind === 'scalar' && fields.user.value === 'any') {
      mistakes.add(
        fields.user,
        'this would match only a user whose id is `any`',
        'leave `user` out to match every user',
      )
    }
    if (fields.response && event !== 'allowed') {
      throw new Mistake(fields.response, 'only an allowed request has a response', 'remove `response`')
    }
    if (fields.reason && event !== 'denied') {
      throw new Mistake(fields.reason, 'only a denied request has a reason', 'remove `reason`')
    }
    const reason = term(fields.reason, string)
    const reasons = new Set(['clearance', ...actions.flatMap(({ require }) => require.map(({ name }) => name))])
    if (reason && 'value' in reason && actions.length > 0 && !reasons.has(reason.value as string)) {
      const name = reason.value as string
      mistakes.add(
        fields.reason!,
        `these actions are never judged and denied as ${shown(name)}`,
        suggest(name, reasons),
      )
    }
    if (fields.params && event === 'ended') {
      throw new Mistake(fields.params, 'the end of a session has no parameters', 'remove `params`')
    }
    const named = (
      node: Node | undefined,
      what: string,
      typesOf: (action: Action) => Map<string, Type>,
    ): Map<string, Term> => {
      const terms = new Map<string, Term>()
      for (const { key, keyNode, value } of entriesOf(node)) {
        const type = mistakes.attempt(() => fieldType(actions, any, key, keyNode, what, typesOf))
        const found = term(value, type ?? { kind: 'unknown' })
        if (found) terms.set(key, found)
      }
      return terms
    }
    return {
      event,
      actions: new Set(actions.map(({ name }) => name)),
      named: !any,
      user: term(fields.user, string),
      session: term(fields.session, 'session'),
      time: term(fields.at, timestamp),
      reason,
      params: named(fields.params, 'parameter', ({ request }) => new Map(request.map((p) => [p.name, p.type]))),
      response: named(
        fields.response,
        'response field',
        ({ respond }) => new Map(respond.map((field) => [field.name, field.expression.type])),
      ),
    }
  }

  private term(node: Node, type: TermType, binds: boolean): Term {
    const text = node.kind === 'scalar' && typeof node.value === 'string' ? node.value : ''
    if (!text.startsWith('$') || text.startsWith('$$')) {
      if (type === 'session') throw new Mistake(node, 'a session is matched by a variable', 'write `$s`')
      return { value: readLiteral(unescaped(node), type) }
    }
    const name = checkName(text.slice(1), node, 'variable')
    const { variables } = this.rule
    if (!binds && !this.bound.has(name)) {
      const help = `bind it in a pattern above, or leave it out to match any value`
      throw new Mistake(node, `${shown(text)} in \`without\` is not bound earlier in its sequence`, help)
    }
    const variable = this.bound.get(name) ?? this.shared.get(name) ?? variables.push({ name, type }) - 1
    this.bound.set(name, variable)
    const known = variables[variable]!.type
    if (known === 'session' || type === 'session' ? known !== type : !unify(known, type)) {
      const message = `${shown(text)} is ${showTermType(known)} elsewhere, but ${showTermType(type)} here`
      throw new Mistake(node, message, 'use another variable')
    }
    return { variable }
  }
}

/** A literal, with each leading `$$` as `$`. A variable inside one would silently match nothing. */
function unescaped(node: Node): Node {
  if (node.kind === 'list') return { ...node, items: node.items.map(unescaped) }
  if (node.kind === 'map')
    return { ...node, entries: node.entries.map((each) => ({ ...each, value: unescaped(each.value) })) }
  if (typeof node.value !== 'string' || !node.value.startsWith('$')) return node
  if (node.value.startsWith('$$')) return { ...node, value: node.value.slice(1) }
  throw new Mistake(node, 'a variable stands for a whole value', 'bind the whole value, and test its parts in `where`')
}

/** Every listed action must have the field. With `any`, those that lack it just do not match. */
function fieldType(
  actions: readonly Action[],
  any: boolean,
  name: string,
  node: Node,
  what: string,
  typesOf: (action: Action) => ReadonlyMap<string, Type>,
): Type {
  const lacking = actions.filter((action) => !typesOf(action).has(name))
  if (any ? lacking.length === actions.length : lacking.length > 0) {
    const known = new Set((any ? actions : [lacking[0]!]).flatMap((action) => [...typesOf(action).keys()]))
    const message = any ? `no action has the ${what}` : `${lacking[0]!.name} has no ${what}`
    throw new Mistake(node, `${message} ${shown(name)}`, suggest(name, known))
  }
  const type = unifyAll(actions.flatMap((action) => typesOf(action).get(name) ?? []).map(asRulesSeeIt))
  if (!type) throw new Mistake(node, `these actions differ in the type of ${shown(name)}`, 'list fewer actions')
  return type
}
