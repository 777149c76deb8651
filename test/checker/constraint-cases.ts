/** Seeded systems of linear constraints, in families. */

import { constant, type Linear, plus, scaled, shifted, single } from '../../shared/checker/values/constraints/linear.ts'

export function randomFrom(seed) {
  let state = Math.imul(seed + 1, 0x9e3779b1)
  /** From `least` to `most`, both included. */
  const int = (least, most) => {
    state = (state + 0x6d2b79f5) | 0
    let bits = Math.imul(state ^ (state >>> 15), state | 1)
    bits ^= bits + Math.imul(bits ^ (bits >>> 7), bits | 61)
    return least + (((bits ^ (bits >>> 14)) >>> 0) % (most - least + 1))
  }
  return { int, pick: (items) => items[int(0, items.length - 1)] }
}

/** `form({ 0: 2, 1: -3 }, 5)` is `2x0 - 3x1 + 5`. */
export const form = (terms, value: number | bigint = 0): Linear =>
  Object.entries<any>(terms).reduce((sum, [x, by]) => plus(sum, single(Number(x)), BigInt(by)), constant(BigInt(value)))

export const inRange = (sum, least, most) => [shifted(sum, -BigInt(least)), shifted(scaled(sum, -1n), BigInt(most))]

export const upTo = (count) => [...Array(count).keys()]

export const largest = 2n ** 53n - 1n

/** Inequalities, with now and then an equality or a narrow band. */
function rows({ int, pick }, unknowns, count, coefficients, spread) {
  return upTo(count).flatMap(() => {
    const terms = Object.fromEntries(upTo(int(1, 3) + int(0, 1)).map(() => [int(0, unknowns - 1), pick(coefficients)]))
    const sum = form(terms, int(-spread, 2 * spread))
    return int(0, 4) === 0 ? inRange(sum, 0, pick([0, 0, 1, 2, 3, 6])) : [sum]
  })
}

const small = [-7, -5, -4, -3, -2, -1, 1, 2, 3, 4, 5, 6]

export const families = {
  unit(random) {
    const unknowns = random.int(2, 7)
    return rows(random, unknowns, random.int(3, 2 * unknowns + 3), [1, -1], 5)
  },

  small: (random) => rows(random, random.int(2, 4), random.int(2, 6), small, 12),

  /** A small polygon about a point that is not whole, so that it has few solutions or none. */
  thin({ int, pick }) {
    const centre = upTo(int(2, 3)).map(() => int(-30, 30) / 10)
    return upTo(centre.length + int(1, 3)).flatMap(() => {
      const by = centre.map(() => int(2, 11) * pick([1, -1]))
      const value = Math.round(by.reduce((sum, each, i) => sum + each * centre[i], 0))
      return [form({ ...by }, int(0, 5) - value)]
    })
  },

  quotients(random) {
    const { int, pick } = random
    const amounts = int(1, 3)
    const quotients = upTo(int(1, 3))
    return [
      ...upTo(amounts).flatMap((x) => inRange(single(x), int(-50, 50), pick([60, 400, 50_000, largest]))),
      ...quotients.flatMap((q) => {
        const divisor = pick([2, 7, 12, 100])
        const remainder = form({ [int(0, amounts + q - 1)]: pick([1, 1, 3, 5]), [amounts + q]: -divisor })
        const least = pick([0, 0, int(0, divisor - 1)])
        return inRange(remainder, least, pick([divisor - 1, divisor - 1, int(least, divisor - 1)]))
      }),
      ...rows(random, amounts + quotients.length, int(1, 4), [1, -1], 30),
    ]
  },

  /** A small system in other coordinates, so that the last digit of a huge number decides it. */
  huge(random) {
    const { int, pick } = random
    const big = () => (2n ** BigInt(int(54, 70)) + BigInt(int(-99, 99))) * pick([1n, -1n])
    const offsets = upTo(7).map(big)
    const slope = pick([0n, big()])
    return pick([families.unit, families.small, families.thin])(random).map((row) => {
      let moved = row
      for (const [i, x] of row.unknowns.entries()) {
        moved = plus(moved, form(x === 0 ? { 1: slope } : {}, offsets[x]), row.coefficients[i])
      }
      const factor = pick([1n, 2n ** 55n + 1n])
      return shifted(scaled(moved, factor), pick([0n, factor - 1n]))
    })
  },

  /** Too many constraints on each unknown to eliminate it. */
  dense({ int, pick }) {
    const unknowns = int(4, 6)
    const terms = () => Object.fromEntries(upTo(5).map(() => [int(0, unknowns - 1), pick([1, -1, 1, -1, 2, -3])]))
    return upTo(int(12, 20)).map(() => form(terms(), int(-3, 7)))
  },

  /** What the checker asks: amounts against limits, times against each other, and no overflow. */
  payments({ int, pick }, amounts = int(1, 5), times = int(0, 3)) {
    const system = upTo(amounts).flatMap((x) => inRange(single(x), pick([0, 1, 1, 1, -largest]), largest))
    for (let left = int(1, amounts + 1); left > 0; left--) {
      const sum = form(Object.fromEntries(upTo(int(1, amounts)).map(() => [int(0, amounts - 1), 1])))
      const limit = pick([50_000, 100_000, 150_000])
      system.push(...(int(0, 2) > 0 ? inRange(sum, -largest, limit) : inRange(sum, limit + 1, largest)))
    }
    for (const t of upTo(times).map((each) => amounts + each)) {
      system.push(t === amounts ? form({ [t]: 1 }, -1.7e12) : form({ [t]: 1, [t - 1]: -1 }))
      const sign = pick([1, -1])
      if (t > amounts) system.push(form({ [t]: sign, [int(amounts, t - 1)]: -sign }, -sign * pick([6e4, 864e5])))
    }
    const q = amounts + times
    const kind = int(0, 7)
    if (kind === 0) system.push(...inRange(form({ 0: 3, [q]: -100 }), 0, 99), form({ [q]: 1 }, -int(0, 2000)))
    if (kind === 1 && times > 0) system.push(...inRange(form({ [q - 1]: 1, [q]: -36e5 }), 0, 36e5 - 1))
    return system
  },
}
