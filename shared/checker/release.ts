/** What is kept of an active version, so that the next can be checked against it. It is JSON, and its keys' order matters. */

import type { JsonObject } from '../bundle/types/value.ts'
import type { StoredPolicy } from '../engine/policy.ts'

/** A rule or scenario that is in force, as it was written. */
export interface InForce {
  readonly id: string
  /** The latest version whose bundle had it. */
  readonly version: number
  readonly source: JsonObject
}

export interface RuleInForce extends InForce {
  /** What `given` and `context` took from that version's policy, as far as the rule reads it. */
  readonly given: {
    /** By the first name of each parameter. */
    readonly defaults: JsonObject
    readonly context: JsonObject
    readonly roles: readonly (readonly [
      name: string,
      includes: readonly string[],
      clearance: readonly (readonly [taskSlot: number, level: number])[],
    ])[]
  }
}

export interface ScenarioInForce extends InForce {
  /** The defaults that stood in for what it leaves out: parameters for each request line, and context values. */
  readonly given: { readonly requests: readonly JsonObject[]; readonly context: JsonObject }
}

export interface Release {
  readonly format: 1
  readonly version: number
  readonly policy: StoredPolicy
  /** Present while `values: all` is in force: the latest version whose bundle said so. */
  readonly allValues?: { readonly version: number }
  readonly rules: readonly RuleInForce[]
  readonly scenarios: readonly ScenarioInForce[]
}
