/** Counts the work of arithmetic, so that it stops at the same place on every machine. */

/** Grows by about one for each row that is made or scanned. */
export const effort = { steps: 0 }

export class TooHard extends Error {
  constructor() {
    super('a question of arithmetic takes too many steps')
  }
}

let last = Infinity

export function spend(steps: number): void {
  effort.steps += steps
  if (effort.steps > last) throw new TooHard()
}

/** Throws `TooHard` if the work takes more than this many steps. */
export function within<T>(steps: number, work: () => T): T {
  const outer = last
  last = effort.steps + steps
  try {
    return work()
  } finally {
    last = outer
  }
}
