/** One decision, against the stored account. */

import { randomBytes, randomUUID } from 'node:crypto'
import type { JsonObject } from '../../shared/bundle/types/value.ts'
import { decide, messageOf, type Outcome } from '../../shared/engine/decide.ts'
import { type Request, readRequest, showParams, showResponse } from '../../shared/engine/request.ts'
import { loadAccount, storeAccount } from '../../shared/engine/stored.ts'
import { platformLimits } from '../../shared/limits.ts'
import { type AccountRecord, type Attempt, EntryTooLarge } from '../../shared/store/accounts.ts'
import { type DecisionChange, findKeyed } from '../../shared/store/journal.ts'
import type { AccountRef } from '../../shared/store/layout.ts'
import type { Deadline } from '../../shared/store/retry.ts'
import { Problem } from '../http/problem.ts'
import { CallSecrets, sessionName } from '../http/secrets.ts'
import type { Services } from '../http/services.ts'
import type { DecisionBody } from './body.ts'
import type { KeyedRequest } from './idempotency.ts'

export interface Asked {
  readonly ref: AccountRef
  readonly keyId: string
  readonly body: DecisionBody
  readonly keyed?: KeyedRequest
}

type Ruling = Pick<DecisionChange, 'decision' | 'reason' | 'message' | 'response'>

export interface Answer extends Ruling {
  readonly id: string
  readonly session?: string
  readonly version: number
}

export interface Decided {
  readonly answer: Answer
  /** Of the decision's journal entry, if it has one. */
  readonly revision?: number
  readonly replayed?: true
  readonly error?: string
}

function answerOf(
  id: string,
  { decision, reason, message, response }: Ruling,
  version: number,
  session?: string,
): Answer {
  return { id, decision, reason, message, session, response, version }
}

function rulingOf(request: Request, outcome: Outcome): Ruling {
  const { decision, reason } = outcome
  return { decision, reason, message: messageOf(request, outcome), response: showResponse(request, outcome) }
}

/**
 * Parameters can outgrow their body, as `1e15` does when it is written out. They are refused before they are judged:
 * were only a denial's longer entry too large, a wrong guess would go uncounted and a right one be allowed.
 */
function journalledParams(request: Request): JsonObject {
  const params = showParams(request)
  if (Buffer.byteLength(JSON.stringify(params)) <= platformLimits.journalParamsBytes) return params
  throw new EntryTooLarge(
    `the parameters would take more than ${platformLimits.journalParamsBytes} bytes in a journal entry`,
  )
}

export class Decision {
  readonly #id = randomUUID()
  readonly #secrets = new CallSecrets()
  readonly #services: Services
  readonly #asked: Asked

  constructor(services: Services, asked: Asked) {
    this.#services = services
    this.#asked = asked
  }

  make(): Promise<Decided> {
    return this.#services.accounts.change(this.#asked.ref, async (record, deadline) => {
      // Before the request is read: a repeat gets its answer even if the active version would no longer take it.
      const repeat = await this.#findRepeat(record, deadline)
      return repeat ? { result: repeat } : this.#decide(record, deadline)
    })
  }

  async #findRepeat(record: AccountRecord, deadline: Deadline): Promise<Decided | undefined> {
    const { ref, keyed } = this.#asked
    const { table, accounts, telemetry } = this.#services
    if (!keyed) return undefined
    const entry = await findKeyed(table.until(deadline), ref, record.tail, keyed.keyHash, accounts.timeFor(record))
    if (!entry) return undefined
    const sessionId = await keyed.redeem(entry.receipt, deadline)
    if (sessionId === undefined) {
      // With a secret in the request, this is a guess that no `on_deny` counts.
      const { user, action } = this.#asked.body
      telemetry.log('warn', 'idempotency key reused', { ...ref, key: this.#asked.keyId, user, action })
      throw new Problem(422, 'This Idempotency-Key was already used on this account, for another request.')
    }
    const answer = answerOf(entry.id, entry, entry.version, entry.opened && sessionId)
    return { answer, revision: entry.revision, replayed: true }
  }

  async #decide(record: AccountRecord, deadline: Deadline): Promise<Attempt<Decided>> {
    const { ref, keyId, body, keyed } = this.#asked
    const { policies, accounts } = this.#services
    const { user, action, dryRun } = body
    const { policy, version, activation, lapsed, context } = await policies.recent(ref, record.activation)
    const session = body.session === undefined ? undefined : sessionName(body.session)
    const request = readRequest(policy, { user, action, session, params: body.params })
    const params = journalledParams(request)
    const { takesSecret } = request.action
    if (dryRun && takesSecret) {
      throw new Problem(
        400,
        'An action that takes a secret has no dry run, which would allow guesses that nothing counts.',
      )
    }
    if (record.state === undefined) {
      return { result: { answer: answerOf(this.#id, { decision: 'deny', reason: 'unknown-account' }, version) } }
    }

    const account = loadAccount(policy, JSON.parse(record.state) as JsonObject)
    const sessionId = request.action.model.session === 'open' ? await this.#newSessionId(takesSecret, deadline) : ''
    const newSession = sessionId && sessionName(sessionId)
    const { value, comparisons } = await this.#secrets.run(deadline, (secrets) => {
      const now = accounts.timeFor(record)
      const circumstances = { now, context: context.slots, lapsed, secrets, newSession }
      return { now, outcome: decide(policy, account, request, circumstances) }
    })
    const { now, outcome } = value
    const ruling = rulingOf(request, outcome)
    const error = outcome.error?.message
    const answer = answerOf(this.#id, ruling, version, dryRun ? undefined : outcome.session && sessionId)
    const state = outcome.account === account ? record.state : JSON.stringify(storeAccount(policy, outcome.account))
    // A version's first decision on an account is always written: that is what keeps older versions off it.
    const isFirstOfVersion = activation !== record.activation
    // Where wrong guesses are counted, a right one must race them for the write. If it only read, then of a thousand
    // guesses sent at once it would be answered whatever the count had come to.
    const isCountedGuess = comparisons.includes(true) && request.action.model.onDeny.length > 0
    if (dryRun || (state === record.state && !isFirstOfVersion && !isCountedGuess)) return { result: { answer, error } }

    const change: DecisionChange = {
      kind: 'decision',
      user,
      action,
      session,
      params,
      comparisons: comparisons.length > 0 ? comparisons : undefined,
      ...context.seen,
      ...ruling,
      error,
      opened: outcome.session,
      ...(outcome.expired.length > 0 && { expired: outcome.expired.map((each) => each.id), lapsed }),
      receipt: keyed && (await keyed.issue(takesSecret, deadline)).receipt,
    }
    return {
      result: { answer, error, revision: record.revision + 1 },
      write: { activation, state, change, stamp: { id: this.#id, time: now, key: keyId, version } },
    }
  }

  async #newSessionId(takesSecret: boolean, deadline: Deadline): Promise<string> {
    const { keyed } = this.#asked
    return keyed ? (await keyed.issue(takesSecret, deadline)).sessionId : randomBytes(32).toString('hex')
  }
}
