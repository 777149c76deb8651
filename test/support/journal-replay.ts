/** Rebuilds an account from its journal as the API gives it, with the engine alone, as an auditor would. */

import assert from 'node:assert/strict'
import { createAccount, patchAccount } from '../../shared/engine/accounts.ts'
import { loadContext, patchContext } from '../../shared/engine/context.ts'
import { decide, endSession } from '../../shared/engine/decide.ts'
import { readRequest, showResponse } from '../../shared/engine/request.ts'
import { storeAccount } from '../../shared/engine/stored.ts'

/** A stored state, with each hash replaced as `replayJournal` replaces it. */
export const withoutHashes = (state: string) => JSON.parse(state.replace(/"scrypt\$[^"]+"/g, '"sealed"'))

/** Asserts that the journal has no gap and that each decision comes out as recorded. Gives the stored form. */
export function replayJournal(entries, policyOf: (version: number) => any) {
  let account
  for (const [index, entry] of entries.entries()) {
    assert.equal(entry.revision, index + 1, 'the journal has a gap')
    const policy = policyOf(entry.version)
    const comparisons = [...(entry.comparisons ?? [])]
    const secrets = { seal: () => 'sealed', matches: () => comparisons.shift() ?? assert.fail('too few comparisons') }
    const context = loadContext(policy, patchContext(policy, {}, entry.context ?? {}))
    const lapsed = Object.fromEntries(Object.entries(entry.lapsed ?? {}).map(([name, at]) => [name, Date.parse(at)]))
    const at = { now: Date.parse(entry.time), context, lapsed, secrets, newSession: entry.opened ?? '' }
    if (entry.kind === 'create') account = createAccount(policy, entry.account, secrets)
    if (entry.kind === 'patch') account = patchAccount(policy, account, entry.patch, at)
    if (entry.kind === 'end-session') account = endSession(policy, account, entry.session, at)!.account
    if (entry.kind === 'delete') account = undefined
    if (entry.kind === 'decision') {
      const request = readRequest(policy, entry)
      const outcome = decide(policy, account, request, at)
      assert.deepEqual(
        [outcome.decision, outcome.reason, showResponse(request, outcome), outcome.session, comparisons],
        [entry.decision, entry.reason, entry.response, entry.opened, []],
        `revision ${entry.revision} replays otherwise`,
      )
      account = outcome.account
    }
  }
  return account && storeAccount(policyOf(entries.at(-1).version), account)
}
