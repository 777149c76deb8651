import { bundleLimits } from '../../limits.ts'
import type { Role, Task } from '../model.ts'
import { Mistake, type Mistakes, shown } from '../text/mistakes.ts'
import type { Node } from '../text/node.ts'
import { byName, entriesOf, fieldsOf, intOf, lookUp, namedEntries, oneOrMore, textOf } from '../text/shape.ts'
import { toSet } from '../types/value.ts'

/** Where several roles grant a clearance for one task, the highest counts. */
export function readRoles(node: Node | undefined, tasks: readonly Task[], mistakes: Mistakes): Map<string, Role> {
  const declared = new Map(namedEntries(node, 'label', mistakes).map((entry) => [entry.key, entry.value]))
  const tasksByName = byName(tasks)
  const roles = new Map<string, Role>()
  const reading = new Set<string>()

  function read(name: string, body: Node): Role {
    const known = roles.get(name)
    if (known) return known
    reading.add(name)
    const fields = mistakes.attempt(() => fieldsOf(body, ['inherits', 'clearance'], mistakes)) ?? {}
    const parents = mistakes.each(fields.inherits ? oneOrMore(fields.inherits) : [], (item) => {
      const parent = textOf(item)
      if (reading.has(parent))
        throw new Mistake(item, `the role ${shown(parent)} inherits from itself`, 'break the cycle')
      return read(parent, lookUp(declared, parent, item, 'role'))
    })
    const own = mistakes.each(mistakes.attempt(() => entriesOf(fields.clearance)) ?? [], ({ key, keyNode, value }) => {
      return [lookUp(tasksByName, key, keyNode, 'task').slot, intOf(value)] as const
    })
    const clearance = new Map<number, number>()
    for (const [slot, level] of [...own, ...parents.flatMap((parent) => [...parent.clearance])]) {
      clearance.set(slot, Math.max(level, clearance.get(slot) ?? level))
    }
    const role = { includes: toSet([name, ...parents.flatMap((parent) => parent.includes)]) as string[], clearance }
    reading.delete(name)
    roles.set(name, role)
    return role
  }

  if (declared.size > bundleLimits.roles) {
    mistakes.add(node!, `a policy has at most ${bundleLimits.roles} roles`, 'declare only those that inherit or grant')
  } else for (const [name, body] of declared) read(name, body)
  return roles
}
