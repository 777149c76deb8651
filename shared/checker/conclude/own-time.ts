/** In a pattern's `where`, `now` is that event's time. An author who compares it with the event's `at` means a later one. */

import type { Expression, Rule } from '../../bundle/model.ts'
import { shown } from '../../bundle/text/mistakes.ts'
import { historyPatterns, readsOf, variablesReadBy } from '../../bundle/walk.ts'
import type { Warning } from '../report.ts'

const comparisons = ['<', '<=', '>', '>=', '==', '!=']

const comparisonsIn = (expression: Expression): Expression[] =>
  comparisons.includes(expression.op) ? [expression] : expression.args.flatMap(comparisonsIn)

export function ownTimes(rules: readonly Rule[]): Warning[] {
  return rules.flatMap((rule) =>
    historyPatterns(rule).flatMap(({ time, where }) => {
      if (!where || !time || !('variable' in time)) return []
      const name = shown(rule.variables[time.variable]!.name)
      return comparisonsIn(where)
        .filter(
          (each) => readsOf(each).some(({ store }) => store === 'now') && variablesReadBy(each).includes(time.variable),
        )
        .map(
          ({ origin }): Warning => ({
            kind: 'own-time',
            message: `\`now\` and ${name} are the same moment in ${shown(origin.text)}, since a pattern's \`where\` is judged at its event`,
            help: "to limit how long ago the event was, use `within`, or compare in the rule's own `where`",
            at: origin.at,
          }),
        )
    }),
  )
}
