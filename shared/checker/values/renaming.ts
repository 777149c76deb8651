/** States that differ only in the names of like users, new strings or unknowns are one. These give a state other names. */

import { toMap, toSet, type Value, type ValueMap } from '../../bundle/types/value.ts'

export interface Renaming {
  text(text: string): string
  unknown(symbol: symbol): symbol
  /** Of the number by which rules know a session. */
  session(number: number): number
}

export const noRenaming: Renaming = { text: (text) => text, unknown: (symbol) => symbol, session: (number) => number }

/** A cell that holds the number of something with names in it. */
export interface Holder {
  readonly cell: number
  /** Whether its pieces are in no order that another state would share. */
  readonly unordered: boolean
  piecesOf(number: number): readonly Value[]
  renamed(number: number, renaming: Renaming): number
}

/** Only sets hold interchangeable strings: a list of them would have made them count as different. */
export function renamed<T extends Value | undefined>(value: T, renaming: Renaming): T {
  if (typeof value === 'string') return renaming.text(value) as T
  if (typeof value === 'symbol') return renaming.unknown(value) as T
  if (typeof value !== 'object' || value === null) return value
  if (Array.isArray(value)) {
    const items = value.map((item) => renamed(item, renaming))
    if (items.every((item, i) => item === value[i])) return value
    return (typeof items[0] === 'string' ? toSet(items) : items) as Value as T
  }
  let [same, sameKeys] = [true, true]
  const entries: [string, Value][] = []
  for (const [key, item] of value as ValueMap) {
    const entry: [string, Value] = [renaming.text(key), renamed(item, renaming)]
    sameKeys &&= entry[0] === key
    same &&= entry[1] === item
    entries.push(entry)
  }
  return (sameKeys ? (same ? value : new Map(entries)) : toMap(entries)) as T
}
