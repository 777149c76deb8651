/** YAML or JSON text to nodes. This is the only file that loads the YAML parser. */

import { isAlias, isMap, isScalar, isSeq, type ParsedNode, parseDocument, type YAMLError, type YAMLMap } from 'yaml'
import { bundleLimits } from '../../limits.ts'
import type { SourceFile } from '../model.ts'
import { Mistake, type Mistakes, shown } from './mistakes.ts'
import type { Entry, Node } from './node.ts'

const quoteExpression = 'put the whole expression in double quotes'
const plainTags = new Set(['str', 'int', 'bool', 'map', 'seq'].map((name) => `tag:yaml.org,2002:${name}`))

const placeIn = (file: SourceFile, start: number, end = start + 1): Node => ({
  kind: 'scalar',
  value: null,
  span: { file, start, end },
})

const tagMistake = (file: SourceFile, at: number): Mistake =>
  new Mistake(placeIn(file, at), 'YAML reads a `!` at the start of a value as a tag', quoteExpression)

const noBreakSpace = ['this is a no-break space, which YAML does not take for a space', 'use a plain space'] as const

/** YAML takes each of these for part of a key, and may stumble only further down. */
const strayText = [
  [/^```.*/m, "this is Markdown's fence around the bundle", 'remove the first and last lines'],
  [/^(<{7}|>{7}) .*/m, 'this is the mark of a merge conflict', 'resolve the conflict'],
  [/^\/[/*].*/m, 'YAML and JSON have no such comments', 'begin a comment with `#`'],
  [/(?<=^[ \t]{0,200}([\w"'.-]{1,80}:|-)?)\u00a0/m, ...noBreakSpace],
] as const

/** The parser's error, reworded where the line shows one of the usual causes. */
function syntaxMistake(file: SourceFile, error: YAMLError): Mistake {
  const [start, end] = error.pos
  const from = file.text.lastIndexOf('\n', start - 1) + 1
  const line = file.text.slice(from, start + 1000).split('\n', 1)[0]!
  const here = placeIn(file, start, end)
  const bang = /[:-] +!/.exec(line)
  if (bang) return tagMistake(file, from + bang.index + bang[0].length - 1)
  if (error.code === 'TAB_AS_INDENT' || /^ *\t/.test(line)) {
    return new Mistake(here, 'YAML does not allow a tab in indentation', 'indent with spaces')
  }
  for (const [pattern, message, help] of strayText) {
    const found = pattern.exec(file.text)
    if (found) return new Mistake(placeIn(file, found.index, found.index + found[0].length), message, help)
  }
  if (error.code === 'MULTIPLE_DOCS') {
    return new Mistake(here, 'a file holds one YAML document', 'remove this `---`, or put the rest in another file')
  }
  if (/: .*\?.* : /.test(line)) return new Mistake(here, 'YAML reads the `:` of `? :` as a key', quoteExpression)
  const help = /: +['[{]/.test(line)
    ? `if the value is an expression, ${quoteExpression}`
    : 'check the indentation, quotes and brackets here and on the line above'
  return new Mistake(
    here,
    `this is not valid YAML or JSON: ${error.message.replace(/^./, (c) => c.toLowerCase())}`,
    help,
  )
}

interface Converted {
  readonly node: Node
  /** How many values it holds, and how deep they nest, with aliases expanded. */
  readonly size: number
  readonly height: number
}

/** Expands aliases by sharing their anchor's node, and counts what they would expand to. */
class Converter {
  private readonly anchors = new Map<string, Converted>()
  private readonly file: SourceFile
  private readonly mistakes: Mistakes
  private aliases = 0

  constructor(file: SourceFile, mistakes: Mistakes) {
    this.file = file
    this.mistakes = mistakes
  }

  convert(yaml: ParsedNode, depth: number): Converted {
    const span = { file: this.file, start: yaml.range[0], end: yaml.range[1] }
    const here = placeIn(this.file, span.start, span.end)
    const tooDeep = (): Mistake =>
      new Mistake(here, `values nest more than ${bundleLimits.nesting} deep`, 'flatten the structure')
    if (depth > bundleLimits.nesting) throw tooDeep()
    if (isAlias(yaml)) {
      const anchor = this.anchors.get(yaml.source)
      if (!anchor) throw new Mistake(here, `no anchor ${shown(yaml.source)} ends before this alias`, 'define it above')
      if (++this.aliases > bundleLimits.aliases) {
        throw new Mistake(here, `a file may have at most ${bundleLimits.aliases} aliases`, 'use fewer aliases')
      }
      if (depth + anchor.height > bundleLimits.nesting) throw tooDeep()
      return anchor
    }
    if (yaml.tag && !plainTags.has(yaml.tag))
      throw tagMistake(this.file, this.file.text.lastIndexOf('!', span.start - 1))

    let size = 1
    let height = 0
    const child = (inner: ParsedNode): Node => {
      const converted = this.convert(inner, depth + 1)
      size += converted.size
      height = Math.max(height, converted.height + 1)
      if (size > bundleLimits.values) {
        const message = `the file holds more than ${bundleLimits.values} values once its aliases are expanded`
        throw new Mistake(here, message, 'use fewer aliases')
      }
      return converted.node
    }
    let node: Node
    if (isMap(yaml)) node = { kind: 'map', entries: this.entries(yaml, child), span }
    else if (isSeq(yaml)) node = { kind: 'list', items: yaml.items.map((item) => child(item as ParsedNode)), span }
    else node = { kind: 'scalar', value: yaml.value as null | boolean | number | string, span }
    const converted = { node, size, height }
    if (yaml.anchor) this.anchors.set(yaml.anchor, converted)
    return converted
  }

  private entries(yaml: YAMLMap.Parsed, child: (inner: ParsedNode) => Node): Entry[] {
    const entries = new Map<string, Entry>()
    const merged: Entry[] = []
    for (const pair of yaml.items) {
      const keyNode = child(pair.key)
      if (!isScalar(pair.key)) throw new Mistake(keyNode, 'a key must be plain text', 'put it in quotes')
      // As written, so that the key 007 is not 7.
      const key = pair.key.source
      if (pair.key.type === 'PLAIN' && key.startsWith('\u00a0')) throw new Mistake(keyNode, ...noBreakSpace)
      const value: Node = pair.value ? child(pair.value) : { ...keyNode, kind: 'scalar', value: null }
      if (key === '<<' && pair.key.type === 'PLAIN') {
        for (const base of value.kind === 'list' ? value.items : [value]) {
          if (base.kind !== 'map') throw new Mistake(value, '`<<` merges mappings', 'give it the alias of a mapping')
          for (const entry of base.entries) merged.push(entry)
        }
      } else if (entries.has(key)) {
        this.mistakes.add(keyNode, `the key ${shown(key)} is repeated`, 'rename or remove one of the two')
      } else entries.set(key, { key, keyNode, value })
    }
    for (const entry of merged) if (!entries.has(entry.key)) entries.set(entry.key, entry)
    return [...entries.values()]
  }
}

/** Gives nothing for a file that is empty. */
export function parseFile(source: SourceFile, mistakes: Mistakes): Node | undefined {
  const file = { name: source.name, text: source.text.replace(/^\uFEFF/, '').replace(/\r\n?/g, '\n') }
  const document = parseDocument(file.text, { schema: 'core', uniqueKeys: false, prettyErrors: false, merge: false })
  const [error] = document.errors
  if (error?.code === 'RESOURCE_EXHAUSTION') {
    throw new Mistake(placeIn(file, 0), `values nest more than ${bundleLimits.nesting} deep`, 'flatten the structure')
  }
  // Later errors are mostly echoes of the first.
  if (error) throw syntaxMistake(file, error)
  return document.contents ? new Converter(file, mistakes).convert(document.contents, 0).node : undefined
}
