/** What can be said of a type, and of two. */

import type { Type } from '../model.ts'
import { emptyMap, toMap, type Value, type ValueMap } from './value.ts'

export const int: Type = { kind: 'int' }
export const bool: Type = { kind: 'bool' }
export const string: Type = { kind: 'string' }
export const timestamp: Type = { kind: 'timestamp' }
export const duration: Type = { kind: 'duration' }
export const tally: Type = { kind: 'tally' }
export const unknown: Type = { kind: 'unknown' }
export const stringSet: Type = { kind: 'set', of: string }

export const emptyTally: Value = toMap([
  ['counted', []],
  ['holds', emptyMap],
])

type RecordType = Extract<Type, { kind: 'record' }>

const isSequence = (type: Type): type is Type & { of: Type } => type.kind === 'set' || type.kind === 'list'
const isLiteral = (type: Type): type is RecordType => type.kind === 'record' && type.name === undefined

export function showType(type: Type): string {
  if ('of' in type) return type.of.kind === 'unknown' ? type.kind : `${type.kind}<${showType(type.of)}>`
  if (type.kind !== 'record') return type.kind
  return type.name ?? `{${[...type.fields].map(([name, field]) => `${name}: ${showType(field)}`).join(', ')}}`
}

/** The type with its records written out, so that renaming a record changes nothing. */
export function signatureOf(type: Type): string {
  if ('of' in type) return `${type.kind}<${signatureOf(type.of)}>`
  if (type.kind !== 'record') return type.kind
  const fields = [...type.fields].map(([name, field]) => `${name}: ${signatureOf(field)}`)
  return `{${fields.sort().join(', ')}}`
}

const sizes = new WeakMap<Type, number>()

/** Its parts with records written out. Types share parts, so this can be exponential in the text that makes one. */
export function sizeOf(type: Type): number {
  let size = sizes.get(type)
  if (size === undefined) {
    const parts = 'of' in type ? [type.of] : type.kind === 'record' ? [...type.fields.values()] : []
    size = parts.reduce((sum, part) => sum + sizeOf(part), 1)
    sizes.set(type, size)
  }
  return size
}

export function zeroOf(type: Type): Value {
  switch (type.kind) {
    case 'bool':
      return false
    case 'string':
      return ''
    case 'secret':
      return null
    case 'set':
    case 'list':
      return []
    case 'map':
      return emptyMap
    case 'tally':
      return emptyTally
    case 'record':
      return toMap([...type.fields].map(([name, field]) => [name, zeroOf(field)]))
    default:
      return 0
  }
}

export function contains(type: Type, kind: Type['kind']): boolean {
  if (type.kind === kind) return true
  if ('of' in type) return contains(type.of, kind)
  return type.kind === 'record' && [...type.fields.values()].some((field) => contains(field, kind))
}

function replaceScalars(type: Type, replace: (scalar: Type) => Type): Type {
  if ('of' in type) return { kind: type.kind, of: replaceScalars(type.of, replace) }
  if (type.kind !== 'record') return replace(type)
  return { ...type, fields: new Map([...type.fields].map(([name, field]) => [name, replaceScalars(field, replace)])) }
}

export const asRequested = (type: Type): Type =>
  replaceScalars(type, (each) => (each.kind === 'secret' ? { kind: 'secret', stored: false } : each))

export const unbounded = (type: Type): Type => replaceScalars(type, (each) => (each.kind === 'int' ? int : each))

export const asRulesSeeIt = (type: Type): Type =>
  replaceScalars(unbounded(type), (each) => (each.kind === 'secret' ? { kind: 'string', wasSecret: true } : each))

export function hasBounds(type: Type): boolean {
  if (type.kind === 'int') return type.min !== undefined || type.max !== undefined
  return 'of' in type ? hasBounds(type.of) : type.kind === 'record' && [...type.fields.values()].some(hasBounds)
}

export function isWithinBounds(
  value: Value,
  type: Type,
  isLess = (a: Value, b: Value) => (a as number) < (b as number),
): boolean {
  if (type.kind === 'int')
    return !(type.min !== undefined && isLess(value, type.min)) && !(type.max !== undefined && isLess(type.max, value))
  if ('of' in type)
    return [...(value as readonly Value[]).values()].every((item) => isWithinBounds(item, type.of, isLess))
  return (
    type.kind !== 'record' ||
    [...type.fields].every(([name, field]) => isWithinBounds((value as ValueMap).get(name)!, field, isLess))
  )
}

export function unifyAll(types: Iterable<Type>): Type | undefined {
  let result: Type | undefined = unknown
  for (const type of types) result = result && unify(result, type)
  return result
}

/** The type of the entries of a map, or of a map literal whose values have one type. */
export function entryType(type: Type): Type | undefined {
  if (type.kind === 'map') return type.of
  if (type.kind === 'unknown') return unknown
  return isLiteral(type) ? unifyAll(type.fields.values()) : undefined
}

/** What `in` and the macros range over: the items of a list or set, or the keys of a map. */
export function memberType(type: Type): Type | undefined {
  if (isSequence(type)) return type.of
  if (type.kind === 'unknown') return unknown
  return type.kind === 'map' || isLiteral(type) ? string : undefined
}

function unifyRecords(a: RecordType, b: RecordType): Type | undefined {
  if (a.fields.size !== b.fields.size) return undefined
  const fields = new Map<string, Type>()
  for (const [name, field] of a.fields) {
    const other = b.fields.get(name)
    const common = other && unify(field, other)
    if (!common) return undefined
    fields.set(name, common)
  }
  return { kind: 'record', name: a.name ?? b.name, fields }
}

/** The type that values of both have, if any. */
export function unify(a: Type, b: Type): Type | undefined {
  if (a === b || b.kind === 'unknown') return a
  if (a.kind === 'unknown') return b
  if (isSequence(a) && isSequence(b)) {
    const of = unify(a.of, b.of)
    return of && { kind: a.kind === 'set' && b.kind === 'set' ? 'set' : 'list', of }
  }
  const record = a.kind === 'record' && b.kind === 'record' ? unifyRecords(a, b) : undefined
  if (record) return record
  if (a.kind === 'map' || a.kind === 'record') {
    const [x, y] = [entryType(a), entryType(b)]
    const of = x && y && unify(x, y)
    return of && { kind: 'map', of }
  }
  if (a.kind === 'secret') return b.kind === 'secret' && a.stored === b.stored ? a : undefined
  return a.kind === b.kind ? a : undefined
}

/** Whether a value of one type can be stored in a parameter of the other. Only a request's secrets can be. */
export function fits(value: Type, stored: Type): boolean {
  const common = unify(value, asRequested(stored))
  return common !== undefined && sameShape(common, stored)
}

/** False where unifying had to read a record as a map. */
function sameShape(common: Type, stored: Type): boolean {
  if ('of' in stored) return 'of' in common && sameShape(common.of, stored.of)
  if (stored.kind !== 'record') return true
  return common.kind === 'record' && [...stored.fields].every(([name, f]) => sameShape(common.fields.get(name)!, f))
}
