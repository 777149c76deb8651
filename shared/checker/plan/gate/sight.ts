import type { Action, Pattern, PolicyModel, Rule, Type } from '../../../bundle/model.ts'
import { shown } from '../../../bundle/text/mistakes.ts'
import { signatureOf } from '../../../bundle/types/types.ts'
import { patternsOf } from '../../../bundle/walk.ts'

/** What the pattern matches in a request for this action, each with its type. */
function seenIn({ session, reason, params, response }: Pattern, action: Action): Map<string, string> {
  const named = (what: string, name: string, type: Type): [string, string] => [
    `${what} ${shown(name)}`,
    signatureOf(type),
  ]
  return new Map([
    ...(session && action.session !== 'none' ? [['session', ''] as const] : []),
    ...action.require.flatMap(({ name }) =>
      reason && 'value' in reason && reason.value === name ? [[`condition ${shown(name)}`, ''] as const] : [],
    ),
    ...action.request.filter(({ name }) => params.has(name)).map(({ name, type }) => named('parameter', name, type)),
    ...action.respond
      .filter(({ name }) => response.has(name))
      .map(({ name, expression }) => named('response field', name, expression.type)),
  ])
}

/** A rule can still compile and yet stop matching an action, or stop matching what the active version answered. */
export function lossOfSight(rule: Rule, active: PolicyModel, candidate: PolicyModel): string | undefined {
  for (const pattern of patternsOf(rule)) {
    for (const name of [...pattern.actions].filter((each) => active.actions.has(each))) {
      const seen = seenIn(pattern, candidate.actions.get(name)!)
      for (const [what, type] of seenIn(pattern, active.actions.get(name)!)) {
        if (seen.get(what) === type) continue
        return `it matches the ${what} of ${name}, which ${seen.has(what) ? 'now has another type' : 'is gone'}`
      }
    }
  }
  return undefined
}
