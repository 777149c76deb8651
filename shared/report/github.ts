/** GitHub Actions workflow commands, which annotate a pull request on the line at fault. */

import type { Diagnostic, Location } from '../bundle/text/diagnostic.ts'
import type { Report } from '../checker/report.ts'
import { printable } from './printable.ts'
import { plain } from './style.ts'
import { errorBlock, renderSteps, ruleBlock, stopBlock, warningBlock } from './text.ts'
import * as words from './wording.ts'

/** `locateAction` gives the place of an action in the bundle, which the report does not hold. */
export function renderAnnotations(report: Report, locateAction: (name: string) => Location | undefined): string[] {
  const broken = report.rules.filter((rule) => rule.status === 'violated' || rule.status === 'unexercised')
  const newlyAllowed = report.against?.changes.filter((change) => change.kind === 'newly-allowed') ?? []
  const stopLevel = report.verdict === 'inconclusive' ? 'error' : 'warning'
  return [
    ...broken.flatMap((rule) => {
      const title = `Rule ${rule.id} is ${rule.status}`
      // Either may be what the pull request changed: the action that decided wrongly, or the rule.
      const places = [rule.actionAt, rule.at].filter((at) => at !== undefined)
      return (places.length > 0 ? places : [undefined]).map((at) => command('error', title, at, ruleBlock(rule, plain)))
    }),
    ...report.errors.map((error) => command('error', words.errorTitle(error), error.at, errorBlock(error, plain))),
    ...report.neverAllowed.map((action) =>
      command('error', `Action ${action} is never allowed`, locateAction(action), [words.whyNeverAllowed(action)]),
    ),
    ...words
      .stoppedParts(report)
      .map((stopped) => command(stopLevel, 'The search ended early', undefined, stopBlock(stopped, plain))),
    ...(report.warnings ?? []).map((warning) =>
      command('warning', words.warningTitle(warning), warning.at, warningBlock(warning, plain)),
    ),
    ...newlyAllowed.map((change) => {
      const lines = [words.changeSentence(change), ...renderSteps(change.example, plain)]
      return command('notice', `Newly allowed: ${change.action}`, locateAction(change.action), lines)
    }),
  ]
}

export function renderInvalidAnnotations(diagnostics: readonly Diagnostic[]): string[] {
  return diagnostics.map((diagnostic) => {
    const help = diagnostic.help === undefined ? [] : [`help: ${diagnostic.help}`]
    return command('error', 'Invalid bundle', diagnostic, [diagnostic.message, ...help])
  })
}

function command(level: string, title: string, at: Location | undefined, lines: readonly string[]): string {
  const file = at && `file=${escapeProperty(at.file.replaceAll('\\', '/'))},line=${at.line},col=${at.column},`
  return `::${level} ${file ?? ''}title=${escapeProperty(title)}::${lines.map(escapeData).join('%0A')}`
}

const escapeData = (text: string): string => printable(text).replaceAll('%', '%25')

const escapeProperty = (text: string): string => escapeData(text).replaceAll(':', '%3A').replaceAll(',', '%2C')
