import type { Diagnostic } from '../bundle/text/diagnostic.ts'
import { printable } from './printable.ts'
import type { Style } from './style.ts'
import { count, place } from './wording.ts'

/** How much of a long line, such as minified JSON, is shown on each side of the fault. */
const reach = 80

export function renderDiagnostics(diagnostics: readonly Diagnostic[], style: Style): string {
  const summary = `The bundle is invalid: ${count(diagnostics.length, 'mistake')}.`
  return [...diagnostics.map((diagnostic) => renderDiagnostic(diagnostic, style)), style(summary, 'bad')].join('\n\n')
}

function renderDiagnostic(diagnostic: Diagnostic, style: Style): string {
  const lines = [`${style(place(diagnostic), 'strong')}: ${style('error', 'bad')}: ${style(diagnostic.message)}`]
  const gutter = ' '.repeat(String(diagnostic.line).length)
  if (diagnostic.source !== undefined) {
    const { before, fault, after } = excerpt(diagnostic.source, diagnostic.column, diagnostic.length ?? 1)
    const caret = ' '.repeat(width(before)) + style('^'.repeat(Math.max(1, width(fault))), 'bad')
    lines.push(` ${style(`${diagnostic.line} |`, 'faint')} ${before}${fault}${after}`)
    lines.push(` ${style(`${gutter} |`, 'faint')} ${caret}`)
  }
  if (diagnostic.help !== undefined) lines.push(` ${gutter} ${style('= help:', 'good')} ${style(diagnostic.help)}`)
  return lines.join('\n')
}

function excerpt(source: string, column: number, length: number): { before: string; fault: string; after: string } {
  const start = column - 1
  const end = start + Math.min(length, reach)
  const show = (from: number, to: number): string =>
    printable(source.slice(Math.max(0, from), to).replaceAll('\t', '    '))
  return {
    before: (start > reach ? '…' : '') + show(start - reach, start),
    fault: show(start, end),
    after: show(end, end + reach) + (source.length > end + reach ? '…' : ''),
  }
}

const wide = /[\p{Script=Han}\p{Script=Hiragana}\p{Script=Katakana}\p{Script=Hangul}\p{Emoji_Presentation}]/gu

/** In a terminal's cells, nearly enough to put a caret under the right word. */
function width(text: string): number {
  return [...text.replace(/\p{Mark}/gu, '').replace(wide, '..')].length
}
