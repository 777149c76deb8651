/**
 * The strings that requests are tried with: one from each class that the policy and the rules can tell apart.
 *
 * Where a sort's strings are only compared for equality, those are the strings that it names, those that expressions
 * have computed, and new ones. New ones are interchangeable, so one that the state does not hold stands for them all.
 */

import { textTests } from '../../engine/calls.ts'
import { allValuesLimits } from '../../limits.ts'
import type { Flows } from './flows.ts'
import type { Sample, Sort } from './sorts.ts'
import { type TextTest, testsOn, witnessesFor } from './witnesses.ts'

/** The strings of one sort that has inputs. */
export interface Domain {
  readonly inputs: readonly string[]
  /** Tried in every state. Computed ones are added as they are met. */
  readonly known: Set<string>
  /** Its place among the domains that have interchangeable new strings, if it has. */
  readonly group: number | undefined
  /** Their names within the search, which no bundle has. */
  readonly fresh: readonly string[]
  /** What a scenario lists that is no different from a new string. */
  readonly listedNew: readonly string[]
}

/** A search that the verdict does not need would have to settle for less than every class. */
export class NoRoom extends Error {}

export class Strings {
  /** By `group`. */
  readonly groups: Domain[] = []
  /** Rises whenever some domain gains a computed string, which the states explored so far were not tried with. */
  edition = 0
  /** Whether running out of room throws `NoRoom`, rather than making a sample. */
  optional = false
  private readonly sampled: (sample: Sample) => void
  private readonly domains = new Map<Sort, Domain & { computed: number }>()
  private readonly readable = new Map<string, (taken: ReadonlySet<string>) => string>()
  /** Two characters that the bundle does not use. */
  private readonly letters: string[] = []

  constructor(flows: Flows, sampled: (sample: Sample) => void) {
    this.sampled = sampled
    const used = new Set([...flows.strings].flatMap((text) => [...text]))
    for (let code = 0xf0000; this.letters.length < 2; code++) {
      if (!used.has(String.fromCodePoint(code))) this.letters.push(String.fromCodePoint(code))
    }
  }

  /** `most` is the most strings of this sort that one step takes. */
  declare(sort: Sort, name: string, listed: readonly string[], most: number): void {
    const { strings, inputs, uses, marks } = sort.facts
    const tests = testsOn(sort)
    const passes = (text: string): boolean => tests.some(({ kind, part }) => textTests.get(kind)!(text, part))
    const nameFor = (taken: ReadonlySet<string>): string =>
      newName(name, listed, tests, (text) => known.has(text) || taken.has(text) || passes(text))
    // New strings are alike only if all that is done to them is to test them against parts that are known.
    const spelt = [...uses].filter(({ kind, other }) => !textTests.has(kind) || !isFixed(other!))
    const copies = Math.max(most, marks.has('kept') ? 2 : 1)
    const { witnesses, complete } = witnessesFor(sort, tests, copies, this.letters[0]!)
    const known = new Set([...strings, ...witnesses])
    const exact = spelt.length === 0 && complete && (tests.length === 0 || !marks.has('kept'))
    if (!exact) {
      for (const text of listed) if (spelt.length > 0 || passes(text)) known.add(text)
      for (const { expression } of spelt.length > 0 ? spelt : uses) {
        const { text, at } = expression.origin
        this.sampled({ what: `the strings that reach \`${text}\``, at, inputs: [...inputs] })
      }
    }
    const listedNew = listed.filter((text) => !known.has(text) && !passes(text))
    const group = spelt.length === 0 ? this.groups.length : undefined
    const fresh = Array.from({ length: group === undefined ? 0 : allValuesLimits.newStrings + most }, () => {
      const hidden = this.readable.size.toString(2).replace(/./g, (bit) => this.letters[Number(bit)]!)
      this.readable.set(hidden, nameFor)
      return hidden
    })
    if (group === undefined) {
      const unnamed = listed.filter((text) => !strings.has(text) && !passes(text)).length
      for (let i = unnamed; i < copies; i++) known.add(nameFor(known))
    }
    const domain = { inputs: [...inputs], known, group, fresh, listedNew, computed: 0 }
    this.domains.set(sort.root, domain)
    if (group !== undefined) this.groups.push(domain)
  }

  domainOf(sort: Sort): Domain | undefined {
    return this.domains.get(sort.root)
  }

  /** An expression of this sort gave this string. */
  noteComputed(sort: Sort, text: string, sample: Omit<Sample, 'inputs'>): void {
    const domain = this.domains.get(sort.root)
    if (!domain || domain.known.has(text)) return
    if (domain.computed < allValuesLimits.computedStrings) {
      domain.computed++
      domain.known.add(text)
      this.edition++
    } else if (this.optional && domain.group !== undefined) throw new NoRoom()
    else this.sampled({ ...sample, inputs: domain.inputs })
  }

  /** Gives new strings readable names, for one counterexample. */
  namer(): (text: string) => string {
    const names = new Map<string, string>()
    return (text) => {
      if (!names.has(text)) {
        const name = this.readable.get(text)?.(new Set(names.values()))
        if (name === undefined) return text
        names.set(text, name)
      }
      return names.get(text)!
    }
  }
}

const isFixed = ({ facts }: Sort): boolean => facts.inputs.size === 0 && !facts.marks.has('computed')

function newName(
  stem: string,
  listed: readonly string[],
  tests: readonly TextTest[],
  unfit: (text: string) => boolean,
): string {
  const name = listed.find((text) => !unfit(text))
  if (name !== undefined) return name
  for (let n = 1; ; n++) {
    const candidates = [`${stem}-${n}`, `other${n}`, 'z'.repeat(n), '\u{10fffd}'.repeat(n)]
    const found = candidates.slice(0, tests.length > 0 ? undefined : 1).find((text) => !unfit(text))
    if (found !== undefined) return found
  }
}
