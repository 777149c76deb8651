/** `pathwarden/hono`: a middleware that lets a request through only on an allow. */

import type { Context, MiddlewareHandler } from 'hono'
import type { ActionsOf, Allowed, Decision, Denied, RequestFields } from './decisions.ts'
import type { Client } from './index.ts'
import { PathwardenError } from './transport.ts'

export interface GuardOptions {
  /** The default is a 403 without the reason or its message, which could tell a stranger which users exist. */
  readonly onDeny?: (c: Context, denial: Denied) => Response | Promise<Response>
  /** For when there is no decision. The default is 400 for parameters that the policy refuses, and else a logged 503. */
  readonly onError?: (c: Context, error: unknown) => Response | Promise<Response>
}

/**
 * `describe` says who asks, and with what. The route's handler finds the allow in `c.var.decision`.
 *
 * The caller's own `Idempotency-Key` is not passed on: a repeat would be allowed again without being counted again, and
 * the handler would act twice.
 */
export function guard<Actions extends ActionsOf<Actions>, Name extends keyof Actions & string>(
  client: Client<Actions>,
  action: Name,
  describe: (c: Context) => RequestFields<Actions[Name]> | Promise<RequestFields<Actions[Name]>>,
  { onDeny = forbid, onError = refuse }: GuardOptions = {},
): MiddlewareHandler<{ Variables: { decision: Allowed<Actions[Name]> } }> {
  return async (c, next) => {
    const fields = await describe(c)
    let decision: Decision<Actions[Name]>
    try {
      decision = await client.decide<Name>({ ...fields, action })
    } catch (error) {
      return onError(c, error)
    }
    if (decision.decision !== 'allow') return onDeny(c, decision)
    c.set('decision', decision)
    return next()
  }
}

const forbid = (c: Context): Response => problem(c, 403, 'Forbidden')

function refuse(c: Context, error: unknown): Response {
  if (error instanceof PathwardenError && (error.status === 400 || error.status === 413) && !error.outcomeUnknown) {
    return problem(c, 400, 'Bad Request', error.problem?.detail)
  }
  console.error('pathwarden: no decision, so the request was refused:', error)
  return problem(c, 503, 'Service Unavailable')
}

function problem(c: Context, status: 400 | 403 | 503, title: string, detail?: string): Response {
  return c.json({ status, title, detail }, status, { 'content-type': 'application/problem+json' })
}
