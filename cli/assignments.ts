/** `NAME=VALUE`, as people type it. */

import { findRepeatedKey } from '../functions/http/repeated-key.ts'
import type { Json } from '../shared/bundle/types/value.ts'
import { CommandError } from './arguments.ts'

export function readAssignments(words: readonly string[]): [name: string, text: string][] {
  const assignments = new Map<string, string>()
  for (const word of words) {
    const [, name, text] = /^([^=]+)=(.*)$/s.exec(word) ?? []
    if (name === undefined) throw new CommandError(`expected NAME=VALUE, not "${word}"`)
    if (assignments.has(name)) throw new CommandError(`${name} is given twice`)
    assignments.set(name, text!)
  }
  return [...assignments]
}

/** Text that is not JSON stays text, so that the reader of its type can say what was expected. */
export function readValue(text: string, wantsText: boolean): Json {
  if (wantsText && !text.startsWith('"')) return text
  // JSON would read 500.00 as 500, where its author may have meant 50000 cents.
  if (/^-?\d+\./.test(text)) return text
  let json: Json
  try {
    json = JSON.parse(text) as Json
  } catch {
    return text
  }
  const repeated = findRepeatedKey(text)
  if (repeated) throw new CommandError(repeated)
  return json
}
