/** Strings on each side of the tests that a sort's strings are put to. */

import { allValuesLimits } from '../../limits.ts'
import type { Sort, TextUse } from './sorts.ts'

export interface TextTest {
  readonly kind: 'contains' | 'startsWith' | 'endsWith'
  readonly part: string
}

const isTest = (kind: TextUse['kind']): kind is TextTest['kind'] =>
  kind === 'contains' || kind === 'startsWith' || kind === 'endsWith'

/** Every string passes a test for the empty part. */
export function testsOn({ facts }: Sort): TextTest[] {
  return [...facts.uses].flatMap(({ kind, other }) =>
    isTest(kind) ? [...other!.facts.strings].filter((part) => part !== '').map((part) => ({ kind, part })) : [],
  )
}

/** The numbers that a sort names, and those next to them. */
export const around = ({ facts }: Sort): number[] =>
  [...facts.numbers].flatMap((each) => [each, each + 1, each - 1]).filter(Number.isSafeInteger)

/**
 * What a string's tests give depends only on the longest prefix and suffix that it has, and on the parts that it
 * contains. So those, joined by a character that is in none of them, pass the same tests as it does.
 */
function passing(tests: readonly TextTest[], copies: number, unused: string): { texts: string[]; complete: boolean } {
  const partsOf = (wanted: TextTest['kind']): string[] => [
    ...new Set(tests.flatMap(({ kind, part }) => (kind === wanted ? [part] : []))),
  ]
  const glue = [...'-_.~x'].find((each) => tests.every(({ part }) => !part.includes(each))) ?? unused
  const [prefixes, suffixes, inner] = [partsOf('startsWith'), partsOf('endsWith'), partsOf('contains')]
  const complete = (prefixes.length + 1) * (suffixes.length + 1) * 2 ** inner.length <= allValuesLimits.stringClasses
  const subsets = (): string[][] =>
    Array.from({ length: 2 ** inner.length }, (_, bits) => inner.filter((_, i) => bits & (1 << i)))
  const classes = complete
    ? ['', ...prefixes].flatMap((first) =>
        ['', ...suffixes].flatMap((last) => subsets().map((parts) => [first, ...parts, last])),
      )
    : [
        ...prefixes.map((first) => [first, '']),
        ...suffixes.map((last) => ['', last]),
        ...inner.map((part) => ['', part, '']),
      ]
  const texts = classes
    .filter((parts) => parts.some((part) => part !== ''))
    .flatMap((parts) => Array.from({ length: copies }, (_, copy) => parts.join(glue.repeat(copy + 1))))
  return { texts, complete }
}

/** Guesses, for the uses whose classes cannot be listed. */
function guesses(sort: Sort, { kind, other, expression }: TextUse, others: readonly string[]): string[] {
  const { strings } = sort.facts
  switch (kind) {
    case 'size':
      return around(other!)
        .filter((length) => length >= 0 && length <= allValuesLimits.stringLength)
        .flatMap((length) => ['', ...others].flatMap((text) => (text.length > length ? [] : [padded(text, length)])))
    case 'int':
      return [...around(other!), 0, 1, -1].map(String)
    case 'order':
      return ['', ...[...strings].map((text) => `${text}!`)]
    case 'zone':
      return ['UTC', 'Asia/Tokyo', 'America/New_York']
    case 'part':
      return ['', ...[...other!.facts.strings].flatMap((text) => [text, text.slice(0, 1), text.slice(-1)])]
    case 'spelling': {
      const reached = [other!]
      for (const each of reached) {
        for (const use of each.facts.uses)
          if (use.kind === 'spelling' && !reached.includes(use.other!.root)) reached.push(use.other!.root)
      }
      const named = reached.flatMap((each) => [...each.facts.strings, ...testsOn(each).map(({ part }) => part)])
      const isTrim = reached.some((each) =>
        [...each.facts.uses, { expression }].some((use) => 'name' in use.expression && use.expression.name === 'trim'),
      )
      return [...named, ...strings, 'other'].flatMap((text) => [
        text,
        text.toUpperCase(),
        text.toLowerCase(),
        ...(isTrim ? [` ${text}`] : []),
      ])
    }
    case 'concat': {
      const fixed = expression.args.flatMap((arg) => (arg.op === 'literal' ? [arg.value as string] : []))
      const wholes = [...other!.facts.strings, ...testsOn(other!).map(({ part }) => part)]
      return wholes.map((whole) => fixed.reduce((rest, part) => rest.replace(part, ''), whole))
    }
    default:
      return []
  }
}

/** Repeats a character in the middle, so that a witness keeps its beginning and its end. */
function padded(text: string, length: number): string {
  const at = Math.max(0, text.search(/[-_.~]/))
  return text.slice(0, at) + (text[at] ?? 'x').repeat(length - text.length) + text.slice(at)
}

/** `complete` says whether they have every combination of the tests. */
export function witnessesFor(
  sort: Sort,
  tests: readonly TextTest[],
  copies: number,
  unused: string,
): { witnesses: string[]; complete: boolean } {
  const { texts, complete } = passing(tests, copies, unused)
  // A witness that the bundle names has a class of its own, and cannot stand for another.
  const { strings } = sort.facts
  const clashes = texts.some((text) => strings.has(text))
  const more = clashes
    ? passing(tests, copies + strings.size, unused).texts.filter((text) => !strings.has(text))
    : texts
  const guessed = [...sort.facts.uses].flatMap((use) => guesses(sort, use, texts))
  const most = 4 * allValuesLimits.stringClasses
  return { witnesses: [...more.slice(0, most), ...guessed.slice(0, most)], complete: complete && more.length <= most }
}
