/** JUnit XML. Whatever keeps a check from passing is a failure or an error here too, never only a skip. */

import type { Diagnostic, Location } from '../bundle/text/diagnostic.ts'
import type { Report, RuleReport } from '../checker/report.ts'
import { renderDiagnostics } from './diagnostics.ts'
import { type Markup, markup } from './markup.ts'
import { oneLine } from './printable.ts'
import { plain } from './style.ts'
import { errorBlock, ruleBlock, stopBlock, warningBlock } from './text.ts'
import { holdsOnNewAccounts, place, stoppedParts, verdictReason, whyNeverAllowed } from './wording.ts'

interface Case {
  readonly group: string
  readonly name: string
  readonly at?: Location
  readonly problem?: { kind: 'failure' | 'error' | 'skipped'; message: string; lines: readonly string[] }
  /** What a passing case prints. */
  readonly output?: readonly string[]
}

export function renderJunit(report: Report, title: string): string {
  const errors = report.errors.map((error): Case => {
    const problem = { kind: 'failure', message: error.message, lines: errorBlock(error, plain) } as const
    return { group: 'errors', name: error.message, at: error.at, problem }
  })
  const actions = report.neverAllowed.map((action): Case => {
    return { group: 'actions', name: action, problem: { kind: 'failure', message: whyNeverAllowed(action), lines: [] } }
  })
  const warnings = (report.warnings ?? []).map((warning): Case => {
    // CI servers merge cases of one name, and one message may be given for several places.
    const name = warning.at ? `${warning.message} (${place(warning.at)})` : warning.message
    return { group: 'warnings', name, at: warning.at, output: warningBlock(warning, plain) }
  })
  const cases = [...report.rules.map(ruleCase), ...errors, ...actions, ...warnings]
  if (report.verdict === 'inconclusive') {
    const lines = stoppedParts(report).flatMap((stopped) => stopBlock(stopped, plain))
    const message = `Inconclusive: ${verdictReason(report)}`
    cases.push({ group: 'search', name: 'everything is explored', problem: { kind: 'error', message, lines } })
  }
  return renderSuite(cases, title)
}

export function renderInvalidJunit(diagnostics: readonly Diagnostic[], title: string): string {
  const cases = diagnostics.map((diagnostic): Case => {
    const lines = renderDiagnostics([diagnostic], plain).split('\n').slice(0, -2)
    const problem = { kind: 'error', message: diagnostic.message, lines } as const
    return { group: 'bundle', name: place(diagnostic), at: diagnostic, problem }
  })
  return renderSuite(cases, title)
}

function ruleCase(rule: RuleReport): Case {
  const name = rule.carriedFrom === undefined ? rule.id : `${rule.id} (version ${rule.carriedFrom})`
  const passing = { group: 'rules', name, at: rule.at }
  if (rule.brokenAcrossUpgrade) {
    return { ...passing, problem: { kind: 'skipped', message: `The rule ${holdsOnNewAccounts}.`, lines: [] } }
  }
  if (rule.status === 'holds') return passing
  if (rule.status === 'unknown') {
    return { ...passing, problem: { kind: 'skipped', message: 'The search ended before this was settled.', lines: [] } }
  }
  const message = `${rule.status}: ${oneLine(rule.says)}`
  return { ...passing, problem: { kind: 'failure', message, lines: ruleBlock(rule, plain) } }
}

function renderSuite(cases: readonly Case[], title: string): string {
  const having = (kind: string): number => cases.filter(({ problem }) => problem?.kind === kind).length
  const counts = markup`tests="${cases.length}" failures="${having('failure')}" errors="${having('error')}"`
  return markup`<?xml version="1.0" encoding="UTF-8"?>
<testsuites name="pathwarden" ${counts}>
  <testsuite name="${title}" ${counts} skipped="${having('skipped')}">
${cases.map((item) => renderCase(item, title))}  </testsuite>
</testsuites>
`.text
}

function renderCase({ group, name, at, problem, output }: Case, title: string): Markup {
  const attributes = markup`classname="${title}.${group}" name="${name}"${at && markup` file="${at.file}" line="${at.line}"`}`
  if (!problem && !output) return markup`    <testcase ${attributes}/>\n`
  const lines = (problem?.lines ?? output)?.map((line) => markup`${line}\n`)
  const body = problem
    ? markup`<${problem.kind} message="${problem.message}">${lines}</${problem.kind}>`
    : markup`<system-out>${lines}</system-out>`
  return markup`    <testcase ${attributes}>
      ${body}
    </testcase>\n`
}
