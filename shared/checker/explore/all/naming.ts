/**
 * After a step, each distinct term that the state holds becomes an unknown of its own, in the order met. So a policy's
 * total and a rule's are one unknown, and states that hold the same terms in the same places have the same cells.
 */

import { keyOf, type Value } from '../../../bundle/types/value.ts'
import { Interner, type Memory } from '../../search/interner.ts'
import { hashOf, VectorSet } from '../../search/vectors.ts'
import { shifted, single } from '../../values/constraints/linear.ts'
import { type Holder, noRenaming } from '../../values/renaming.ts'
import { firstUnknown, type Term, type Terms, withoutNames } from '../../values/terms.ts'

interface Named {
  /** By holder. */
  readonly cells: Int32Array
  readonly terms: readonly Term[]
}

const none: readonly Term[] = []
const bytesPerNaming = 250

function symbolsIn(value: Value, into: symbol[] = []): symbol[] {
  if (typeof value === 'symbol') into.push(value)
  else if (typeof value === 'object' && value !== null) for (const item of value.values()) symbolsIn(item, into)
  return into
}

export class Naming {
  private readonly holders: readonly Holder[]
  private readonly terms: Terms
  /** The durations that the bundle names. */
  private readonly offsets: ReadonlySet<bigint>
  /** The time, if the part has any: it is the first unknown of every state. */
  private readonly first: readonly Term[]
  /** By holder, and then by its contents. */
  private readonly held: (readonly Term[])[][]
  private readonly renamed: Map<string, number>[]
  private readonly lists: Interner<readonly Term[]>
  private readonly key: Int32Array
  private keys: VectorSet
  private named: Named[] = []
  private readonly cached: Memory

  constructor(
    holders: readonly Holder[],
    terms: Terms,
    timed: boolean,
    offsets: Iterable<number>,
    kept: Memory,
    cached: Memory,
  ) {
    this.holders = holders
    this.terms = terms
    this.offsets = new Set([...offsets].map(BigInt))
    this.first = timed ? [terms.termOf(terms.unknown(0, 1))] : []
    this.held = holders.map(() => [])
    this.renamed = holders.map(() => new Map())
    this.lists = new Interner(kept)
    this.key = new Int32Array(holders.length)
    this.keys = new VectorSet(holders.length)
    this.cached = cached
  }

  /** Renames the state's unknowns. Gives the term that each now stands for; equal lists are the same object. */
  rename(state: Int32Array): readonly Term[] {
    const { holders, key } = this
    for (let h = 0; h < holders.length; h++) {
      const number = state[holders[h]!.cell]!
      key[h] = (this.held[h]![number] ?? this.termsIn(h, number)).length > 0 ? number : -1
    }
    const index = this.keys.add(key, hashOf(key))
    this.named[index] ??= this.name()
    const { cells, terms } = this.named[index]
    for (let h = 0; h < holders.length; h++) if (key[h]! >= 0) state[holders[h]!.cell] = cells[h]!
    return terms
  }

  forget(): void {
    this.keys = new VectorSet(this.key.length)
    this.named = []
    for (const renamed of this.renamed) renamed.clear()
  }

  private name(): Named {
    const terms = [...this.first]
    const cells = this.key.map((number, h) => {
      if (number < 0) return number
      const own = this.held[h]![number]!
      for (const term of own) if (!terms.includes(term)) terms.push(term)
      const key = `${number} ${own.map((term) => terms.indexOf(term))}`
      if (!this.renamed[h]!.has(key)) {
        const unknown = (symbol: symbol): symbol => {
          const [term, base] = [this.terms.termOf(symbol), this.baseOf(symbol)]
          if (base === term) return this.terms.unknown(terms.indexOf(term), term.slack)
          return this.terms.valueOf(shifted(single(terms.indexOf(base)), term.form.constant)) as symbol
        }
        this.renamed[h]!.set(key, this.holders[h]!.renamed(number, { ...noRenaming, unknown }))
      }
      return this.renamed[h]!.get(key)!
    })
    this.cached.bytes += bytesPerNaming
    return { cells, terms: this.lists.values[this.lists.add(terms.map(({ number }) => number).join(), terms)]! }
  }

  /** A time and its deadlines share one unknown. The offsets are few, so they cannot make the cells endless. */
  private baseOf(symbol: symbol): Term {
    const term = this.terms.termOf(symbol)
    const { form, slack } = term
    const isDeadline =
      slack === 0 &&
      form.unknowns.length === 1 &&
      form.coefficients[0] === 1n &&
      form.constant !== 0n &&
      this.offsets.has(form.constant)
    return isDeadline ? this.terms.termOf(this.terms.valueOf(single(form.unknowns[0]!)) as symbol) : term
  }

  private termsIn(h: number, number: number): readonly Term[] {
    const holder = this.holders[h]!
    const pieces = holder.piecesOf(number).flatMap((piece) => {
      const terms = symbolsIn(piece).map((symbol) => this.baseOf(symbol))
      return terms.length > 0 ? [{ piece, terms }] : []
    })
    if (holder.unordered && pieces.length > 1) {
      // Pieces that look alike go newest first, and otherwise stay as they were.
      const age = ({ form: { unknowns, constant } }: Term): number =>
        unknowns.length === 1 && constant === 0n && unknowns[0]! < firstUnknown.input ? unknowns[0]! : -1
      const ranks = new Map(
        pieces.map((each) => [each, [withoutNames(keyOf(each.piece)), Math.max(...each.terms.map(age))] as const]),
      )
      pieces.sort((a, b) => {
        const [x, y] = [ranks.get(a)!, ranks.get(b)!]
        return x[0] === y[0] ? x[1] - y[1] : x[0] < y[0] ? -1 : 1
      })
    }
    const held = this.held[h]!
    while (held.length < number) held.push(undefined!)
    held[number] = pieces.length > 0 ? [...new Set(pieces.flatMap(({ terms }) => terms))] : none
    return held[number]
  }
}
