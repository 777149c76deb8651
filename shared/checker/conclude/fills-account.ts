/** A collection that requests grow and nothing shrinks fills its account, which then denies them as `error`. */

import type { Action, Expression, PolicyModel, Statement, Type } from '../../bundle/model.ts'
import { shown } from '../../bundle/text/mistakes.ts'
import { engineLimits } from '../../limits.ts'
import type { Warning } from '../report.ts'

type Update = Extract<Statement, { target: unknown }>

/** For an id or a name, with its quotes and comma. */
const bytesPerString = 20

function bytesOf(type: Type): number {
  if (type.kind === 'record')
    return [...type.fields].reduce((sum, [name, field]) => sum + name.length + 3 + bytesOf(field), 3)
  if ('of' in type) return 3 + bytesOf(type.of) + (type.kind === 'map' ? bytesPerString : 0)
  if (type.kind === 'secret') return 120
  return type.kind === 'string' ? bytesPerString : type.kind === 'bool' ? 6 : 18
}

function inlined(expression: Expression, action: Action): Expression[] {
  const own =
    expression.op === 'read' && expression.store === 'let'
      ? inlined(action.lets[expression.index]!.expression, action)
      : []
  return [expression, ...own, ...expression.args.flatMap((arg) => inlined(arg, action))]
}

const conjunctsOf = (condition: Expression): Expression[] =>
  condition.op === '&&' ? condition.args.flatMap(conjunctsOf) : [condition]

/** Whether a key or a member can keep being a new one. */
function isOpenEnded(key: Expression, statement: Update, action: Action, counters: ReadonlySet<number>): boolean {
  const guards = [
    ...action.require.map(({ expression }) => expression),
    ...(statement.condition ? [statement.condition] : []),
  ]
  const isKnown = ({ origin }: Expression): boolean =>
    guards
      .flatMap(conjunctsOf)
      .some(({ op, args }) =>
        (op === 'in' ? [args[0]!] : op === '==' ? args : []).some((arg) => arg.origin.text === origin.text),
      )
  const visit = (each: Expression): boolean => {
    if (isKnown(each) || each.type.kind === 'bool') return false
    if (each.op === 'index' || each.op === 'orValue') return visit(each.args[0]!)
    if (each.op === 'call' && each.name.startsWith('get')) return false
    if (each.op !== 'read') return each.args.some(visit)
    if (each.store === 'let') return visit(action.lets[each.index]!.expression)
    return each.store === 'request' || each.store === 'now' || (each.store === 'param' && counters.has(each.index))
  }
  return visit(key)
}

/** With `+=`, or by joining a whole parameter to something. */
function appends(statement: Update): boolean {
  const { op, target } = statement
  const joins = (each: Expression): boolean =>
    each.op === 'concat'
      ? each.args.some(joins)
      : each.op === 'read' && each.store === 'param' && each.index === target.slot
  const value = op === '=' && target.path.length === 0 ? statement.value : undefined
  return op === '+=' || (value !== undefined && joins(value.op === 'store' ? value.args[0]! : value))
}

/** What one run of the statement can add for good, in bytes, and how deep in its parameter. */
function growthOf(
  statement: Update,
  action: Action,
  counters: ReadonlySet<number>,
): { bytes: number; depth: number } | undefined {
  const { op, target } = statement
  if (op !== '=' && op !== '+=') return undefined
  const depth = target.path.findIndex(
    (key, i) => target.types[i]!.kind === 'map' && isOpenEnded(key, statement, action, counters),
  )
  if (depth >= 0) return { bytes: bytesPerString + bytesOf(target.types[depth + 1]!), depth }
  const type = target.types.at(-1)!
  const grows =
    appends(statement) &&
    (type.kind === 'list' ||
      type.kind === 'string' ||
      (type.kind === 'set' && isOpenEnded(statement.value, statement, action, counters)))
  return grows ? { bytes: bytesOf('of' in type ? type.of : type), depth: target.path.length } : undefined
}

export function fillsAccount({ tasks, actions, sessions }: PolicyModel): Warning[] {
  const updatesIn = (statements: readonly Statement[]): Update[] =>
    statements.filter((each): each is Update => 'target' in each && each.target.store === 'param')
  const all = [...actions.values()].flatMap((action) =>
    updatesIn([...action.onAllow, ...action.onDeny]).map((statement) => ({ action, statement })),
  )
  const statements = [...all.map(({ statement }) => statement), ...updatesIn(sessions.onEnd)]
  const counters = new Set(
    statements.flatMap(({ op, target }) => (op === '+=' && target.types[0]!.kind === 'int' ? [target.slot] : [])),
  )

  return tasks.flatMap((task) =>
    task.params.flatMap(({ name, slot }): Warning[] => {
      const shrinks = (depth: number): boolean =>
        statements.some((each) => {
          const { op } = each
          const { slot: other, path, types } = each.target
          const isRemoval =
            op === 'delete'
              ? path.length <= depth + 1
              : op === 'deleteAll' || (op === '=' && !appends(each)) || (op === '-=' && types.at(-1)!.kind === 'set')
          return other === slot && isRemoval && (op === 'delete' || path.length <= depth)
        })
      for (const { action, statement } of all.filter((each) => each.statement.target.slot === slot)) {
        const growth = growthOf(statement, action, counters)
        const conditions = [
          ...action.require.map(({ expression }) => expression),
          ...(statement.condition ? [statement.condition] : []),
        ]
        const isCapped = conditions
          .flatMap((condition) => inlined(condition, action))
          .some(
            (each) =>
              each.op === 'call' &&
              each.name === 'size' &&
              inlined(each, action).some((read) => read.op === 'read' && read.store === 'param' && read.index === slot),
          )
        if (!growth || isCapped || shrinks(growth.depth)) continue
        const requests = Number((engineLimits.accountBytes / growth.bytes).toPrecision(2))
        return [
          {
            kind: 'fills-account',
            message: `${action.name} grows ${shown(`${task.name}.${name}`)}, and nothing shrinks it: about ${requests} requests fill the account, and more are denied as \`error\``,
            help: 'drop old entries with `delete MAP[k] where ...`, keep a `tally`, or require its `size` to stay below a limit',
            at: statement.origin.at,
          },
        ]
      }
      return []
    }),
  )
}
