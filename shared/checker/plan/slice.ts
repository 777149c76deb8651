/**
 * The paper's fractioning (section IV.C), from footprints alone.
 *
 * A part only leaves steps out, so whatever it finds is real. It misses nothing either: take any history that breaks a
 * rule, and strike the steps that the part does not follow. None of them wrote a place that the rest depend on, or was
 * watched by the rule, so the rest are decided as before, and break the rule in no more steps.
 */

import type { PartReport } from '../report.ts'
import {
  allReads,
  allWrites,
  type Footprint,
  footprintsOf,
  isAction,
  type Place,
  showPlace,
  watchedBy,
} from './footprint.ts'
import type { CheckedRule, Part, Study } from './study.ts'

/** A set of a study's movers, one bit each. */
type Movers = bigint

class Dependencies {
  readonly footprints: ReadonlyMap<string, Footprint>
  private readonly bits = new Map<string, Movers>()
  /** For each place: who writes it, and what the written value depends on. */
  private readonly sources = new Map<Place, { movers: Movers; reads: Set<Place> }>()
  private readonly cones = new Map<Place, Movers>()

  constructor(study: Study) {
    this.footprints = footprintsOf(study)
    for (const [mover, { decides, effects }] of this.footprints) {
      const bit = 1n << BigInt(this.bits.size)
      this.bits.set(mover, bit)
      for (const { reads, writes } of effects.filter((effect) => !effect.likeExpiry)) {
        for (const place of writes) {
          const source = this.sources.get(place) ?? { movers: 0n, reads: new Set() }
          source.movers |= bit
          for (const read of [...decides, ...reads]) source.reads.add(read)
          this.sources.set(place, source)
        }
      }
    }
  }

  /** The movers that can affect these places, directly or not. */
  affecting(places: Iterable<Place>): Movers {
    let movers = 0n
    for (const place of places) movers |= this.cones.get(place) ?? this.cone(place)
    return movers
  }

  /** An action, with all that can affect its decision. */
  with(action: string): Movers {
    const footprint = this.footprints.get(action)
    return footprint ? this.bits.get(action)! | this.affecting(footprint.decides) : 0n
  }

  names(movers: Movers): Set<string> {
    return new Set([...this.bits].filter(([, bit]) => movers & bit).map(([name]) => name))
  }

  private cone(start: Place): Movers {
    let movers = 0n
    const places = new Set([start])
    for (const place of places) {
      const known = this.cones.get(place)
      const source = this.sources.get(place)
      movers |= known ?? source?.movers ?? 0n
      if (known === undefined) for (const read of source?.reads ?? []) places.add(read)
    }
    this.cones.set(start, movers)
    return movers
  }
}

export function slice(study: Study, rules: readonly CheckedRule[]): Part[] {
  const dependencies = new Dependencies(study)
  const { footprints } = dependencies
  const parts = new Map<Movers, { rules: Set<CheckedRule>; tried: Set<string> }>()
  const partFor = (movers: Movers): { rules: Set<CheckedRule>; tried: Set<string> } => {
    if (!parts.has(movers)) parts.set(movers, { rules: new Set(), tried: new Set() })
    return parts.get(movers)!
  }

  const seeking: Part[] = []
  // A rule is settled for each action that it judges separately, so one that judges them all does not join them all.
  for (const checked of rules) {
    const { actions, places } = watchedBy(checked.rule)
    const watched = actions.reduce((all, action) => all | dependencies.with(action), dependencies.affecting(places))
    if (!checked.rule.request && study.values === 'all') {
      // It needs only one history, and what it remembers meanwhile would multiply the other rules' states.
      const followed = dependencies.names(watched)
      seeking.push({ study, rules: [checked], followed, tried: followed, seeks: true })
    } else if (!checked.rule.request) partFor(watched).rules.add(checked)
    for (const action of checked.rule.request?.actions ?? []) {
      if (!footprints.has(action)) continue
      const part = partFor(watched | dependencies.affecting(footprints.get(action)!.decides))
      part.rules.add(checked)
      part.tried.add(action)
    }
  }

  // Each decision and each statement must also be seen with all that can affect it, in any part that has that much.
  const duties = [...footprints].flatMap(([mover, { decides, effects }]) => {
    const deciding = dependencies.affecting(decides)
    const updating = study.kind === 'comparison' ? [] : effects.map(({ reads }) => dependencies.affecting(reads))
    if (decides.length === 0) return []
    return [...new Set([0n, ...updating])].map((more) => ({ mover, movers: deciding | more }))
  })
  // A superset is the greater number, so it gets its part first.
  for (const { mover, movers } of duties.sort((a, b) => Number(b.movers - a.movers))) {
    const hosts = [...parts.keys()].filter((each) => (each & movers) === movers)
    partFor(hosts.sort((a, b) => Number(a - b))[0] ?? movers).tried.add(mover)
  }

  const covering = [...parts].map(([movers, part]) => {
    const followed = dependencies.names(movers)
    return { study, rules: [...part.rules], followed, tried: new Set([...followed, ...part.tried]) }
  })
  return [...covering, ...seeking]
}

/**
 * A part also runs statements whose results it does not depend on, without the steps that affect only those. Should one
 * fail, it may be for lack of such a step. This gives the part with those steps too, unless it has them already.
 */
export function widen(part: Part): Part | undefined {
  const dependencies = new Dependencies(part.study)
  const followed = new Set(part.followed)
  const tried = new Set(part.tried)
  for (const mover of tried) {
    for (const other of dependencies.names(dependencies.affecting(allReads(dependencies.footprints.get(mover)!)))) {
      followed.add(other)
      tried.add(other)
    }
  }
  return followed.size > part.followed.size ? { ...part, followed, tried } : undefined
}

/** Why each action of a study would be left out of a part. */
export function reasonsToLeaveOut(study: Study): PartReport['leftOut'] {
  return [...footprintsOf(study)]
    .filter(([mover]) => isAction(mover))
    .map(([action, footprint]) => {
      const own = allWrites({ ...footprint, effects: footprint.effects.filter((effect) => !effect.likeExpiry) })
      const places = [...new Set(own)].map((place) => showPlace(place, study.versions))
      const closes = footprint.effects.some((effect) => effect.likeExpiry)
      const reasons = places.length > 0 ? [`it changes only ${places.join(', ')}, on which nothing here depends`] : []
      if (closes) reasons.push('it ends its session as an expiry would')
      return { action, why: reasons.join('; and ') || 'it changes nothing, and no rule here watches it' }
    })
}
