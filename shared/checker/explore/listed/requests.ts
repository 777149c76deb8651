/** The steps of one user: requests and expiries, each put to the engine. */

import type { RequestLine } from '../../../bundle/model.ts'
import { keyOf } from '../../../bundle/types/value.ts'
import { type Circumstances, plainSecrets } from '../../../engine/account.ts'
import { decide, endSession, type Outcome } from '../../../engine/decide.ts'
import { expiry, footprintsOf } from '../../plan/footprint.ts'
import type { Attempt, Part } from '../../plan/study.ts'
import type { Interner } from '../../search/interner.ts'
import type { Finding, Findings } from '../findings.ts'
import { constantCell, type ParamCell, positionsFor, type View } from '../state/cells.ts'
import { endedEvent, renumbering, requestEvents } from '../state/events.ts'
import { distinctSenders } from '../state/senders.ts'
import type { Label } from '../state/step.ts'
import { sessionIds, type UserStates } from '../state/users.ts'
import type { ListedCells } from './cells.ts'
import type { Readings } from './readings.ts'
import { Fan, type Source } from './steps.ts'

/** What all the sources of one part share. */
export interface Shared {
  readonly part: Part
  readonly cells: ListedCells
  readonly labels: Interner<Label>
  readonly readings: Readings
  readonly findings: Findings<number>
  /** Whether some rule asks why a request was denied. */
  readonly seesReasons: boolean
  readonly note: (finding: Finding, label: number) => void
}

/** A state's time, context and version. */
interface Setting {
  /** Tells apart those under which rules may see a step. */
  readonly number: number
  readonly circumstances: Circumstances
}

const noWrites: readonly number[] = []

class UserSource implements Source {
  readonly cells: readonly number[]
  readonly user: number
  readonly requests: boolean
  private readonly shared: Shared
  private readonly params: readonly ParamCell[]
  /** With their places in the study. None for the source of expiries. */
  private readonly attempts: readonly (readonly [number, Attempt])[]
  private readonly cut = new Set<RequestLine>()

  constructor(shared: Shared, user: UserStates, params: readonly ParamCell[], attempts: [number, Attempt][]) {
    const { surroundings, counts } = shared.cells
    this.shared = shared
    this.user = user.index
    this.params = params
    this.attempts = attempts
    this.requests = attempts.length > 0
    const own = [user.cell, ...params.map(({ cell }) => cell), ...attempts.map(([, { line }]) => counts.get(line)!)]
    this.cells = [...new Set([...own, ...surroundings])]
  }

  fanAt(state: Int32Array): Fan {
    const { cells } = this.shared
    const view = cells.viewOf(state, cells.users[this.user]!, this.params)
    const { now, context } = cells.momentAt(state)
    const circumstances = { now, context, secrets: plainSecrets, newSession: sessionIds[view.sessions]! }
    const setting = { number: cells.settingAt(state), circumstances }
    const fan = new Fan(this.shared.readings)
    if (!this.requests)
      for (let position = 0; position < view.sessions; position++) this.expire(fan, view, setting, position)
    for (const [index, attempt] of this.attempts) {
      for (const position of positionsFor(attempt.requests, view))
        this.request(fan, view, setting, index, attempt, position)
    }
    return fan
  }

