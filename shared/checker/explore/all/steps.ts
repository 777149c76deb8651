/** Requests and expiries with unknown values, each put to the engine once for every way that it can go. */

import { isWithinBounds } from '../../../bundle/types/types.ts'
import { keyOf, type Value } from '../../../bundle/types/value.ts'
import { type Circumstances, plainSecrets } from '../../../engine/account.ts'
import { admit, endSession } from '../../../engine/decide.ts'
import { compilePolicy, type Policy } from '../../../engine/policy.ts'
import { type Part, startingContext } from '../../plan/study.ts'
import type { Happening, Letter, Monitor } from '../../rules/monitor.ts'
import { Tree } from '../../values/forks.ts'
import type { Choice } from '../../values/inputs.ts'
import { Operators, type Tools } from '../../values/operators.ts'
import { type Finding, Findings } from '../findings.ts'
import type { Cells, View } from '../state/cells.ts'
import { endedEvent, renumbering, requestEvents } from '../state/events.ts'
import type { Label } from '../state/step.ts'
import { type Order, sessionIds } from '../state/users.ts'
import type { Mover } from './movers.ts'

/** A letter, and by the monitor's state what it shows there and where it leads. */
export interface Reading {
  readonly letter: Letter
  readonly judging: Tree<number>[]
  /** The next state times 256, plus the `shows` bits. */
  readonly moving: Tree<number>[]
}

/** One way that a step can go. */
export interface Outcome {
  readonly mover: Mover | undefined
  /** The changes of context that come just before it, and then the step itself. */
  readonly labels: readonly Label[]
  /** Cells and their new contents, in turn. Nothing, if the history does not go on from it. */
  readonly writes: readonly number[] | undefined
  readonly allowed: boolean
  readonly readings: readonly Reading[]
  readonly findings: readonly Finding[]
  /** The latest search that was told of its findings. */
  toldTo: unknown
}

const noReadings: readonly Reading[] = []

const sameItems = <T>(a: readonly T[] | undefined, b: readonly T[] | undefined): boolean =>
  a === b || (a?.length === b?.length && a!.every((item, i) => item === b![i]))

const orderOf = (label: Label): Order | undefined => ('order' in label ? label.order : undefined)

export class Steps {
  readonly findings: Findings<Finding[]>
  private readonly part: Part
  private readonly cells: Cells
  private readonly monitors: readonly Monitor[]
  private readonly policies: readonly Policy[]
  private readonly now: number
  private readonly isLess: (a: Value, b: Value) => boolean
  private readonly readings = new Map<Letter, Reading>()
  private readonly byHappening = new Map<string, readonly Reading[]>()

  constructor(part: Part, cells: Cells, monitors: readonly Monitor[], tools: Tools) {
    const { study } = part
    const { numbers } = tools
    this.part = part
    this.cells = cells
    this.monitors = monitors
    this.isLess = (a, b) => numbers.isLess(a, b)
    this.findings = new Findings(
      study,
      (finding, into) => into.push(finding),
      (a, b) => numbers.equal(a, b),
    )
    const operators = new Operators(tools, true)
    this.policies = study.versions.map(({ model }) => {
      return compilePolicy(
        { ...model, actions: new Map([...model.actions].filter(([name]) => part.tried.has(name))) },
        operators,
      )
    })
    this.now = cells.varying.has('now') ? (numbers.terms.unknown(0) as Value as number) : study.scenario.clock.start
  }

  /** `view` is of a state that stays as it is. */
  treeOf(mover: Mover, view: View, choice: Choice, position: number | undefined): Tree<Outcome> {
    const known: Outcome[] = []
    return new Tree(() => {
      const { inputs } = mover
      const values = inputs.hasSetsOfNumbers ? inputs.inOrder(choice) : choice
      const context = startingContext(this.part.study.scenario).slice()
      const changes = mover.context.flatMap((slot, i): Label[] => {
        const value = values[values.length - mover.context.length + i]
        context[slot] = value
        return value === undefined ? [] : [{ context: slot, value }]
      })
      const at = { now: this.now, context, secrets: plainSecrets, newSession: sessionIds[view.sessions]! }
      const findings: Finding[] = []
      const { label, writes, allowed, happening } = mover.attempt
        ? this.request(mover, view, values, position, at, findings)
        : this.expire(view, position!, at, findings)
      const readings = this.readingsOf(happening)
      // Ways that come to the same are one, so that the zone is not split between them.
      const same = known.find(
        (other) =>
          other.readings === readings &&
          sameItems(other.findings, findings) &&
          sameItems(other.writes, writes) &&
          other.allowed === allowed &&
          sameItems(orderOf(other.labels.at(-1)!), orderOf(label)),
      )
      if (same && !inputs.hasSetsOfNumbers) return same
      known.push({ mover, labels: [...changes, label], writes, allowed, readings, findings, toldTo: undefined })
      return known.at(-1)!
    })
  }

