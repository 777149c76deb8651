/** Numbers that are not known. Each is a linear form over unknowns, which values hold as a symbol. */

import type { Value } from '../../bundle/types/value.ts'
import type { Memory } from '../search/interner.ts'
import { constant, keyOfLinear, type Linear, single } from './constraints/linear.ts'

/** A state's unknowns are numbered from 0. These are where those of other kinds begin. */
export const firstUnknown = {
  /** Of the request being decided. */
  input: 1e6,
  quotient: 2e6,
  /** Left in a zone by a projection that could not remove them exactly. */
  hidden: 1e8,
  /** Those of the next state, while the step's are still there. */
  next: 1e12,
} as const

/** 1 where the next state may take the term as any later value, and −1 where as any earlier one. */
export type Slack = -1 | 0 | 1

export interface Term {
  readonly number: number
  readonly symbol: symbol
  readonly form: Linear
  readonly slack: Slack
}

const bytesPerTerm = 400

/** Equal forms are the same symbol. */
export class Terms {
  private readonly byKey = new Map<string, Term>()
  private readonly bySymbol = new Map<symbol, Term>()
  private readonly named: symbol[] = []
  private readonly memory: Memory

  constructor(memory: Memory) {
    this.memory = memory
  }

  /** A constant is a plain number, unless it is too large for one. */
  valueOf(form: Linear): number | symbol {
    const known = form.unknowns.length === 0 && Number.isSafeInteger(Number(form.constant))
    return known ? Number(form.constant) : this.intern(form, 0).symbol
  }

  formOf(value: Value): Linear {
    return typeof value === 'symbol' ? this.termOf(value).form : constant(BigInt(value as number))
  }

  termOf(symbol: symbol): Term {
    return this.bySymbol.get(symbol)!
  }

  withSlack(value: Value, slack: Slack): symbol {
    return this.intern(this.formOf(value), slack).symbol
  }

  /** One of a state's own unknowns. */
  unknown(index: number, slack: Slack = 0): symbol {
    const place = 3 * index + slack + 1
    this.named[place] ??= this.intern(single(index), slack).symbol
    return this.named[place]
  }

  private intern(form: Linear, slack: Slack): Term {
    const key = `${slack} ${keyOfLinear(form)}`
    let term = this.byKey.get(key)
    if (!term) {
      const number = this.byKey.size
      term = { number, symbol: Symbol(`?${number}`), form, slack }
      this.byKey.set(key, term)
      this.bySymbol.set(term.symbol, term)
      this.memory.bytes += bytesPerTerm + 40 * form.unknowns.length
    }
    return term
  }
}

/** A value's key without the names of its unknowns, to sort by before they are named. */
export const withoutNames = (key: string): string => (key.includes('?') ? key.replace(/\?\d+/g, '?') : key)
