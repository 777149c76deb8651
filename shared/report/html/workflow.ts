/** Each task's actions as a tree: the shortest ways to them, merged where they begin alike. */

import type { Report, Workflow } from '../../checker/report.ts'
import { type Content, type Markup, markup } from '../markup.ts'

type WorkflowAction = Workflow['actions'][number]

interface Stage {
  /** Set where an action's own shortest way ends. Other stages are only passed through. */
  action?: WorkflowAction
  readonly next: Map<string, Stage>
}

export function workflowSection({ workflows, neverAllowed }: Report): Content {
  return (
    workflows.length > 0 &&
    markup`<section id="workflows"><h2>How each task works</h2>
<p class="lead">Arrows follow the shortest way that the check found to each action; there may be others.
Each box lists what the action needs: a session, a clearance (the level of trust that the user must have
in that task), and its conditions by name. Dashed boxes are other steps on the way.</p>
${workflows.map((workflow) => picture(workflow, neverAllowed))}</section>`
  )
}

function picture(workflow: Workflow, neverAllowed: readonly string[]): Markup {
  const start = merge(workflow.actions)
  const unreached = workflow.actions
    .filter((action) => !action.path)
    .map((action) => box(action, neverAllowed.includes(action.name) ? 'never allowed' : 'not reached'))
  return markup`<figure class="card workflow"><figcaption>Task <code>${workflow.task}</code></figcaption>
${start.next.size > 0 && markup`<div class="tree"><span class="start">start</span>${branches(start)}</div>`}
${unreached.length > 0 && markup`<div class="unreached">${unreached}</div>`}</figure>\n`
}

function merge(actions: readonly WorkflowAction[]): Stage {
  const start: Stage = { next: new Map() }
  for (const action of actions) {
    if (!action.path) continue
    let stage = start
    for (const name of action.path) {
      if (!stage.next.has(name)) stage.next.set(name, { next: new Map() })
      stage = stage.next.get(name)!
    }
    stage.action = action
  }
  return start
}

function branches(stage: Stage): Content {
  return stage.next.size > 0 && markup`<ul>${[...stage.next].map(([name, next]) => branch(name, next))}</ul>`
}

function branch(name: string, first: Stage): Markup {
  if (first.action) return markup`<li>${box(first.action)}${branches(first)}</li>`
  const passed = [name]
  let stage = first
  while (stage.next.size === 1) {
    const [nextName, next] = [...stage.next][0]!
    if (next.action) break
    passed.push(nextName)
    stage = next
  }
  const names = passed.map((text, index) => markup`<p>${index > 0 && 'then '}<code>${text}</code></p>`)
  return markup`<li><div class="box via">${names}</div>${branches(stage)}</li>`
}

function box(action: WorkflowAction, warning?: string): Markup {
  const facts = [
    action.session === 'open' && 'opens a session',
    action.session === 'required' && 'in a session',
    action.clearance !== 0 && `clearance ${action.clearance}`,
  ].filter(Boolean)
  return markup`<div class="box"><h4><code>${action.name}</code></h4>${action.description !== undefined && markup`<p>${action.description}</p>`}
${warning && markup`<p class="warning">${warning}</p>`}<p class="source">${facts.join(', ')}</p>
${action.conditions.map((condition) => markup`<p class="condition">${condition}</p>`)}</div>`
}
