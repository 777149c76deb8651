/**
 * A policy's history of names and types. Each task and stored parameter gets a slot when it first appears, and keeps it
 * through renames, absences and rollbacks. Accounts hold values by slot, so no account is ever migrated.
 */

import { bundleLimits } from '../../limits.ts'
import { Mistake, shown } from '../text/mistakes.ts'
import type { Node } from '../text/node.ts'

export interface Slot {
  /** Every name that it has had. The first is its key in stored accounts. A task's parameter is `task.name`. */
  readonly names: readonly string[]
  /** Its type's signature; empty for a task. */
  readonly type: string
}

export type SlotKind = 'tasks' | 'params' | 'session' | 'context'
export type Lineage = { readonly [Kind in SlotKind]: readonly Slot[] }

export const slotNamed = (slots: readonly Slot[], name: string): number =>
  slots.findIndex((slot) => slot.names.includes(name))

/** The name of a task's parameter in the lineage: the same under every name of the task. */
export function parameterKey(lineage: Lineage, task: string, name: string): string {
  return `${lineage.tasks[slotNamed(lineage.tasks, task)]?.names[0] ?? task}.${name}`
}

/** Extends a lineage with one version's names. */
export class LineageBuilder {
  readonly lineage: { [Kind in SlotKind]: Slot[] }
  private readonly history: Lineage | undefined
  private readonly claimed = new Map<string, string>()

  constructor(history: Lineage | undefined) {
    this.history = history
    const { tasks = [], params = [], session = [], context = [] } = history ?? {}
    this.lineage = { tasks: [...tasks], params: [...params], session: [...session], context: [...context] }
  }

  claim(kind: SlotKind, name: string, formerly: readonly string[], type: string, node: Node): number {
    const slots = this.lineage[kind]
    const names = [name, ...formerly]
    const found = [...new Set(names.map((each) => slotNamed(slots, each)))].filter((slot) => slot >= 0)
    if (found.length > 1) {
      const both = found.map((slot) => shown(slots[slot]!.names[0]!)).join(' and ')
      throw new Mistake(node, `${both} each hold values of their own`, 'rename to a name that was never used')
    }
    if (found.length === 0 && formerly.length > 0 && this.history) {
      const message = `${shown(name)} is renamed from ${shown(formerly[0]!)}, which no active version has had`
      throw new Mistake(node, message, 'correct `renamed_from`, or remove it')
    }
    const slot = found[0] ?? slots.length
    if (slot >= bundleLimits.storedNames) {
      const message = `a policy may have at most ${bundleLimits.storedNames} stored names over its whole history`
      throw new Mistake(node, message, 'group related values in a record or map')
    }
    const rival = this.claimed.get(`${kind} ${slot}`)
    if (rival !== undefined) {
      const message = `${shown(name)} and ${shown(rival)} are names of the same stored values, through a rename`
      throw new Mistake(node, message, 'give the new one a name that was never used')
    }
    const known = slots[slot] ?? { names: [], type }
    if (known.type !== type) {
      const message = `${shown(name)} was stored as ${known.type}, and cannot become ${type}`
      throw new Mistake(node, message, 'accounts may still hold the old type: use a name that was never used')
    }
    this.claimed.set(`${kind} ${slot}`, name)
    slots[slot] = { names: [...new Set([...known.names, ...names])], type }
    return slot
  }
}
