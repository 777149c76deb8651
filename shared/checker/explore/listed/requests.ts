/** The steps of one user: requests and expiries, each put to the engine. */

import { keyOf } from '../../../bundle/value.ts'
import { type Account, type Circumstances, plainSecrets } from '../../../engine/account.ts'
import { decide, endSession, type Outcome } from '../../../engine/decide.ts'
import { allReads, allWrites, expiry, type Footprint } from '../../plan/footprint.ts'
import type { Attempt, Part } from '../../plan/study.ts'
import type { Interner } from '../../search/interner.ts'
import type { Findings } from '../findings.ts'
import { type Cells, constantCell, type ParamCell } from '../state/cells.ts'
import { endedEvent, renumbering, requestEvents } from '../state/events.ts'
import { type Order, sessionIds, type UserStates } from '../state/users.ts'
import type { Readings } from './readings.ts'
import { Fan, type Label, type Source } from './steps.ts'

/** What all the sources of one part share. */
export interface Shared {
  readonly part: Part
  readonly cells: Cells
  readonly labels: Interner<Label>
  readonly readings: Readings
  readonly findings: Findings
}

/** One state, as the engine needs it for one user. */
interface View {
  readonly state: Int32Array
  readonly versions: readonly number[]
  readonly accounts: readonly Account[]
  readonly sessions: number
  readonly circumstances: Circumstances
  readonly beforeSwitch: boolean
  /** Tells apart the times, contexts and versions under which rules may see a step. */
  readonly setting: number
}

const noWrites: readonly number[] = []

class UserSource implements Source {
  readonly cells: readonly number[]
  readonly requests: boolean
  private readonly shared: Shared
  private readonly user: UserStates
  private readonly params: readonly ParamCell[]
  /** With their places in the study. None for the source of expiries. */
  private readonly attempts: readonly (readonly [number, Attempt])[]

  constructor(shared: Shared, user: UserStates, params: readonly ParamCell[], attempts: [number, Attempt][]) {
    const { surroundings, counts } = shared.cells
    this.shared = shared
    this.user = user
    this.params = params
    this.attempts = attempts
    this.requests = attempts.length > 0
    const own = [user.cell, ...params.map(({ cell }) => cell), ...attempts.map(([, { line }]) => counts.get(line)!)]
    this.cells = [...new Set([...own, ...surroundings])]
  }

  fanAt(state: Int32Array): Fan {
    const { cells, part } = this.shared
    const versions = cells.versionsAt(state)
    const { sessions } = this.user.states.values[state[this.user.cell]!]!
    const { now, context } = cells.momentAt(state)
    const view: View = {
      state,
      versions,
      accounts: versions.map((_, side) => cells.accountAt(state, side, this.user, this.params)),
      sessions,
      circumstances: { now, context, secrets: plainSecrets, newSession: sessionIds[sessions]! },
      beforeSwitch: part.study.kind === 'upgrade' && versions[0] === 0,
      setting: cells.settingAt(state),
    }
    const fan = new Fan(this.shared.readings)
    if (!this.requests) for (let position = 0; position < sessions; position++) this.expire(fan, view, position)
    for (const [index, attempt] of this.attempts) {
      let inSession = false
      let outside = false
      for (const version of versions) {
        const use = attempt.requests[version]?.action.model.session
        inSession ||= use === 'required'
        outside ||= use === 'open' || use === 'none'
      }
      if (outside) this.request(fan, view, index, attempt, undefined)
      for (let position = 0; inSession && position < sessions; position++)
        this.request(fan, view, index, attempt, position)
    }
    return fan
  }

