/** Replays a checker's counterexample against the HTTP API. */

import assert from 'node:assert/strict'
import type { SourceFile } from '../../shared/bundle/model.ts'
import { readBundle } from '../../shared/bundle/read.ts'
import { showTimestamp } from '../../shared/bundle/types/time.ts'
import type { Counterexample } from '../../shared/checker/report.ts'
import type { Tenant } from './api.ts'

export interface Stage {
  readonly tenant: Tenant
  /** The platform's. It is set to the scenario's start, so replays on one platform must not overlap. */
  readonly clock: { set(time: string): void }
  /** The bundle that was checked. It goes live unchecked, under a new policy's name. */
  readonly files: SourceFile[]
  /** For a counterexample with a `switch` step: the version that decides until then. */
  readonly before?: SourceFile[]
}

/** Asserts that each request gets the step's decision, reason and response. Gives the policy, for further checks. */
export async function replayOverHttp(
  { tenant, clock, files, before }: Stage,
  { scenario, start, steps }: Counterexample,
) {
  const switches = steps.some((step) => 'switch' in step)
  const id = scenario.replace(/@\d+$/, '')
  const owners = (id === scenario ? [files, before] : [before]).flatMap((each) => (each ? readBundle(each) : []))
  const bundle = owners.find(({ scenarios }) => scenarios.some((each) => each.id === id))!
  const { account } = (bundle.document as any).scenarios[id]
  const accountPath = `/accounts/${encodeURIComponent(account.id)}`

  clock.set(start?.now ?? showTimestamp(bundle.scenarios.find((each) => each.id === id)!.clock.start))
  const policy = await tenant.activate(switches ? before! : files)
  const send = async (status: number, method: string, path: string, body?: unknown) => {
    const reply = await policy.call(method, path, body)
    assert.equal(reply.status, status, `${method} ${path}: ${reply.text}`)
    return reply.body
  }
  // A step gives whole values, and a merge patch would keep a map's old entries.
  const setContext = async (values: object) =>
    send(200, 'PUT', '/context', { ...(await send(200, 'GET', '/context')), ...values })
  await policy.create(account)
  if (start?.context) await setContext(start.context)

  const sessions = new Map<string | undefined, string>()
  for (const [index, step] of steps.entries()) {
    if ('expire' in step) {
      const path = `${accountPath}/sessions/${sessions.get(step.expire)}`
      await send(204, 'DELETE', path)
    } else if ('wait' in step) clock.set(step.now)
    else if ('context' in step) await setContext(step.context)
    else if ('switch' in step) {
      await policy.replace(files)
      // The accounts API always reads the newest activation, and the local stack's functions share what it finds.
      await send(200, 'GET', accountPath)
    } else {
      const { user, action, params, decision, reason, response } = step
      const request = { account: account.id, user, action, params, session: sessions.get(step.session) }
      const answer = await send(200, 'POST', '/decisions', request)
      assert.deepEqual(
        { step: index + 1, action, decision: answer.decision, reason: answer.reason, response: answer.response },
        { step: index + 1, action, decision, reason, response },
      )
      if (answer.session) sessions.set(step.session, answer.session)
    }
  }
  return policy
}
