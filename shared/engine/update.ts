/** Compiles statements: the paper's f_B, f_C and f_D. */

import type { Origin, PolicyModel, Statement, Target, Type } from '../bundle/model.ts'
import { hasBounds, isWithinBounds, zeroOf } from '../bundle/types/types.ts'
import { toSet, type Value, type ValueMap, withEntry, withoutEntry } from '../bundle/types/value.ts'
import type { Slots } from './account.ts'
import type { Compiler } from './expression.ts'
import { type Frame, failureAt, spend, spendOn } from './frame.ts'
import { inRange } from './operators.ts'
import type { Change } from './overrides.ts'
import { Tallies } from './tally.ts'

export type Update = (frame: Frame) => void

function withSlot(slots: Slots, slot: number, value: Value): Slots {
  if (slots[slot] === value) return slots
  const result = slots.slice()
  result[slot] = value
  return result
}

function changeFor(op: '=' | '+=' | '-=', type: Type, origin: Origin): Change {
  if (op === '=') return (_, operand) => operand
  if (type.kind === 'list') {
    return (old, operand, frame) => {
      spendOn(frame, old, origin)
      return (old as readonly Value[]).concat(operand as readonly Value[])
    }
  }
  if (type.kind !== 'set') {
    const sign = op === '+=' ? 1 : -1
    return (old, operand) => inRange((old as number) + sign * (operand as number), type, origin)
  }
  return (old, operand, frame) => {
    const [members, others] = [old, operand] as [readonly Value[], readonly Value[]]
    spendOn(frame, members, origin)
    if (op === '+=') return toSet([...members, ...others])
    const removed = new Set(others)
    return members.filter((member) => !removed.has(member))
  }
}

function withinBounds({ numbers }: Compiler, change: Change, type: Type, origin: Origin): Change {
  if (!hasBounds(type)) return change
  return (old, operand, frame) => {
    const value = change(old, operand, frame)
    if (isWithinBounds(value, type, (a, b) => numbers.isLess(a, b))) return value
    throw failureAt(origin, 'the value is outside its `min` and `max`')
  }
}

/** What a statement does to the place at the end of its path. Nothing, if it deletes that. */
function leafOf(
  compiler: Compiler,
  statement: Extract<Statement, { target: Target }>,
  tallies: Tallies,
): Change | undefined {
  const { op, target, origin } = statement
  const type = target.types.at(-1)!
  if (op === 'delete') return undefined
  if (op === 'tally') return (old, operands) => tallies.changed(old, statement.change, operands as readonly Value[])
  if (op !== 'deleteAll')
    return withinBounds(
      compiler,
      compiler.overrides?.change(op, type, origin) ?? changeFor(op, type, origin),
      type,
      origin,
    )
  return (old, keys) => {
    const gone = new Set(keys as readonly Value[])
    return gone.size === 0 ? old : new Map([...(old as ValueMap)].filter(([key]) => !gone.has(key)))
  }
}

/** Follows the target's path, starting any missing entry from zero. With no `change`, deletes the last entry. */
function along(compiler: Compiler, target: Target, origin: Origin, change: Change | undefined, depth = 0): Change {
  if (depth === target.path.length) return change!
  const keyOf = compiler.compile(target.path[depth]!)
  const zero = zeroOf(target.types[depth + 1]!)
  const deletes = !change && depth === target.path.length - 1
  const inner = deletes ? undefined : along(compiler, target, origin, change, depth + 1)
  // The rest of an entry that starts from zero must be within its bounds too.
  const starting =
    inner && change && depth < target.path.length - 1
      ? withinBounds(compiler, inner, target.types[depth + 1]!, origin)
      : inner
  const overrides = depth < target.path.length - 1 ? compiler.overrides : undefined
  return (old, operand, frame) => {
    const map = old as ValueMap
    const key = keyOf(frame) as string
    spend(frame, map.size, origin)
    if (!inner) return withoutEntry(map, key)
    if (overrides && !map.has(key)) overrides.startsEntry(target.path[depth]!, target.types[depth + 1]!)
    const entry = map.get(key) ?? zero
    const changed = (map.has(key) ? inner : starting!)(entry, operand, frame)
    return !change && changed === entry ? map : withEntry(map, key, changed)
  }
}

function assignment(compiler: Compiler, statement: Extract<Statement, { target: Target }>, model: PolicyModel): Update {
  const { target, origin } = statement
  const { store, slot } = target
  const deletes = statement.op === 'delete' || statement.op === 'deleteAll'
  const operandOf = statement.op === 'delete' ? () => null : compiler.compile(statement.value)
  const tallies = new Tallies(model.periods.get(slot) ?? [], compiler.numbers, origin)
  const edit = along(compiler, target, origin, leafOf(compiler, statement, tallies))
  const change: Change =
    statement.op === 'tally'
      ? (old, operand, frame) => tallies.pruned(edit(old, operand, frame), target.path.length > 0, frame)
      : edit
  if (store === 'clearance') {
    const slots = slot < 0 ? model.tasks.map((task) => task.slot) : [slot]
    return (frame) => {
      const operand = operandOf(frame)
      spend(frame, slots.length, origin)
      const clearance = frame.clearance.slice()
      for (const each of slots) clearance[each] = change(clearance[each] ?? frame.granted[each] ?? 0, operand, frame)
      frame.clearance = clearance
    }
  }
  const initial = compiler.defaults[store][slot]!
  const written = (slots: Slots, frame: Frame): Slots => {
    const old = slots[slot] ?? initial
    const value = change(old, operandOf(frame), frame)
    // Deleting what is not there leaves a default unwritten.
    return deletes && value === old ? slots : withSlot(slots, slot, value)
  }
  if (store === 'param') {
    return (frame) => {
      frame.params = written(frame.params, frame)
    }
  }
  return (frame) => {
    frame.session = written(frame.session, frame)
  }
}

function closeSession(frame: Frame): void {
  frame.closing = true
}

export function compileUpdates(compiler: Compiler, statements: readonly Statement[], model: PolicyModel): Update[] {
  return statements.map((statement) => {
    const update = statement.op === 'close' ? closeSession : assignment(compiler, statement, model)
    if (!statement.condition) return update
    const condition = compiler.compile(statement.condition)
    return (frame) => {
      if (condition(frame)) update(frame)
    }
  })
}
