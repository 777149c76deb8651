/**
 * Symmetry reduction. Nothing in a part tells like users apart, nor new strings of one sort, so a state with two of
 * them swapped has the same future. Each state is stored with them in a standard order, by a hash of where each occurs.
 * Any order would be sound: a poor hash only keeps more states.
 */

import { keyOf, type Value, type ValueMap } from '../../../bundle/types/value.ts'
import type { Part } from '../../plan/study.ts'
import { scramble } from '../../search/vectors.ts'
import type { Flows } from '../../values/flows.ts'
import { type Holder, noRenaming, type Renaming } from '../../values/renaming.ts'
import { type Cells, constantCell } from './cells.ts'
import { sessionIds, type UserStates } from './users.ts'

/** Pairs of names, by their numbers, in turn. */
export type Swaps = readonly number[]

export const noSwaps: Swaps = []

/** Users who start alike, send the same requests, and whom no value or expression singles out. */
export function likeUsers({ study }: Part, { users }: Cells, flows: Flows): string[][] {
  if (flows.makesStrings || flows.users.facts.uses.size > 0) return []
  const lines = [...new Set(study.attempts.map(({ line }) => line))]
  const sent = study.attempts.flatMap(({ requests }) => requests.map((request) => request?.params ?? []))
  const listed = keyOf([...sent, ...(study.values === 'all' ? [] : study.scenario.context.values())])
  const kinds = new Map<string, string[]>()
  for (const { id } of users) {
    // `string` and `date` could give such an id.
    if (flows.strings.has(id) || listed.includes(keyOf(id)) || /^([-+]?\d|true$|false$)/.test(id)) continue
    const { roles, clearance, suspended } = study.account.users.get(id)!
    const kind = keyOf([roles, [...clearance], suspended, lines.map((line) => line.users.includes(id))] as Value)
    kinds.set(kind, [...(kinds.get(kind) ?? []), id])
  }
  return [...kinds.values()].filter(({ length }) => length > 1)
}

function hashOfText(text: string): number {
  let hash = text.length
  for (let i = 0; i < text.length; i++) hash = (Math.imul(hash, 31) + text.charCodeAt(i)) | 0
  return hash
}

interface Tracked {
  readonly holder: Holder
  readonly cell: number
  /** The number of the user whose cell it is, if that user has a like. */
  readonly owner: number | undefined
  readonly salt: number
  /** By the cell's contents: each name in it, followed by a weight above zero for where it occurs. */
  readonly marks: (readonly number[])[]
  /** By the cell's contents, and then by the pair that is swapped. */
  readonly swapped: Map<number, number>[]
}

export class Symmetry {
  /** Those of one group are numbered in a row. */
  readonly names: readonly string[]
  /** By group: how many of its names the state held at the latest `sort`. They come first. */
  readonly held: Int32Array
  private readonly groups: readonly { readonly first: number; readonly end: number }[]
  private readonly numbers: ReadonlyMap<string, number>
  private readonly groupOf: readonly number[]
  private readonly users: readonly (UserStates | undefined)[]
  private readonly tracked: readonly Tracked[]
  private readonly weights: Float64Array
  private readonly before: Int32Array
  private readonly trial: Int32Array

  /** Every cell must have been claimed. */
  constructor(groups: readonly (readonly string[])[], cells: Cells, monitors: readonly Holder[]) {
    this.names = groups.flat()
    this.numbers = new Map(this.names.map((name, number) => [name, number]))
    this.groupOf = groups.flatMap((names, group) => names.map(() => group))
    this.groups = groups.map(({ length }, group) => {
      const first = groups.slice(0, group).flat().length
      return { first, end: first + length }
    })
    this.users = this.names.map((name) => cells.users.find(({ id }) => id === name))
    this.tracked = [...cells.params, ...cells.users, ...monitors]
      .filter(({ cell }) => cell !== constantCell)
      .map((holder) => {
        const owner = this.users.indexOf(holder as UserStates)
        const salt = scramble(owner < 0 ? holder.cell : -1 - this.groupOf[owner]!)
        return { holder, cell: holder.cell, owner: owner < 0 ? undefined : owner, salt, marks: [], swapped: [] }
      })
    this.held = new Int32Array(groups.length)
    this.weights = new Float64Array(this.names.length)
    this.before = new Int32Array(cells.width)
    this.trial = new Int32Array(cells.width)
  }

  /** Puts the state's names in their standard order. */
  sort(state: Int32Array): Swaps {
    const { weights, groups } = this
    let swaps: number[] | undefined
    this.weigh(state)
    for (let group = 0; group < groups.length; group++) {
      const { first, end } = groups[group]!
      let place = first
      for (; place < end; place++) {
        let heaviest = place
        for (let other = place + 1; other < end; other++) if (weights[other]! >= weights[heaviest]!) heaviest = other
        const weight = weights[heaviest]!
        if (weight === 0) break
        if (weight === weights[place]) continue
        this.swap(state, place, heaviest)
        weights[heaviest] = weights[place]!
        weights[place] = weight
        swaps ??= []
        swaps.push(place, heaviest)
      }
      this.held[group] = place - first
    }
    return swaps ?? noSwaps
  }

