/**
 * Values that can meet, by being compared, stored together or added, are of one sort. A request's string need only be
 * tried against the strings of its own sort. Sorts are merged as they are found to meet.
 */

import type { Expression, Type } from '../../bundle/model.ts'
import type { Location } from '../../bundle/text/diagnostic.ts'
import { holdsIn } from '../../bundle/types/tally-literal.ts'
import type { Value, ValueMap } from '../../bundle/types/value.ts'

/** Something that is tried at some values only. */
export interface Sample {
  readonly what: string
  readonly at?: Location
  /** The inputs of which not every value is then covered: `ACTION NAME`, or `context NAME`. */
  readonly inputs: readonly string[]
}

/** What is done to a sort's strings, besides comparing them for equality. */
export interface TextUse {
  /** `part` is the argument of `contains` and its kin, and `position` any reliance on the order of a collection. */
  readonly kind:
    | 'contains'
    | 'startsWith'
    | 'endsWith'
    | 'part'
    | 'size'
    | 'int'
    | 'order'
    | 'position'
    | 'concat'
    | 'spelling'
    | 'zone'
  readonly expression: Expression
  /** The other operand, or for `size`, `int`, `concat` and `spelling` the result. */
  readonly other?: Sort
}

export interface Facts {
  /** Those that the bundle or the account names. */
  readonly strings: Set<string>
  readonly numbers: Set<number>
  /** `ACTION NAME`, or `context NAME`. */
  readonly inputs: Set<string>
  readonly uses: Set<TextUse>
  /** Of a collection: the sorts of the numbers that its size meets. */
  readonly sizes: Set<Sort>
  /** `kept` by the account or a rule; `computed` by an expression; `clock`, an hour or a minute. */
  readonly marks: Set<'kept' | 'computed' | 'clock'>
}

export class Sort {
  private leader: Sort | undefined
  private readonly own: Facts = {
    strings: new Set(),
    numbers: new Set(),
    inputs: new Set(),
    uses: new Set(),
    sizes: new Set(),
    marks: new Set(),
  }
  /** A map's, a set's or a list's. A record that is read as a map has them too, and then no fields. */
  private entries: { readonly key: Sort; readonly item: Sort } | undefined
  private readonly fields = new Map<string, Sort>()

  /** The same for all that were merged. */
  get root(): Sort {
    let root: Sort = this
    while (root.leader) root = root.leader
    if (root !== this) this.leader = root
    return root
  }

  get facts(): Facts {
    return this.root.own
  }

  get key(): Sort {
    return this.root.collapse().key
  }

  get item(): Sort {
    return this.root.collapse().item
  }

  field(name: string): Sort {
    const { entries, fields } = this.root
    entries?.key.facts.strings.add(name)
    if (entries) return entries.item
    if (!fields.has(name)) fields.set(name, new Sort())
    return fields.get(name)!
  }

  /** What `in` and the macros range over. */
  member({ kind }: Type): Sort {
    return kind === 'list' || kind === 'set' ? this.item : this.key
  }

  meet(other: Sort): this {
    const [a, b] = [this.root, other.root]
    if (a === b) return this
    b.leader = a
    for (const name of Object.keys(a.own) as (keyof Facts)[]) {
      for (const fact of b.own[name]) (a.own[name] as Set<unknown>).add(fact)
    }
    if (b.entries) {
      a.key.meet(b.entries.key)
      a.item.meet(b.entries.item)
    }
    for (const [name, field] of b.fields) a.field(name).meet(field)
    return this
  }

  /** Visits the sorts of the scalars in a value of this type. */
  eachScalar(type: Type, visit: (sort: Sort, type: Type) => void): void {
    if (type.kind === 'map') visit(this.key, { kind: 'string' })
    if ('of' in type) this.item.eachScalar(type.of, visit)
    else if (type.kind === 'record') for (const [name, field] of type.fields) this.field(name).eachScalar(field, visit)
    else visit(this, type)
  }

  /** Notes that the sort has this value. */
  include(value: Value | undefined, type: Type): this {
    if (typeof value === 'string') this.facts.strings.add(value)
    else if (typeof value === 'number') this.facts.numbers.add(value)
    else if (Array.isArray(value) && 'of' in type) for (const item of value) this.item.include(item, type.of)
    else if (value && type.kind === 'tally') for (const id of holdsIn(value).keys()) this.key.facts.strings.add(id)
    else if (value instanceof Map) {
      for (const [name, item] of value as ValueMap) {
        if (type.kind === 'record') this.field(name).include(item, type.fields.get(name)!)
        else if ('of' in type) {
          this.key.facts.strings.add(name)
          this.item.include(item, type.of)
        }
      }
    }
    return this
  }

  private collapse(): { key: Sort; item: Sort } {
    if (!this.entries) {
      this.entries = { key: new Sort(), item: new Sort() }
      const fields = [...this.fields]
      this.fields.clear()
      for (const [name, field] of fields) this.field(name).meet(field)
    }
    return this.entries
  }
}
