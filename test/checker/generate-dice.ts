/** The same seed gives the same throws. `pick` leaves out what is `false`. */
export function dice(seed: number) {
  let state = seed
  const next = () => {
    state = (state + 0x6d2b79f5) | 0
    let mixed = Math.imul(state ^ (state >>> 15), state | 1)
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61)
    return ((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32
  }
  const chance = (odds: number) => next() < odds
  const pick = (...items) => {
    const offered = items.filter((item) => item !== false)
    return offered[Math.floor(next() * offered.length)]
  }
  const some = (least: number, most: number, make) =>
    Array.from({ length: least + Math.floor(next() * (most - least + 1)) }, (_, i) => make(i))
  return { chance, pick, some }
}

export const filesOf = (seed: number, json) => [{ name: `${seed}.json`, text: JSON.stringify(json, undefined, 1) }]
