import { bundleLimits } from '../../limits.ts'
import { readExpression } from '../expressions/expression.ts'
import {
  type Binding,
  extend,
  type Hidden,
  namespace,
  type Readable,
  readable,
  type Scope,
  storedNamespace,
} from '../expressions/scope.ts'
import { readStatements } from '../expressions/statement.ts'
import { Code } from '../expressions/syntax.ts'
import type { Action, Expression, Named, Task, Type } from '../model.ts'
import { type Mistakes, shown } from '../text/mistakes.ts'
import type { Entry, Node } from '../text/node.ts'
import { locate } from '../text/position.ts'
import { choiceOf, fieldsOf, intOf, namedEntries, required, sentenceOf } from '../text/shape.ts'
import { bool, contains, string, unknown } from '../types/types.ts'
import { type PolicyReader, readRequestParameters } from './parameters.ts'

/** The reasons that the platform itself gives. */
const reservedReasons = [
  'unknown-account',
  'unknown-user',
  'suspended',
  'invalid-session',
  'too-many-sessions',
  'clearance',
  'error',
]

const keys = [
  'description',
  'clearance',
  'session',
  'request',
  'let',
  'require',
  'respond',
  'on_allow',
  'on_deny',
] as const

const sessionUses = ['required', 'open', 'none'] as const

const always: Node = { kind: 'scalar', value: true }

const onlyInUpdates = (name: string, help: string): Hidden => ({ why: `only updates can see \`${name}\``, help })

/** One with a mistake has an unknown type, so that its uses are not reported too. */
function readNamed({ key, keyNode, value }: Entry, scope: Scope, mistakes: Mistakes, type?: Type): Named {
  const at = locate(keyNode)
  const broken: Expression = { op: 'literal', value: null, type: unknown, args: [], origin: { at, text: key } }
  return { name: key, at, expression: mistakes.attempt(() => readExpression(Code.of(value), scope, type)) ?? broken }
}

/** Lets may use each other in any order, so each is read when it is first needed. */
function readLets(entries: readonly Entry[], outer: Scope, mistakes: Mistakes): { lets: Named[]; names: Scope } {
  const lets: Named[] = []
  const reading = new Set<number>()
  const names = new Map<string, Binding>()
  const scope = new Map(outer)
  const resolvers = entries.map((entry, index) => {
    const resolve = (): Readable | Hidden => {
      if (reading.has(index)) return { why: `${shown(entry.key)} is defined through itself`, help: 'break the cycle' }
      if (reading.size > bundleLimits.letsAhead && !lets[index]) {
        return { why: 'too many lets are used before they are defined', help: 'put each after those that it uses' }
      }
      reading.add(index)
      lets[index] ??= readNamed(entry, scope, mistakes)
      reading.delete(index)
      return readable('let', lets[index].expression.type, index)
    }
    names.set(entry.key, resolve)
    if (!scope.has(entry.key)) scope.set(entry.key, resolve)
    return resolve
  })
  for (const resolve of resolvers) resolve()
  return { lets, names }
}

/** `updates` is what every update sees: `user`, `account`, `session`, `tasks`, `clearance`, `now` and `context`. */
export function readAction(entry: Entry, task: Task, updates: Scope, reader: PolicyReader): Action {
  const { mistakes } = reader
  const fields = mistakes.attempt(() => fieldsOf(entry.value, keys, mistakes)) ?? {}
  const session = mistakes.attempt(() => fields.session && choiceOf(fields.session, sessionUses)) ?? 'required'
  const request = readRequestParameters(fields.request, reader)

  const noSession: Hidden = { why: 'this action has `session: none`', help: 'keep the value in the task instead' }
  const own = extend(updates, {
    task: storedNamespace(`parameter of task ${task.name}`, 'param', task.params),
    request: namespace(
      `request parameter of ${entry.key}`,
      request.map(({ name, type }, index) => [name, readable('request', type, index)]),
    ),
    reason: { why: 'only `on_deny` can see `reason`', help: 'move this to `on_deny`' },
    ...(session === 'none' ? { session: noSession } : {}),
  })
  const narrow = extend(own, {
    tasks: onlyInUpdates('tasks', 'use `task`; another task can copy a value into this one in its updates'),
    clearance: onlyInUpdates('clearance', "set the action's `clearance` instead"),
  })
  const { lets, names } = readLets(namedEntries(fields.let, 'let', mistakes), narrow, mistakes)
  if (lets.length > bundleLimits.lets) {
    mistakes.add(entry.keyNode, `an action has at most ${bundleLimits.lets} lets`, 'split the action')
  }
  const conditionScope = new Map([...names, ...narrow])
  const updateScope = new Map([...names, ...own])

  const require = namedEntries(fields.require, 'label', mistakes).map((condition) => {
    if (reservedReasons.includes(condition.key)) {
      mistakes.add(condition.keyNode, `the reason ${shown(condition.key)} is reserved`, 'choose another name')
    }
    const { value } = condition
    if (value.kind !== 'map' || !value.entries.some(({ key }) => key === 'that' || key === 'message')) {
      return readNamed(condition, conditionScope, mistakes, bool)
    }
    const { that, message } = fieldsOf(value, ['that', 'message'], mistakes)
    const named = readNamed(
      { ...condition, value: mistakes.attempt(() => required(that, 'that', value)) ?? always },
      conditionScope,
      mistakes,
      bool,
    )
    return { ...named, message: mistakes.attempt(() => message && sentenceOf(message)) }
  })
  const respond = namedEntries(fields.respond, 'member', mistakes).map((field) => {
    const named = readNamed(field, conditionScope, mistakes)
    if (contains(named.expression.type, 'secret')) mistakes.add(field.value, 'a secret cannot be returned', 'remove it')
    return named
  })
  const noClosing = session === 'none' ? noSession.why : undefined
  const denyScope = extend(updateScope, { reason: readable('reason', string) })
  return {
    name: entry.key,
    description: mistakes.attempt(() => fields.description && sentenceOf(fields.description)),
    task: task.name,
    taskSlot: task.slot,
    clearance: mistakes.attempt(() => fields.clearance && intOf(fields.clearance)) ?? 0,
    session,
    request,
    lets,
    require,
    respond,
    onAllow: readStatements(fields.on_allow, updateScope, noClosing, mistakes),
    onDeny: readStatements(fields.on_deny, denyScope, noClosing, mistakes),
    at: locate(entry.keyNode),
  }
}
