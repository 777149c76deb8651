/** Declarations of parameters: of requests, tasks, sessions and the context. */

import type { Parameter, StoredParameter, Type } from '../model.ts'
import { Mistake, type Mistakes, shown } from '../text/mistakes.ts'
import type { Entry, Node } from '../text/node.ts'
import { locate } from '../text/position.ts'
import { checkName, type Fields, fieldsOf, namedEntries, oneOrMore, textOf } from '../text/shape.ts'
import { readLiteral } from '../types/literal.ts'
import { misplacedTally, type TypeNames } from '../types/type-names.ts'
import { asRequested, contains, isWithinBounds, signatureOf, unknown, zeroOf } from '../types/types.ts'
import { type LineageBuilder, parameterKey, type SlotKind } from './lineage.ts'

/** What reading any part of a policy needs. */
export interface PolicyReader {
  readonly types: TypeNames
  readonly lineage: LineageBuilder
  readonly mistakes: Mistakes
}

type Key = 'type' | 'min' | 'max' | 'default' | 'renamed_from'

function refuseTally(node: Node): never {
  throw misplacedTally(node)
}

function declaration({ value }: Entry, keys: readonly Key[], mistakes: Mistakes): Fields<Key> {
  return value.kind === 'map' ? fieldsOf(value, keys, mistakes) : { type: value }
}

function readParameter(entry: Entry, fields: Fields<Key>, { types, mistakes }: PolicyReader): Parameter {
  const type: Type = mistakes.attempt(() => types.readBounded(fields, entry.value)) ?? unknown
  const written = fields.default
  const initial =
    written &&
    mistakes.attempt(() => {
      if (contains(type, 'secret')) throw new Mistake(written, 'a secret cannot have a default', 'remove `default`')
      return readLiteral(written, type)
    })
  return { name: entry.key, type, initial: initial ?? zeroOf(type), hasDefault: !!written, at: locate(entry.keyNode) }
}

export function readRequestParameters(node: Node | undefined, reader: PolicyReader): Parameter[] {
  return namedEntries(node, 'member', reader.mistakes).map((entry) => {
    const parameter = readParameter(
      entry,
      declaration(entry, ['type', 'min', 'max', 'default'], reader.mistakes),
      reader,
    )
    if (contains(parameter.type, 'tally')) reader.mistakes.attempt(() => refuseTally(entry.value))
    return { ...parameter, type: asRequested(parameter.type) }
  })
}

/** The names under `renamed_from`. A task's parameter may name the task that it came from, as `task.name`. */
export function formerNames(node: Node | undefined, parts: 1 | 2): string[] {
  return (node ? oneOrMore(node) : []).map((item) => {
    const name = textOf(item)
    for (const part of name.split('.').length === parts ? name.split('.') : [name]) checkName(part, item, 'member')
    return name
  })
}

export function readStoredParameters(
  node: Node | undefined,
  kind: Exclude<SlotKind, 'tasks'>,
  reader: PolicyReader,
  task?: string,
): StoredParameter[] {
  const { mistakes, lineage } = reader
  const keyFor = (name: string): string => {
    if (task === undefined) return name
    const [first, second] = name.split('.')
    return parameterKey(lineage.lineage, second ? first! : task, second ?? first!)
  }
  return namedEntries(node, 'member', mistakes).map((entry) => {
    const fields = declaration(entry, ['type', 'min', 'max', 'default', 'renamed_from'], mistakes)
    const parameter = readParameter(entry, fields, reader)
    if (kind === 'context' && contains(parameter.type, 'secret')) {
      mistakes.add(entry.value, 'the context cannot hold a secret', "keep it in a task's parameters")
    }
    if (kind !== 'params' && contains(parameter.type, 'tally')) mistakes.attempt(() => refuseTally(entry.value))
    if (!fields.default && !isWithinBounds(parameter.initial, parameter.type)) {
      mistakes.add(entry.value, `${shown(entry.key)} would start at 0, outside its bounds`, 'give it a `default`')
    }
    const slot = mistakes.attempt(() => {
      const formerly = formerNames(fields.renamed_from, task === undefined ? 1 : 2).map(keyFor)
      return lineage.claim(kind, keyFor(entry.key), formerly, signatureOf(parameter.type), entry.keyNode)
    })
    return { ...parameter, slot: slot ?? 0 }
  })
}
