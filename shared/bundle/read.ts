/** Files to a validated bundle. */

import { bundleLimits } from '../limits.ts'
import type { Bundle, PolicyModel, Rule, SourceFile, Values } from './model.ts'
import type { Lineage } from './policy/lineage.ts'
import { currentNames } from './policy/names.ts'
import { policyKeys, readPolicy } from './policy/policy.ts'
import { readRule, ruleScope } from './rules/rule.ts'
import { orAllValues, readScenario, stillClock } from './rules/scenario.ts'
import { InvalidBundle } from './text/diagnostic.ts'
import { Mistakes, shown } from './text/mistakes.ts'
import { type Entry, isNull, type Node, toJson } from './text/node.ts'
import { parseFile } from './text/parse.ts'
import { choiceOf, fieldsOf, mismatch, namedEntries } from './text/shape.ts'
import type { JsonObject } from './types/value.ts'
import { readsOfPolicy, ruleUsesTime } from './walk.ts'

const topKeys = ['format', 'values', ...policyKeys, 'rules', 'scenarios'] as const

function checkSize(files: readonly SourceFile[]): void {
  const refuse = (message: string, help: string): never => {
    throw new InvalidBundle([{ file: files[0]?.name ?? '', line: 1, column: 1, message, help }])
  }
  const bytes = files.reduce((sum, file) => sum + Buffer.byteLength(file.text), 0)
  if (files.length === 0) refuse('the bundle has no files', 'give it .yaml, .yml or .json files')
  if (files.length > bundleLimits.files) refuse(`a bundle has at most ${bundleLimits.files} files`, 'join some')
  if (bytes > bundleLimits.bytes) {
    refuse(`the bundle has ${bytes} bytes; the most is ${bundleLimits.bytes}`, 'split it into several policies')
  }
}

function textIn(node: Node): number {
  if (node.kind === 'scalar') return typeof node.value === 'string' ? node.value.length : 1
  if (node.kind === 'list') return node.items.reduce((sum, item) => sum + textIn(item), 1)
  return node.entries.reduce((sum, { key, value }) => sum + key.length + textIn(value), 1)
}

/** Each use of an alias is compiled and stored in full. */
function checkExpandedSize(entries: readonly Entry[], mistakes: Mistakes): void {
  const sizes = { scenarioText: 0, policyText: 0 }
  for (const { key, keyNode, value } of entries) {
    const limit = key === 'scenarios' ? 'scenarioText' : 'policyText'
    sizes[limit] += textIn(value)
    if (sizes[limit] <= bundleLimits[limit]) continue
    const message = `with aliases expanded, ${shown(key)} takes the bundle past ${bundleLimits[limit]} characters`
    mistakes.add(keyNode, message, 'use fewer aliases')
    mistakes.throwIfAny()
  }
}

/** The files' mappings as one. */
function merge(files: readonly SourceFile[], mistakes: Mistakes): Node {
  const entries = new Map<string, Entry>()
  let readable = true
  for (const file of files) {
    const root = mistakes.attempt(() => {
      const node = parseFile(file, mistakes)
      if (!node || isNull(node)) return { entries: [] }
      if (node.kind !== 'map') throw mismatch(node, 'a mapping', 'a bundle has `tasks`, `rules` and `scenarios`')
      return node
    })
    readable &&= root !== undefined
    for (const entry of root?.entries ?? []) {
      const first = entries.get(entry.key)?.keyNode.span?.file.name
      if (first === undefined) entries.set(entry.key, entry)
      else mistakes.add(entry.keyNode, `the key ${shown(entry.key)} is also in ${first}`, 'keep it in one file')
    }
  }
  // What an unreadable file declares would be reported as missing everywhere else.
  if (!readable) mistakes.throwIfAny()
  checkExpandedSize([...entries.values()], mistakes)
  return { kind: 'map', entries: [...entries.values()], span: { file: files[0]!, start: 0, end: 0 } }
}

function usesTime(policy: PolicyModel, rules: readonly Rule[]): boolean {
  return rules.some(ruleUsesTime) || readsOfPolicy(policy).some((read) => read.store === 'now')
}

/**
 * Throws `InvalidBundle` with every mistake. `history` is the lineage of the version that this one would replace. With
 * `allValues`, its scenarios may say as little as `values: all` permits.
 */
export function readBundle(files: readonly SourceFile[], history?: Lineage, allValues = false): Bundle {
  checkSize(files)
  const mistakes = new Mistakes()
  const root = merge(files, mistakes)
  const top = fieldsOf(root, topKeys, mistakes)
  if (top.format && toJson(top.format) !== 1) {
    mistakes.add(top.format, 'this release reads only format 1', 'write `format: 1`, without quotes')
    mistakes.throwIfAny()
  }
  for (const key of ['tasks', 'rules', 'scenarios'] as const) {
    const node = top[key]
    if (!node)
      mistakes.add(root, `the bundle has no ${shown(key)}`, 'add it, or give the folder that has all the files')
    else if (isNull(node) || (node.kind === 'map' && node.entries.length === 0)) {
      mistakes.add(node, `${shown(key)} is empty`, 'add at least one')
    }
  }
  if (!top.tasks) mistakes.throwIfAny()

  // After a mistake here, what `all` lets a scenario leave out is not reported too.
  const values: Values = top.values
    ? (mistakes.attempt(() => choiceOf(top.values!, ['listed', 'all'])) ?? 'all')
    : 'listed'
  const readAs = allValues ? 'all' : values
  const policy = readPolicy(top, history, mistakes)
  const names = currentNames(policy)
  const scope = ruleScope(names)
  const rules = mistakes.each(namedEntries(top.rules, 'label', mistakes), (e) => readRule(e, names, scope, mistakes))
  const entries = namedEntries(top.scenarios, 'label', mistakes)
  if (entries.length > bundleLimits.scenarios) {
    mistakes.add(top.scenarios!, `a bundle has at most ${bundleLimits.scenarios} scenarios`, 'join or remove some')
  }
  const scenarios = mistakes.each(entries.slice(0, bundleLimits.scenarios), (e) =>
    readScenario(e, names, readAs, mistakes),
  )
  mistakes.throwIfAny()

  if (readAs === 'listed' && usesTime(policy, rules) && scenarios.every(({ clock }) => clock === stillClock)) {
    const help = `add \`clock: { start: 2026-01-01T09:00:00Z, jumps: [1h], times: 2 }\`${orAllValues}`
    mistakes.add(entries[0]!.keyNode, 'the bundle depends on time, but no scenario has a clock', help)
    mistakes.throwIfAny()
  }
  const present = topKeys.filter((key) => top[key] && key !== 'format')
  const document: JsonObject = { format: 1, ...Object.fromEntries(present.map((key) => [key, toJson(top[key]!)])) }
  return { values, policy, rules, scenarios, document }
}
