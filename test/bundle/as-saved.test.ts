/** A bundle as people save it gives the same result as a clean one, or a message that names the cause. */

import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { parse, stringify } from 'yaml'
import { readBundle } from '../../shared/bundle/read.ts'
import { decodeFile } from '../../shared/bundle/text/decode.ts'

const clean = readFileSync(new URL('../fixtures/every-key.yaml', import.meta.url), 'utf8')
const read = (bytes) => readBundle([decodeFile('policy.yaml', Buffer.from(bytes))])
const utf16 = (text) => Buffer.from(text, 'utf16le')
const lineOf = (text) => clean.slice(0, clean.indexOf(text)).split('\n').length
const crlf = clean.replaceAll('\n', '\r\n')

test.each([
  ['a byte-order mark', `\uFEFF${clean}`],
  ['CRLF', crlf],
  ['CR alone', clean.replaceAll('\n', '\r')],
  ['UTF-16, as Notepad saves it', utf16(`\uFEFF${crlf}`)],
  ['UTF-16, big-endian', utf16(`\uFEFF${clean}`).swap16()],
  ['UTF-16 with no mark', utf16(clean)],
  ['a closing `...`', `${clean}...\n`],
  ['no last line break', clean.trimEnd()],
])('with %s, even the places are the same', (_, bytes) => {
  expect(read(bytes)).toEqual(read(clean))
})

test.each([
  ['a leading `---`', `---\n${clean}`],
  ['a YAML 1.1 directive', `%YAML 1.1\n---\n${clean}`],
  ['tabs after colons', clean.replaceAll('says: ', 'says:\t')],
  ['tabs at the ends of lines', clean.replaceAll(' }\n', ' }\t\n')],
  ['JSON indented with tabs', JSON.stringify(parse(clean), undefined, '\t')],
  ['JSON on one line', JSON.stringify(parse(clean))],
  ['long lines folded by a program', stringify(parse(clean), { lineWidth: 30, minContentWidth: 5 })],
])('with %s, the bundle is the same', (_, bytes) => {
  expect(read(bytes).document).toEqual(read(clean).document)
})

test.each([
  [
    'tabs as indentation',
    clean.replace(/^( {2})+/gm, (spaces) => '\t'.repeat(spaces.length / 2)),
    `:${lineOf('  Payee')}:1: .*tab`,
  ],
  ['no-break spaces as indentation', clean.replaceAll('\n  ', '\n\u00a0\u00a0'), `:${lineOf('  Payee')}:1: .*no-break`],
  ['one no-break space', clean.replace('  Payee', '\u00a0 Payee'), `:${lineOf('  Payee')}:1: .*no-break`],
  ['a no-break space after a key', clean.replace('format: ', 'format:\u00a0'), ':2:8: .*no-break'],
  ["Markdown's fence", `\`\`\`yaml\n${clean}\`\`\`\n`, ':1:1: .*Markdown'],
  [
    'a merge conflict',
    clean.replace('types:', '<<<<<<< HEAD\n=======\n>>>>>>> main\ntypes:'),
    `:${lineOf('types:')}:1: .*merge conflict`,
  ],
  ['a `//` comment in JSON', `// Policy\n${JSON.stringify(parse(clean), undefined, 2)}`, ':1:1: .*no such comments'],
  ['a trailing `---`', `${clean}---\n`, `:${clean.split('\n').length}:1: .*one YAML document`],
  [
    'an unquoted `!`',
    clean.replace('"!context.alert"', '!context.alert'),
    `:${lineOf('!context.alert')}:17: YAML reads a \`!\``,
  ],
  [
    'an unquoted `! `',
    clean.replace('"!context.alert"', '! context.alert'),
    `:${lineOf('!context.alert')}:17: YAML reads a \`!\``,
  ],
  [
    'an unquoted `!(`',
    clean.replace('"!context.alert"', '!(context.alert || false)'),
    `:${lineOf('!context.alert')}:17: YAML reads a \`!\``,
  ],
  [
    'a number for an id',
    clean.replace('id: "1"', 'id: 1'),
    `:${lineOf('id: "1"')}:11: expected a string, found a number`,
  ],
  [
    'a number for a secret',
    clean.replace('zoë: "1234"', 'zoë: 01234'),
    `:${lineOf('zoë: "1234"')}:32: expected a string, found a number`,
  ],
  ['a legacy code page', Buffer.from(clean, 'latin1'), `:${lineOf('zoë')}:11: .*not valid UTF-8`],
  ['UTF-32', Buffer.from(Uint32Array.from(clean, (c) => c.codePointAt(0)).buffer), ':1:1: .*UTF-32'],
])('with %s, the message names the cause and the place', (_, bytes, message) => {
  expect(() => read(bytes)).toThrow(new RegExp(`^policy.yaml${message}`))
})
