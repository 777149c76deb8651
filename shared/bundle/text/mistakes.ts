/** Readers throw a `Mistake`; `Mistakes` collects it and goes on, so that one run reports them all. */

import { bundleLimits } from '../../limits.ts'
import { type Diagnostic, InvalidBundle } from './diagnostic.ts'
import type { Node } from './node.ts'
import { locate, quote, type Range } from './position.ts'

export class Mistake extends Error {
  readonly node: Node
  readonly help: string | undefined
  readonly range: Range | undefined

  constructor(node: Node, message: string, help?: string, range?: Range) {
    super(message)
    this.node = node
    this.help = help
    this.range = range
  }
}

export class Mistakes {
  readonly found: Mistake[] = []

  add(node: Node, message: string, help?: string): void {
    if (this.found.length < bundleLimits.diagnostics) this.found.push(new Mistake(node, message, help))
  }

  attempt<T>(read: () => T): T | undefined {
    try {
      return read()
    } catch (error) {
      if (!(error instanceof Mistake)) throw error
      if (this.found.length < bundleLimits.diagnostics) this.found.push(error)
      return undefined
    }
  }

  /** What `read` gives for each item in which it finds no mistake. */
  each<T, R>(items: readonly T[], read: (item: T) => R | undefined): R[] {
    return items.map((item) => this.attempt(() => read(item))).filter((result) => result !== undefined)
  }

  throwIfAny(): void {
    if (this.found.length === 0) return
    // A YAML alias repeats its anchor's mistakes.
    const distinct = new Map(this.found.map(toDiagnostic).map((d) => [JSON.stringify(d), d]))
    throw new InvalidBundle(
      [...distinct.values()].sort((a, b) => a.file.localeCompare(b.file) || a.line - b.line || a.column - b.column),
    )
  }
}

function toDiagnostic({ node, range, message, help }: Mistake): Diagnostic {
  return { ...locate(node, range), message, ...(help === undefined ? {} : { help }), ...quote(node, range) }
}

/** A name as a message shows it: on one line, and not too long. */
export function shown(name: string): string {
  const cut = name.length > 80 ? `${name.slice(0, 80)}...` : name
  return `\`${JSON.stringify(cut).slice(1, -1)}\``
}

function distance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, j) => j)
  for (let i = 1; i <= a.length; i++) {
    const next = [i]
    for (let j = 1; j <= b.length; j++) {
      next.push(Math.min(row[j]! + 1, next[j - 1]! + 1, row[j - 1]! + (a[i - 1] === b[j - 1] ? 0 : 1)))
    }
    row = next
  }
  return row[b.length]!
}

/** The mend for an unknown name: the nearest known one, or else the list of them. */
export function suggest(name: string, known: Iterable<string>): string {
  const names = [...known].slice(0, 200)
  if (names.length === 0) return 'none is declared here: declare it, or remove this'
  const twin = names.find((candidate) => candidate.normalize('NFKC') === name.normalize('NFKC'))
  if (twin !== undefined) return `${shown(twin)} looks alike, but is made of other Unicode characters: copy that one`
  const typed = name.slice(0, bundleLimits.nameLength).toLowerCase()
  const [nearest] = names
    .map((candidate) => ({ candidate, distance: distance(typed, candidate.toLowerCase()) }))
    .sort((a, b) => a.distance - b.distance)
  if (nearest!.distance <= Math.ceil(typed.length / 3)) return `did you mean ${shown(nearest!.candidate)}?`
  if (names.length === 1) return `there is only ${shown(names[0]!)}`
  return `use one of ${names.slice(0, 12).map(shown).join(', ')}${names.length > 12 ? ', ...' : ''}`
}
