import { readExpression } from '../expressions/expression.ts'
import { extend, type Hidden, namespace, readable, type Scope } from '../expressions/scope.ts'
import { Code } from '../expressions/syntax.ts'
import type { Expression, Rule, Sequence, Total, Type, Variable } from '../model.ts'
import type { Names } from '../policy/names.ts'
import { surroundings } from '../policy/policy.ts'
import { Mistake, type Mistakes, shown } from '../text/mistakes.ts'
import type { Entry, Node } from '../text/node.ts'
import { locate } from '../text/position.ts'
import {
  boolOf,
  choiceOf,
  entriesOf,
  type Fields,
  fieldsOf,
  itemsOf,
  lookUp,
  namedEntries,
  oneOrMore,
  required,
  textOf,
} from '../text/shape.ts'
import { positiveDurationOf } from '../types/literal.ts'
import { isZone, weekdays, zoneHelp } from '../types/time.ts'
import { asRulesSeeIt, bool, int, string, stringSet } from '../types/types.ts'
import { variablesIn, variablesUsedBy } from '../walk.ts'
import { PatternReader, type RuleReader } from './pattern.ts'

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
  const fields = new Map<string, Type>(Object.entries({ roles: stringSet, clearance, suspended: bool }))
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

const calendarKeys = ['calendar_day', 'calendar_week', 'calendar_month'] as const

function readPeriod(fields: Fields<'window' | 'week_starts' | (typeof calendarKeys)[number]>): Total['period'] {
  const [key, second] = (['window', ...calendarKeys] as const).filter((each) => fields[each])
  if (second)
    throw new Mistake(fields[second]!, `a total has ${shown(key!)} or ${shown(second)}, not both`, 'remove one')
  if (fields.week_starts && key !== 'calendar_week') {
    throw new Mistake(fields.week_starts, '`week_starts` goes with `calendar_week`', 'remove it')
  }
  if (!key || key === 'window') return fields.window && { window: positiveDurationOf(fields.window) }
  const zone = textOf(fields[key]!)
  if (!isZone(zone)) throw new Mistake(fields[key]!, `unknown time zone ${shown(zone)}`, zoneHelp)
  const week = fields.week_starts ? choiceOf(fields.week_starts, weekdays) : 'monday'
  return { unit: key === 'calendar_day' ? 'day' : key === 'calendar_month' ? 'month' : week, zone }
}

function readLess(node: Node | undefined, over: Sequence, reader: PatternReader, mistakes: Mistakes): Total['less'] {
  if (node && over.patterns.length > 1) {
    throw new Mistake(node, '`less` needs an `over` of one pattern', 'count the event that the amount belongs to')
  }
  return mistakes.each(itemsOf(node), (item) => {
    const entries = entriesOf(item)
    const by = required(entries.find(({ key }) => key === 'by')?.value, 'by', item)
    if (entries.some(({ key }) => key === 'within'))
      throw new Mistake(item, '`less` cannot have `within`', 'bind `at` in `over`, and compare it in `where`')
    const { pattern, scope } = reader.continuation(item)
    return { pattern, by: readExpression(Code.of(by), scope, int) }
  })
}

function readTotal(entry: Entry, variable: number, outer: ReadonlyMap<string, number>, rule: RuleReader): Total {
  const fields = fieldsOf(
    entry.value,
    ['sum', 'over', 'per', 'window', ...calendarKeys, 'week_starts', 'less', 'held_for', 'signed'],
    rule.mistakes,
  )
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
  const less = readLess(fields.less, over, reader, rule.mistakes)
  if (fields.held_for && !fields.less) throw new Mistake(fields.held_for, '`held_for` goes with `less`', 'use `window`')
  const heldFor = fields.held_for && positiveDurationOf(fields.held_for)
  return {
    name: entry.key,
    variable,
    over,
    sum,
    signed,
    per: [...per.values()],
    period: readPeriod(fields),
    less,
    heldFor,
  }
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