  /** The candidate replaces the active version. */
  switching(): Outcome {
    const readings = this.readingsOf({ events: [], beforeSwitch: true, switches: true })
    const writes = [this.cells.switched, 1]
    return {
      mover: undefined,
      labels: [{ switches: true }],
      writes,
      allowed: true,
      readings,
      findings: [],
      toldTo: undefined,
    }
  }

  forget(): void {
    this.readings.clear()
    this.byHappening.clear()
    for (const monitor of this.monitors) monitor.forgetLetters()
  }

  private readingsOf(happening: Happening | undefined): readonly Reading[] {
    if (!happening || this.monitors.length === 0) return noReadings
    const { events, beforeSwitch, refused, renumbered, switches } = happening
    let key = `${beforeSwitch} ${refused} ${switches} ${renumbered ? [...renumbered] : ''}`
    for (const { kind, action, reason, user, session, params, response, context } of events) {
      key += ` ${kind} ${action} ${reason} ${session} ${keyOf([user, params, response, context] as Value)}`
    }
    let readings = this.byHappening.get(key)
    if (!readings) {
      readings = this.monitors.flatMap((monitor) => {
        const letter = monitor.letterFor(happening)
        if (letter && !this.readings.has(letter)) this.readings.set(letter, { letter, judging: [], moving: [] })
        return letter ? [this.readings.get(letter)!] : []
      })
      this.byHappening.set(key, readings)
    }
    return readings
  }

  private request(
    mover: Mover,
    view: View,
    values: Choice,
    position: number | undefined,
    at: Circumstances,
    findings: Finding[],
  ): Taken {
    const { part, cells } = this
    const { user, accounts, versions, beforeSwitch } = view
    const session = position === undefined ? undefined : sessionIds[position]
    const requests = mover.attempt!.requests.map((request, version) => {
      const params = request?.action.model.request.map(
        ({ initial }, i) => values[mover.places[version]![i]!] ?? initial,
      )
      const takes = request?.action.model.request.every(
        ({ type }, i) =>
          type === mover.inputs.inputs[mover.places[version]![i]!]!.type ||
          isWithinBounds(params![i]!, type, this.isLess),
      )
      return request && takes ? { action: request.action, user: user.id, params: params! } : undefined
    })
    if (versions.every((version) => !requests[version]))
      return { label: { attempt: mover.attempt!, position }, allowed: false }
    const attempt = { line: mover.attempt!.line, user: user.id, requests }
    const sent = versions.map((version) => {
      const action = this.policies[version]!.actions.get(mover.name)
      return action && requests[version] && { ...requests[version], action, session }
    })
    const outcomes = sent.map(
      (request, side) => request && admit(this.policies[versions[side]!]!, accounts[side]!, request, at),
    )
    const goesOn = this.findings.ofRequest(findings, attempt, accounts, outcomes, beforeSwitch)
    const outcome = outcomes.at(-1)
    const opens = outcomes.some((each) => each?.session !== undefined)
    const after =
      goesOn && part.followed.has(mover.name)
        ? cells.changes(view, outcomes, view.sessions + (opens ? 1 : 0))
        : undefined
    const order = after?.order
    const events = outcome && requestEvents(sent.at(-1)!, outcome, user.sessionNumber, at, part.study)
    // An error is a finding of its own, or else an overflow, which does not count.
    const seen = events && (goesOn || !outcome.error)
    return {
      label: { attempt, position, order },
      writes: after?.writes,
      allowed: outcome?.decision === 'allow',
      happening: seen
        ? { events, beforeSwitch, refused: goesOn ? undefined : true, renumbered: renumbering(user, order) }
        : undefined,
    }
  }

  private expire(view: View, position: number, at: Circumstances, findings: Finding[]): Taken {
    const { user, accounts, versions, beforeSwitch } = view
    const endings = versions.map((version, side) =>
      endSession(this.policies[version]!, accounts[side]!, sessionIds[position]!, at),
    )
    const { writes, order } = this.cells.changes(view, endings, view.sessions)
    const label = { expires: user.id, position, order: order! }
    if (!this.findings.ofExpiry(findings, user.id, accounts, endings, beforeSwitch)) return { label, allowed: true }
    const events = [endedEvent(user.id, user.sessionNumber(position), at)]
    return { label, writes, allowed: true, happening: { events, beforeSwitch, renumbered: renumbering(user, order) } }
  }
}

interface Taken {
  readonly label: Label
  readonly writes?: readonly number[]
  readonly allowed: boolean
  readonly happening?: Happening
}
