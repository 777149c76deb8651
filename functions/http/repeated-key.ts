/** `JSON.parse` keeps the last of two values for one key. A proxy or a reviewer may have gone by the first. */

import { shown } from '../../shared/bundle/text/mistakes.ts'

/** An object or an array that is open, with the key or index that the scan is in. */
type Open = { readonly keys: Set<string>; at: string } | { readonly keys?: undefined; at: number }

/** The index of the quote that closes the string which opens at `start`. */
function endOfString(text: string, start: number): number {
  let end = start + 1
  while (end < text.length && text[end] !== '"') end += text[end] === '\\' ? 2 : 1
  return end
}

function describe(key: string, around: readonly Open[]): string {
  const path = around.map(({ at }, i) => (typeof at === 'number' ? `[${at}]` : i === 0 ? at : `.${at}`)).join('')
  return `the key ${shown(key)} is given twice${around.length > 0 ? ` in ${shown(path)}` : ''}`
}

/** Says which key an object has twice, if one does. It quotes no value. `text` must be valid JSON. */
export function findRepeatedKey(text: string): string | undefined {
  const open: Open[] = []
  let top: Open | undefined
  let start = 0
  let end = 0
  for (let i = 0; i < text.length; i++) {
    switch (text[i]) {
      case '"':
        start = i
        end = i = endOfString(text, i)
        break
      case ':': {
        const written = text.slice(start + 1, end)
        const key = written.includes('\\') ? (JSON.parse(`"${written}"`) as string) : written
        if (top!.keys!.has(key)) return describe(key, open.slice(0, -1))
        top!.keys!.add(key)
        top!.at = key
        break
      }
      case ',':
        if (!top!.keys) top!.at++
        break
      case '{':
      case '[':
        top = text[i] === '{' ? { keys: new Set(), at: '' } : { at: 0 }
        open.push(top)
        break
      case '}':
      case ']':
        open.pop()
        top = open.at(-1)
    }
  }
  return undefined
}
