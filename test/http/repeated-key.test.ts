import fc from 'fast-check'
import { expect, test } from 'vitest'
import { findRepeatedKey } from '../../functions/http/repeated-key.ts'

test.each([
  ['{"a":1,"a":1}', 'the key `a` is given twice'],
  ['{"a":1,"\\u0061" \n :2}', 'the key `a` is given twice'],
  ['{"a/b":1,"a\\/b":2}', 'the key `a/b` is given twice'],
  ['{"":1,"":2}', 'the key `` is given twice'],
  ['{"__proto__":1,"__proto__":2}', 'the key `__proto__` is given twice'],
  ['{"a":{"b":[1,2]},"b":"\\\\","a":0}', 'the key `a` is given twice'],
  ['{"p":{"q":[[1,2],"x,y",{"\\n":1,"\\u000a":2}]}}', 'the key `\\n` is given twice in `p.q[2]`'],
  ['{"a":{"a":"a"},"b":[{"a":1},{"a":1}],"A":1,"a ":1}', undefined],
  ['{"a":"\\",\\"a\\":\\"","constructor":1}', undefined],
  ['"a"', undefined],
])('%s: %s', (text, found) => {
  expect(findRepeatedKey(text)).toBe(found)
})

test('it finds a repeat exactly where parsing loses a member', () => {
  const escaped = (text) => `"${text.replace(/./g, (c) => `\\u00${c.charCodeAt(0).toString(16)}`)}"`
  const string = fc
    .tuple(fc.string({ unit: fc.constantFrom(...'a"\\:,{]'), maxLength: 2 }), fc.boolean())
    .map(([text, escapes]) => (escapes ? escaped(text) : JSON.stringify(text)))
  const joined = (open, parts, close, members) => ({
    text: `${open}${parts.map(({ text }) => text).join(' , ')}${close}`,
    members: parts.reduce((sum, part) => sum + part.members, members),
  })
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      string.map((text) => ({ text, members: 0 })),
      fc.array(tie('value'), { maxLength: 3 }).map((items) => joined('[', items, ']', 0)),
      fc
        .array(fc.tuple(string, tie('value')), { maxLength: 4 })
        .map((entries) => entries.map(([key, { text, members }]) => ({ text: `${key} : ${text}`, members })))
        .map((entries) => joined('{', entries, '}', entries.length)),
    ),
  }))
  const membersOf = (json) =>
    typeof json === 'string'
      ? 0
      : Object.values(json).reduce((sum, inner) => sum + membersOf(inner) + (Array.isArray(json) ? 0 : 1), 0)
  const agrees = ({ text, members }) => {
    expect(findRepeatedKey(text) !== undefined).toBe(membersOf(JSON.parse(text)) < members)
  }
  fc.assert(fc.property(value, agrees), { seed: 7, numRuns: 2000 })
})
