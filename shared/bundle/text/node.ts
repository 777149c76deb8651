/** A YAML or JSON value that remembers where it came from. */

import { bundleLimits } from '../../limits.ts'
import type { SourceFile } from '../model.ts'
import type { Json } from '../types/value.ts'
import { Mistake } from './mistakes.ts'
import { writtenAs } from './position.ts'

export interface Span {
  readonly file: SourceFile
  readonly start: number
  readonly end: number
}

export interface Entry {
  readonly key: string
  readonly keyNode: Node
  readonly value: Node
}

/** A node from a file has a `span`. One from parsed JSON has only its `path`, such as `tasks.eft.sent`. */
export type Node = { readonly span?: Span; readonly path?: string } & (
  | { readonly kind: 'scalar'; readonly value: null | boolean | number | string }
  | { readonly kind: 'list'; readonly items: readonly Node[] }
  | { readonly kind: 'map'; readonly entries: readonly Entry[] }
)

export function fromJson(json: unknown, path = '', depth = 0): Node {
  if (typeof json !== 'object' || json === null) {
    return { kind: 'scalar', value: (json ?? null) as null | boolean | number | string, path }
  }
  if (depth > bundleLimits.nesting) {
    throw new Mistake({ kind: 'scalar', value: null }, `values nest more than ${bundleLimits.nesting} deep`)
  }
  if (Array.isArray(json)) {
    return { kind: 'list', items: json.map((item, i) => fromJson(item, `${path}[${i}]`, depth + 1)), path }
  }
  const entries: Entry[] = []
  for (const [key, value] of Object.entries(json)) {
    if (value === undefined) continue
    const inner = path === '' ? key : `${path}.${key}`
    entries.push({ key, keyNode: { kind: 'scalar', value: key, path }, value: fromJson(value, inner, depth + 1) })
  }
  return { kind: 'map', entries, path }
}

export function toJson(node: Node): Json {
  if (node.kind === 'scalar') return node.value
  if (node.kind === 'list') return node.items.map(toJson)
  return Object.fromEntries(node.entries.map((entry) => [entry.key, toJson(entry.value)]))
}

/** `1.000` counts, since its author may have meant a thousand, and so does `500.00` where amounts are in cents. */
export function hasFraction(node: Node): boolean {
  if (node.kind !== 'scalar' || typeof node.value !== 'number') return false
  return !Number.isInteger(node.value) || writtenAs(node).includes('.')
}

export const isNull = (node: Node): boolean => node.kind === 'scalar' && node.value === null
