/** Where neither an action nor a rule can tell some users' requests apart, one of those users sends them for all. */

import type { RequestLine } from '../../../bundle/model.ts'
import { keyOf, type Value } from '../../../bundle/types/value.ts'
import { expressionsInAction, patternsOf, readsOf } from '../../../bundle/walk.ts'
import type { Part } from '../../plan/study.ts'
import type { Cells } from './cells.ts'

/** Gives whether a user's requests of a line need to be tried. */
export function distinctSenders({ study, rules }: Part, cells: Cells): (line: RequestLine, user: string) => boolean {
  const patterns = rules.flatMap(({ rule }) => patternsOf(rule))
  const senders = new Map<RequestLine, Set<string>>()

  function sendersOf({ action: name, users }: RequestLine): Set<string> {
    const actions = study.versions.flatMap(({ model }) => model.actions.get(name) ?? [])
    const stores = new Set(
      actions
        .flatMap(expressionsInAction)
        .flatMap(readsOf)
        .map(({ store }) => store),
    )
    const isPersonal = actions.some(
      ({ session, taskSlot, onAllow, onDeny }) =>
        session !== 'none' ||
        cells.varying.has(`clearance ${taskSlot}`) ||
        [...onAllow, ...onDeny].some((statement) => 'target' in statement && statement.target.store === 'clearance'),
    )
    const isWatched = patterns.some(({ user, actions }) => user && actions.has(name))
    if (isPersonal || isWatched || stores.has('user.id') || stores.has('clearance')) return new Set(users)
    const byKind = new Map<string, string>()
    for (const { id } of cells.users.filter(({ id }) => users.includes(id))) {
      const { roles, clearance, suspended } = study.account.users.get(id)!
      const cleared = study.versions.map((policy) => {
        const action = policy.actions.get(name)
        const slot = action?.model.taskSlot ?? 0
        return action?.exceeds(clearance[slot] ?? policy.resolveRoles(roles).granted[slot] ?? 0)
      })
      const kind = keyOf([suspended, cleared, stores.has('user.roles') && roles] as Value)
      if (!byKind.has(kind)) byKind.set(kind, id)
    }
    return new Set(byKind.values())
  }

  return (line, user) => (senders.get(line) ?? senders.set(line, sendersOf(line)).get(line)!).has(user)
}
