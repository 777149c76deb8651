/** The types that operators and functions take and give. The engine holds what they compute. */

import type { Type } from '../model.ts'
import { bool, duration, int, string, timestamp } from '../types/types.ts'

interface Signature {
  readonly takes: readonly Type[]
  readonly gives: Type
}

const signature = (gives: Type, ...takes: Type[]): Signature => ({ takes, gives })
const ordered = [int, string, bool, timestamp, duration].map((type) => signature(bool, type, type))
const ofInts = [signature(int, int, int)]
const ofTwoStrings = [signature(bool, string, string)]
const ofString = [signature(string, string)]
const inZone = (gives: Type): Signature[] => [signature(gives, timestamp), signature(gives, timestamp, string)]

export const operators: ReadonlyMap<string, readonly Signature[]> = new Map(
  Object.entries({
    '<': ordered,
    '<=': ordered,
    '>': ordered,
    '>=': ordered,
    '+': [
      ...ofInts,
      signature(string, string, string),
      signature(timestamp, timestamp, duration),
      signature(timestamp, duration, timestamp),
      signature(duration, duration, duration),
    ],
    '-': [
      ...ofInts,
      signature(duration, timestamp, timestamp),
      signature(timestamp, timestamp, duration),
      signature(duration, duration, duration),
    ],
    '*': [...ofInts, signature(duration, duration, int), signature(duration, int, duration)],
    '/': ofInts,
    '%': ofInts,
    '!': [signature(bool, bool)],
    negate: [signature(int, int), signature(duration, duration)],
    '&&': [signature(bool, bool, bool)],
    '||': [signature(bool, bool, bool)],
  }),
)

export const functions: ReadonlyMap<string, readonly Signature[]> = new Map(
  Object.entries({
    int: [int, string, timestamp].map((type) => signature(int, type)),
    string: [int, string, bool, timestamp].map((type) => signature(string, type)),
  }),
)

/** The receiver is the first argument. */
export const methods: ReadonlyMap<string, readonly Signature[]> = new Map(
  Object.entries({
    contains: ofTwoStrings,
    startsWith: ofTwoStrings,
    endsWith: ofTwoStrings,
    lowerAscii: ofString,
    upperAscii: ofString,
    trim: ofString,
    startOfDay: inZone(timestamp),
    startOfWeek: [...inZone(timestamp), signature(timestamp, timestamp, string, string)],
    startOfMonth: inZone(timestamp),
    date: inZone(string),
    getFullYear: inZone(int),
    getMonth: inZone(int),
    getDate: inZone(int),
    getDayOfWeek: inZone(int),
    getHours: inZone(int),
    getMinutes: inZone(int),
  }),
)

export function resultOf(signatures: readonly Signature[], given: readonly Type[]): Type | undefined {
  const accepts = ({ takes }: Signature): boolean =>
    takes.length === given.length && given.every((type, i) => type.kind === 'unknown' || type.kind === takes[i]!.kind)
  return signatures.find(accepts)?.gives
}

export function showSignatures(signatures: readonly Signature[]): string {
  return signatures.map(({ takes }) => `(${takes.map((type) => type.kind).join(', ')})`).join(' or ')
}
