/** Types as a bundle writes them: `map<set<int>>`, and the records under `types`. */

import { bundleLimits } from '../../limits.ts'
import type { Type } from '../model.ts'
import { Mistake, type Mistakes, shown, suggest } from '../text/mistakes.ts'
import type { Entry, Node } from '../text/node.ts'
import { type Fields, fieldsOf, intOf, mismatch, namedEntries, required } from '../text/shape.ts'
import { bool, contains, duration, int, showType, sizeOf, string, tally, timestamp, unknown } from './types.ts'

const builtIn: ReadonlyMap<string, Type> = new Map(
  Object.entries({ int, bool, string, timestamp, duration, secret: { kind: 'secret', stored: true } as const }),
)

const mends: ReadonlyMap<string, string> = new Map([
  ...['float', 'double', 'number', 'decimal'].map((name) => [name, 'use `int`, counting cents'] as const),
  ['boolean', 'did you mean `bool`?'],
  ['integer', 'did you mean `int`?'],
  ['set', 'say of what: `set<int>` or `set<string>`'],
  ['list', 'say of what, as in `list<int>`'],
  ['map', 'say of what, as in `map<int>`'],
])

export const misplacedTally = (node: Node): Mistake =>
  new Mistake(node, 'a tally cannot stand here', 'declare a parameter of a task as `tally` or `map<tally>`')

export class TypeNames {
  private readonly declared = new Map<string, Entry>()
  private readonly records = new Map<string, Type | 'reading'>()
  private readonly mistakes: Mistakes

  constructor(node: Node | undefined, mistakes: Mistakes) {
    this.mistakes = mistakes
    for (const entry of namedEntries(node, 'member', mistakes)) {
      if (builtIn.has(entry.key) || entry.key === 'set' || entry.key === 'map') {
        mistakes.add(entry.keyNode, `${shown(entry.key)} is a built-in type`, 'choose another name')
      } else this.declared.set(entry.key, entry)
    }
    for (const { key, keyNode } of this.declared.values()) mistakes.attempt(() => this.parse(key, keyNode, 0))
  }

  /** A type with a mistake is `unknown`. */
  read(node: Node, depth = 0): Type {
    const type = this.mistakes.attempt(() => {
      if (node.kind !== 'scalar' || typeof node.value !== 'string') {
        throw mismatch(node, 'a type', 'write one such as `int` or `map<string>`; records are named under `types`')
      }
      return this.parse(node.value, node, depth)
    })
    return type ?? unknown
  }

  /** With the bounds that its declaration gives it. They apply to an int, or to the ints in a collection. */
  readBounded(fields: Fields<'type' | 'min' | 'max'>, parent: Node, depth = 0): Type {
    const type = this.read(required(fields.type, 'type', parent), depth)
    const [min, max] = [fields.min, fields.max].map((node) => node && intOf(node))
    if (min !== undefined && max !== undefined && max < min)
      throw new Mistake(fields.max!, '`max` is less than `min`', 'swap them')
    const bounded = (each: Type): Type => {
      if ('of' in each) return { kind: each.kind, of: bounded(each.of) }
      if (each.kind === 'int' || each.kind === 'unknown') return { kind: 'int', min, max }
      throw new Mistake(
        (fields.min ?? fields.max)!,
        `only ints have bounds, and this is ${showType(type)}`,
        'use a condition',
      )
    }
    return (fields.min || fields.max) && type !== unknown ? bounded(type) : type
  }

  private readField(node: Node, depth: number): Type {
    const type = this.mistakes.attempt(() => {
      const isDeclaration = node.kind === 'map' && node.entries.some(({ key }) => key === 'type')
      const read = isDeclaration
        ? this.readBounded(fieldsOf(node, ['type', 'min', 'max'], this.mistakes), node, depth)
        : this.read(node, depth)
      if (contains(read, 'tally')) throw misplacedTally(node)
      return read
    })
    return type ?? unknown
  }

  private parse(written: string, node: Node, depth: number): Type {
    if (depth > bundleLimits.nesting) {
      throw new Mistake(node, `types nest more than ${bundleLimits.nesting} deep`, 'flatten the type')
    }
    const text = written.trim()
    const open = text.indexOf('<')
    if (open < 0) return builtIn.get(text) ?? this.record(text, node, depth)

    const kind = text.slice(0, open).trim()
    const inner = text.slice(open + 1, -1)
    if (!text.endsWith('>')) throw new Mistake(node, 'the type lacks its closing `>`', 'write it as in `map<int>`')
    if (kind !== 'set' && kind !== 'list' && kind !== 'map')
      throw new Mistake(node, `unknown type ${shown(kind)}`, 'use `set`, `list` or `map`')
    if (inner.includes(',')) throw new Mistake(node, 'a map has string keys', 'name only its values, as in `map<int>`')
    const of = this.parse(inner, node, depth + 1)
    if (kind === 'set' && of !== int && of !== string) {
      throw new Mistake(node, 'a set holds ints or strings', 'use `set<int>`, `set<string>` or a map')
    }
    if (kind === 'list' && contains(of, 'secret')) throw new Mistake(node, 'a list cannot hold secrets', 'use a map')
    if (contains(of, 'tally') && (kind !== 'map' || of !== tally)) throw misplacedTally(node)
    return this.sized({ kind, of }, node)
  }

  private record(name: string, node: Node, depth: number): Type {
    const entry = this.declared.get(name)
    // A bundle may have a record of this name.
    if (!entry && name === 'tally') return tally
    if (!entry) {
      const help = mends.get(name) ?? suggest(name, [...builtIn.keys(), ...this.declared.keys()])
      throw new Mistake(node, `unknown type ${shown(name)}`, help)
    }
    const known = this.records.get(name)
    if (known === 'reading') throw new Mistake(node, `the record ${shown(name)} contains itself`, 'keep a key instead')
    if (known) return known

    this.records.set(name, 'reading')
    const entries = namedEntries(entry.value, 'member', this.mistakes)
    const fields = new Map(entries.map(({ key, value }) => [key, this.readField(value, depth + 1)]))
    const sized = (): Type => this.sized({ kind: 'record', name, fields }, entry.keyNode)
    const type = this.mistakes.attempt(sized) ?? unknown
    this.records.set(name, type)
    return type
  }

  /** Records that each hold the one before twice would otherwise double in size at every step. */
  private sized(type: Type, node: Node): Type {
    if (sizeOf(type) > bundleLimits.typeSize) {
      throw new Mistake(node, `the type has more than ${bundleLimits.typeSize} parts`, 'simplify it')
    }
    return type
  }
}