  /** By group, for a state whose names are in order: a number that its names in use all come before. */
  heldIn(state: Int32Array): Int32Array {
    const { weights } = this
    this.weigh(state)
    return Int32Array.from(this.groups, ({ first, end }) => {
      let used = end
      while (used > first && weights[used - 1] === 0) used--
      return used - first
    })
  }

  /** Marks, by their index, the users whose steps from this state are those of the user before them but for the name. */
  markRepeats(state: Int32Array, repeats: Uint8Array): void {
    const { weights, users, groupOf, trial } = this
    this.weigh(state)
    for (let name = 1; name < users.length; name++) {
      const user = users[name]
      if (!user) continue
      let same = groupOf[name] === groupOf[name - 1] && weights[name] === weights[name - 1]
      if (same && weights[name] !== 0) {
        trial.set(state)
        this.swap(trial, name - 1, name)
        for (let cell = 0; same && cell < state.length; cell++) same = trial[cell] === state[cell]
      }
      repeats[user.index] = same ? 1 : 0
    }
  }

  private weigh(state: Int32Array): void {
    const { weights, tracked } = this
    for (let name = 0; name < weights.length; name++) weights[name] = 0
    for (let t = 0; t < tracked.length; t++) {
      const each = tracked[t]!
      const marks = each.marks[state[each.cell]!] ?? this.mark(each, state[each.cell]!)
      for (let m = 0; m < marks.length; m += 2) weights[marks[m]!]! += marks[m + 1]!
    }
  }

  private swap(state: Int32Array, a: number, b: number): void {
    const { before, users, tracked } = this
    const pair = a * users.length + b
    before.set(state)
    for (let t = 0; t < tracked.length; t++) {
      const each = tracked[t]!
      const number = before[each.cell]!
      const other = each.owner === a ? users[b] : each.owner === b ? users[a] : undefined
      const marks = each.marks[number] ?? this.mark(each, number)
      let touched = other !== undefined
      for (let m = 0; !touched && m < marks.length; m += 2) touched = marks[m] === a || marks[m] === b
      if (!touched) continue
      each.swapped[number] ??= new Map()
      let result = each.swapped[number].get(pair)
      if (result === undefined) {
        const renaming = this.swapping(a, b)
        result = other
          ? other.adopt(each.holder as UserStates, number, renaming)
          : each.holder.renamed(number, renaming)
        each.swapped[number].set(pair, result)
      }
      state[other?.cell ?? each.cell] = result
    }
  }

  private swapping(a: number, b: number): Renaming {
    const [x, y] = [this.names[a]!, this.names[b]!]
    const [u, v] = [this.users[a]?.index ?? 0, this.users[b]?.index ?? 0]
    return {
      ...noRenaming,
      text: (text) => (text === x ? y : text === y ? x : text),
      session(number) {
        const user = Math.floor(number / sessionIds.length)
        return number + (user === u ? v - u : user === v ? u - v : 0) * sessionIds.length
      },
    }
  }

  private mark(tracked: Tracked, number: number): readonly number[] {
    const { holder, owner, salt, marks } = tracked
    const found: number[] = []
    const whole = this.hash(holder.piecesOf(number), found)
    if (owner !== undefined && number !== 0) found.push(owner, whole)
    for (let m = 1; m < found.length; m += 2) found[m] = (scramble(found[m]! + salt) >>> 8) + 1
    while (marks.length < number) marks.push(undefined!)
    marks[number] = found
    return found
  }

  /** Gives a hash that no swap changes, and adds to `found` each name with a hash of what surrounds it. */
  private hash(value: Value, found: number[]): number {
    if (typeof value === 'string') {
      const name = this.numbers.get(value)
      if (name === undefined) return hashOfText(value)
      found.push(name, 1)
      return ~this.groupOf[name]!
    }
    if (typeof value !== 'object' || value === null)
      return typeof value === 'symbol' ? 7 : (Number(value) % 0x7fffffff) | 0
    let sum = 1
    const surround = (from: number, hash: number): void => {
      for (let m = from + 1; m < found.length; m += 2) found[m] = scramble(Math.imul(found[m]!, 31) + hash)
    }
    if (Array.isArray(value)) {
      for (const item of value) {
        const from = found.length
        const hash = scramble(this.hash(item, found) + 1)
        surround(from, hash)
        sum = (sum + hash) | 0
      }
      return sum
    }
    for (const [key, item] of value as ValueMap) {
      const from = found.length
      const ofKey = this.hash(key, found)
      surround(from, 3)
      const hash = scramble(Math.imul(ofKey, 0x9e3779b1) + this.hash(item, found))
      surround(from, hash)
      sum = (sum + hash) | 0
    }
    return sum
  }
}

/** Follows a path's swaps, to give each step the names that it has in the history itself. */
export class TrueNames {
  private readonly names: readonly string[]
  private readonly actual: string[]

  constructor({ names }: Pick<Symmetry, 'names'>) {
    this.names = names
    this.actual = [...names]
  }

  of(text: string): string {
    return this.actual[this.names.indexOf(text)] ?? text
  }

  follow(swaps: Swaps): void {
    const { actual } = this
    for (let i = 0; i < swaps.length; i += 2) {
      const [a, b] = [swaps[i]!, swaps[i + 1]!]
      ;[actual[a], actual[b]] = [actual[b]!, actual[a]!]
    }
  }
}
