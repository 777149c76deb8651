/** A decision's body. It is read by hand, so that the decide function need not load zod; a test holds the two alike. */

import { shown, suggest } from '../../shared/bundle/text/mistakes.ts'
import { isJsonObject, type JsonObject } from '../../shared/bundle/types/value.ts'
import { Problem } from '../http/problem.ts'
import { idRule, isId } from '../http/request.ts'

export interface DecisionBody {
  readonly account: string
  readonly user: string
  readonly action: string
  readonly session?: string
  readonly params: JsonObject
  readonly dryRun: boolean
}

const fields = ['account', 'user', 'action', 'session', 'params', 'dryRun']

const invalid = (cause: string): Problem => new Problem(400, `The body is not valid. ${cause}`)

export function readBody(json: JsonObject): DecisionBody {
  // A misspelt `dryRun` must not make a real transfer.
  const unknown = Object.keys(json).find((field) => !fields.includes(field))
  if (unknown !== undefined) throw invalid(`${shown(unknown)} is not a field (${suggest(unknown, fields)})`)
  const { account, user, action, dryRun = false } = json
  const session = json.session ?? undefined
  const params = json.params ?? {}
  if (!isId(account)) throw invalid(`account: must be ${idRule}`)
  if (!isId(user)) throw invalid(`user: must be ${idRule}`)
  if (typeof action !== 'string') throw invalid("action: must be an action's name")
  if (session !== undefined && typeof session !== 'string') throw invalid('session: must be a string')
  if (!isJsonObject(params)) throw invalid('params: must be an object')
  if (typeof dryRun !== 'boolean') throw invalid('dryRun: must be true or false')
  return { account, user, action, session, params, dryRun }
}
