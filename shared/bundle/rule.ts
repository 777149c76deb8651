import { readExpression } from './expression.ts'
import { positiveDurationOf } from './literal.ts'
import { Mistake, type Mistakes, shown } from './mistakes.ts'
import type { Expression, Rule, Sequence, Total, Type, Variable } from './model.ts'
import type { Names } from './names.ts'
import type { Entry, Node } from './node.ts'
import { PatternReader, type RuleReader } from './pattern.ts'
import { surroundings } from './policy.ts'
import { locate } from './position.ts'
import { extend, type Hidden, namespace, readable, type Scope } from './scope.ts'
import { boolOf, type Fields, fieldsOf, lookUp, namedEntries, oneOrMore, required, textOf } from './shape.ts'
import { Code } from './syntax.ts'
import { isZone, zoneHelp } from './time.ts'
import { asRulesSeeIt, bool, int, string, stringSet } from './types.ts'
import { variablesIn, variablesUsedBy } from './walk.ts'

const keys = ['says', 'deny', 'allow', 'after', 'unless_after', 'totals', 'where', 'possible'] as const

const notForRules: Hidden = {
  why: "rules speak of messages, and cannot see the policy's own names",
  help: 'bind a variable in a pattern, or read the starting account through `given`',
}

export function ruleScope(names: Names): Scope {
  const clearance: Type = {
    kind: 'record',
    name: 'Clearance',
    fields: new Map([...names.tasks.keys()].map((t) => [t, int])),
  }
  const fields = new Map<string, Type>(Object.entries({ roles: stringSet, clearance }))
  const tasks = [...names.tasks].map(([task, { params }]) => {
    const members = [...params].map(
      ([name, p]) => [name, readable('given.param', asRulesSeeIt(p.type), p.slot)] as const,
    )
    return [task, namespace(`parameter of task ${task}`, members)] as const
  })
  return extend(surroundings([...names.context].map(([name, value]) => ({ ...value, name }))), {
    ...Object.fromEntries(
      ['task', 'tasks', 'request', 'session', 'user', 'account'].map((name) => [name, notForRules]),
    ),
    given: namespace('field of given', [
      ['id', readable('account.id', string)],
      ['users', readable('given.users', { kind: 'map', of: { kind: 'record', name: 'User', fields } })],
      ['tasks', namespace('task', tasks)],
    ]),
  })
}

/** A sequence that some event must complete. */
function completable(node: Node, reader: PatternReader, mistakes: Mistakes): Sequence {
  const before = mistakes.found.length
  const sequence = reader.sequence(node)
  if (sequence.patterns.length === 0 && mistakes.found.length === before) {
    throw new Mistake(node, 'the sequence has only `without`', 'add a pattern that must occur')
  }
  return sequence
}

function readPeriod({ window, calendar_day: zone }: Fields<'window' | 'calendar_day'>): Total['period'] {
  if (window && zone) throw new Mistake(zone, 'a total has `window` or `calendar_day`, not both', 'remove one')
  if (!zone) return window && { window: positiveDurationOf(window) }
  if (!isZone(textOf(zone))) throw new Mistake(zone, `unknown time zone ${shown(textOf(zone))}`, zoneHelp)
  return { calendarDay: textOf(zone) }
}

function readTotal(entry: Entry, variable: number, outer: ReadonlyMap<string, number>, rule: RuleReader): Total {
  const fields = fieldsOf(entry.value, ['sum', 'over', 'per', 'window', 'calendar_day', 'signed'], rule.mistakes)
  const per = new Map<string, number>()
  for (const item of fields.per ? oneOrMore(fields.per) : []) {
    const name = textOf(item).replace(/^\$/, '')
    if (!outer.has(name)) {
      throw new Mistake(item, `the rule does not bind ${shown(name)}`, 'bind it in `after`, `deny` or `allow` too')
    }
    per.set(name, outer.get(name)!)
  }
  const reader = new PatternReader(rule, per)
  const over = completable(required(fields.over, 'over', entry.keyNode), reader, rule.mistakes)
  for (const name of per.keys()) lookUp(reader.bound, name, fields.per!, 'variable of `over`')
  // Otherwise a `without` could strike out one of the matches that an event completed, and leave another.
  const fixed = [...per.values(), ...over.patterns.slice(-1).flatMap(variablesIn)]
  const loose = over.gaps
    .at(-1)!
    .flatMap(variablesUsedBy)
    .find((each) => !fixed.includes(each))
  if (loose !== undefined) {
    const message = `a total's last \`without\` uses ${shown(rule.variables[loose]!.name)}, which its last pattern does not bind`
    rule.mistakes.add(fields.over!, message, 'bind it there too, or list it in `per`')
  }
  const sum = readExpression(Code.of(required(fields.sum, 'sum', entry.keyNode)), reader.scope(), int)
  const signed = fields.signed !== undefined && boolOf(fields.signed)
  return { name: entry.key, variable, over, sum, signed, per: [...per.values()], period: readPeriod(fields) }
}

export function readRule({ key, keyNode, value }: Entry, names: Names, scope: Scope, mistakes: Mistakes): Rule {
  const fields = fieldsOf(value, keys, mistakes)
  const variables: Variable[] = []
  const rule: RuleReader = { policy: names.policy, scope, variables, mistakes }
  const says = mistakes.attempt(() => textOf(required(fields.says, 'says', keyNode)).trim()) ?? ''
  const unlessWhere: Expression[] = []
  const common = { id: key, says, at: locate(keyNode), variables, unlessWhere }
  const main = new PatternReader(rule)

  if (fields.possible) {
    const other = keys.find((name) => fields[name] && name !== 'says' && name !== 'possible')
    if (other) mistakes.add(fields[other]!, `\`possible\` cannot go with ${shown(other)}`, 'make them two rules')
    return { ...common, expects: 'possible', after: completable(fields.possible, main, mistakes), totals: [] }
  }
  const judged = fields.deny ?? fields.allow
  if (!judged || (fields.deny && fields.allow)) {
    throw new Mistake(keyNode, 'a rule has one of `deny`, `allow` and `possible`', 'write `deny: { action: ACTION }`')
  }
  const after = mistakes.attempt(() => fields.after && main.sequence(fields.after))
  const expects = fields.deny ? 'deny' : 'allow'
  const request = main.request(judged, expects)
  const unlessReader = new PatternReader(rule, main.bound)
  const unless = mistakes.attempt(() => fields.unless_after && unlessReader.sequence(fields.unless_after, unlessWhere))

  const visible = new Map(main.bound)
  const totals = mistakes.each(namedEntries(fields.totals, 'variable', mistakes), (entry) => {
    if (visible.has(entry.key)) throw new Mistake(entry.keyNode, `${shown(entry.key)} is also a variable`, 'rename one')
    const variable = variables.push({ name: entry.key, type: int }) - 1
    visible.set(entry.key, variable)
    return readTotal(entry, variable, main.bound, rule)
  })
  const where = fields.where && readExpression(Code.of(fields.where), main.scope(visible), bool)
  return { ...common, expects, request, after, unless, totals, where }
}