  private request(
    fan: Fan,
    view: View,
    setting: Setting,
    index: number,
    attempt: Attempt,
    position: number | undefined,
  ): void {
    const { cells, part, labels, readings, findings } = this.shared
    const { line } = attempt
    const { user, beforeSwitch } = view
    const { circumstances } = setting
    const session = position === undefined ? undefined : sessionIds[position]
    const requests = view.versions.map((version) => {
      const request = attempt.requests[version]
      return request && { action: request.action, user: request.user, session, params: request.params }
    })
    const outcomes = requests.map((request, side) => {
      return request && decide(cells.policyAt(view.versions[side]!), view.accounts[side]!, request, circumstances)
    })
    const key = index * sessionIds.length + (position ?? -1) + 1
    let label = labels.add(key, { attempt, position })
    const outcome = outcomes.at(-1) as Outcome
    const events = () => requestEvents(requests.at(-1)!, outcome, user.sessionNumber, circumstances, part.study)
    if (!findings.ofRequest(label, attempt, view.accounts, outcomes, beforeSwitch)) {
      if (part.rules.length === 0 || outcome.error) fan.steps++
      else fan.probe(readings.of(label, -1 - setting.number, () => ({ events: events(), beforeSwitch, refused: true })))
      return
    }
    const allowed = outcome.decision === 'allow'
    const count = cells.counts.get(line)!
    const counted = allowed && count !== constantCell
    const usedUp = counted && view.state[count]! >= line.times!
    const follows = part.followed.has(line.action) && !usedUp
    const changes = outcomes.some((each, side) => each && each.account !== view.accounts[side])
    const opens = changes && outcomes.some((each) => each?.session !== undefined)
    const after = follows && changes ? cells.changes(view, outcomes, view.sessions + (opens ? 1 : 0)) : undefined
    const order = after?.order
    if (order) label = labels.add(`${key} ${order}`, { attempt, position, order })

    const opened = outcome.session === undefined ? 0 : view.sessions + 1
    const course =
      (setting.number * (sessionIds.length + 1) + opened) * 4 + (outcome.closed ? 2 : 0) + (allowed ? 1 : 0)
    const variant = outcome.response
      ? course + keyOf(outcome.response)
      : !allowed && this.shared.seesReasons
        ? `${course} ${outcome.reason}`
        : course
    const reading = readings.of(label, variant, () => ({
      events: events(),
      beforeSwitch,
      renumbered: renumbering(user, order),
    }))
    if (usedUp && (changes || reading.moving.length > 0) && !this.cut.has(line)) {
      this.cut.add(line)
      this.shared.note(
        { kind: 'cut', scenario: part.study.key, action: line.action, times: line.times!, at: line.at },
        label,
      )
    }
    const writes = after?.writes ?? noWrites
    // A step that only used up one of its line's `times` would lead to a state from which less can happen.
    if (!follows || (writes.length === 0 && reading.moving.length === 0)) fan.probe(reading)
    else fan.move(reading, counted ? [...writes, count, view.state[count]! + 1] : writes)
  }

  private expire(fan: Fan, view: View, { number, circumstances }: Setting, position: number): void {
    const { cells, labels, readings, findings } = this.shared
    const { user } = view
    const endings = view.versions.map((version, side) =>
      endSession(cells.policyAt(version), view.accounts[side]!, sessionIds[position]!, circumstances),
    )
    const { writes, order } = cells.changes(view, endings, view.sessions)
    const label = labels.add(`${user.cell} ends ${position} ${order}`, { expires: user.id, position, order: order! })
    if (!findings.ofExpiry(label, user.id, view.accounts, endings, view.beforeSwitch)) return
    const reading = readings.of(label, number, () => ({
      events: [endedEvent(user.id, user.sessionNumber(position), circumstances)],
      beforeSwitch: view.beforeSwitch,
      renumbered: renumbering(user, order),
    }))
    fan.move(reading, writes)
  }
}

/** One source for each user and set of parameters, so that each is asked again only when those differ. */
export function userSources(shared: Shared): Source[] {
  const { part, cells } = shared
  const footprints = footprintsOf(part.study)
  const touched = new Map([...part.tried].map((mover) => [mover, cells.paramsTouchedBy(footprints.get(mover)!)]))
  const sends = distinctSenders(part, cells)
  const groups = new Map(cells.users.map(({ id }) => [id, new Map<string, [number, Attempt][]>()]))
  part.study.attempts.forEach((attempt, index) => {
    const key = touched
      .get(attempt.line.action)
      ?.map(({ cell }) => cell)
      .join()
    if (key === undefined || !sends(attempt.line, attempt.user)) return
    const own = groups.get(attempt.user)!
    if (!own.has(key)) own.set(key, [])
    own.get(key)!.push([index, attempt])
  })
  const requests = cells.users.flatMap((user) =>
    [...groups.get(user.id)!.values()].map(
      (attempts) => new UserSource(shared, user, touched.get(attempts[0]![1].line.action)!, attempts),
    ),
  )
  const expiries = part.followed.has(expiry) ? cells.users : []
  return [...requests, ...expiries.map((user) => new UserSource(shared, user, touched.get(expiry)!, []))]
}