  private request(fan: Fan, view: View, index: number, attempt: Attempt, position: number | undefined): void {
    const { cells, part, labels, readings, findings } = this.shared
    const { line } = attempt
    const session = position === undefined ? undefined : sessionIds[position]
    const requests = view.versions.map((version) => {
      const request = attempt.requests[version]
      return request && { action: request.action, user: request.user, session, params: request.params }
    })
    const outcomes = requests.map((request, side) => {
      return request && decide(cells.policyAt(view.versions[side]!), view.accounts[side]!, request, view.circumstances)
    })
    const key = index * sessionIds.length + (position ?? -1) + 1
    let label = labels.add(key, { attempt, position })
    if (!findings.ofRequest(label, attempt, view.accounts, outcomes, view.beforeSwitch)) {
      fan.steps++
      return
    }
    const outcome = outcomes.at(-1) as Outcome
    const allowed = outcome.decision === 'allow'
    const count = cells.counts.get(line)!
    const counted = allowed && count !== constantCell
    const follows = part.followed.has(line.action) && !(counted && view.state[count]! >= line.times!)
    const changes = follows && outcomes.some((each, side) => each && each.account !== view.accounts[side])
    const opens = changes && outcomes.some((each) => each?.session !== undefined)
    const after = changes ? this.changes(view, outcomes, view.sessions + (opens ? 1 : 0)) : undefined
    const order = after?.order
    if (order) label = labels.add(`${key} ${order}`, { attempt, position, order })

    const opened = outcome.session === undefined ? 0 : view.sessions + 1
    const course = (view.setting * (sessionIds.length + 1) + opened) * 4 + (outcome.closed ? 2 : 0) + (allowed ? 1 : 0)
    const variant = outcome.response ? course + keyOf(outcome.response) : course
    const reading = readings.of(label, variant, () => {
      const candidate = part.study.versions.at(-1)!.model.actions.get(line.action)
      return {
        events: requestEvents(requests.at(-1)!, outcome, this.user, view.circumstances, candidate),
        beforeSwitch: view.beforeSwitch,
        renumbered: renumbering(this.user, order),
      }
    })
    const writes = after?.writes ?? noWrites
    // A step that only used up one of its line's `times` would lead to a state from which less can happen.
    if (!follows || (writes.length === 0 && reading.moving.length === 0)) fan.probe(reading)
    else fan.move(reading, counted ? [...writes, count, view.state[count]! + 1] : writes)
  }

  private expire(fan: Fan, view: View, position: number): void {
    const { cells, labels, readings, findings } = this.shared
    const { user } = this
    const endings = view.versions.map((version, side) =>
      endSession(cells.policyAt(version), view.accounts[side]!, sessionIds[position]!, view.circumstances),
    )
    const { writes, order } = this.changes(view, endings, view.sessions)
    const label = labels.add(`${user.cell} ends ${position} ${order}`, { expires: user.id, position, order: order! })
    if (!findings.ofExpiry(label, user.id, view.accounts, endings, view.beforeSwitch)) return
    const reading = readings.of(label, view.setting, () => ({
      events: [endedEvent(user, position, view.circumstances)],
      beforeSwitch: view.beforeSwitch,
      renumbered: renumbering(user, order),
    }))
    fan.move(reading, writes)
  }

  /** The cells that a step changes, and how it reorders the user's sessions. */
  private changes(
    { state, accounts }: View,
    results: readonly ({ readonly account: Account } | undefined)[],
    positions: number,
  ): { writes: number[]; order?: Order } {
    const after = accounts.map((account, side) => results[side]?.account ?? account)
    const writes: number[] = []
    for (const param of this.params) {
      const value = after[param.side]!.params[param.slot]
      const number = value === accounts[param.side]!.params[param.slot] ? state[param.cell]! : param.add(value)
      if (number !== state[param.cell]) writes.push(param.cell, number)
    }
    if (
      after.every((each, side) => each.users === accounts[side]!.users && each.sessions === accounts[side]!.sessions)
    ) {
      return { writes }
    }
    const { state: number, order } = this.user.add(after, positions)
    if (number !== state[this.user.cell]) writes.push(this.user.cell, number)
    return { writes, order: order.some((to, from) => to !== from) ? order : undefined }
  }
}

/** One source for each user and set of parameters, so that each is asked again only when those differ. */
export function userSources(shared: Shared, footprints: ReadonlyMap<string, Footprint>): Source[] {
  const { part, cells } = shared
  const touched = new Map(
    [...part.tried].map((mover) => {
      const places = new Set([...allReads(footprints.get(mover)!), ...allWrites(footprints.get(mover)!)])
      return [mover, cells.params.filter(({ slot }) => places.has(`param ${slot}`))]
    }),
  )
  const groups = new Map(cells.users.map(({ id }) => [id, new Map<string, [number, Attempt][]>()]))
  part.study.attempts.forEach((attempt, index) => {
    const key = touched
      .get(attempt.line.action)
      ?.map(({ cell }) => cell)
      .join()
    if (key === undefined) return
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
