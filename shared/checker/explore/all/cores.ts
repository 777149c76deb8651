/**
 * The core of a total is the actions that it counts and limits, and those that it takes to get to them. With every
 * other step left out, a search can count much further. That covers no more, but faults in totals need the most requests.
 */

import type { Model } from './model.ts'
import type { Edge } from './space.ts'

export interface Core {
  /** By bound. */
  readonly limits: readonly number[]
  /** The bounds that are worth raising. */
  readonly raised: readonly number[]
}

/** `allowedAfter` has a path that ends with each action allowed. */
export function coresOf({ part, bounds }: Model, allowedAfter: ReadonlyMap<string, readonly Edge[]>): Core[] {
  const cores = part.rules.flatMap(({ rule }) =>
    rule.totals.map(({ over }): Core => {
      const own = over.patterns.flatMap(({ event, actions }) => [...actions].map((action) => `${event} ${action}`))
      if (rule.request?.named) own.push(...[...rule.request.actions].map((action) => `allowed ${action}`))
      const paths = [...allowedAfter].flatMap(([action, path]) =>
        own.some((each) => each.endsWith(` ${action}`)) ? [path] : [],
      )
      const [longest = []] = paths.sort((a, b) => b.length - a.length)
      const before = longest
        .slice(0, -1)
        .map(({ outcome }) => `${outcome.allowed ? 'allowed' : 'denied'} ${outcome.mover?.name}`)
      const raised: number[] = []
      const limits = bounds.map(({ on, dispensable, opens }, bound) => {
        const step = on.kind === 'new' ? undefined : `${on.kind} ${on.action}`
        const times = before.filter((each) => each === step).length
        if (step && !own.includes(step) && (times === 0 || opens)) return times
        if (dispensable) return Infinity
        raised.push(bound)
        return Math.max(1, times)
      })
      return { limits, raised }
    }),
  )
  return [...new Map(cores.map((core) => [core.limits.join(), core])).values()]
}
