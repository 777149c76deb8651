/** How a part's monitors read its steps, worked out once for each step and for each set of steps. */

import type { Happening, Letter, Monitor } from '../../rules/monitor.ts'
import type { Memory } from '../../search/interner.ts'

export interface Reading {
  readonly number: number
  readonly label: number
  readonly letters: readonly Letter[]
  /** Those that can change what a rule remembers. */
  readonly moving: readonly Letter[]
}

/** The steps out of a state that one monitor must be shown. */
export interface Probe {
  readonly cell: number
  readonly steps: readonly (readonly [letter: Letter, label: number])[]
  /** By the monitor's state: 1 once it has been shown them. */
  shown: Uint8Array
}

const bytesPerEntry = 300

/** A list of readings. Equal lists are the same object. */
export class Judged {
  private readonly readings: Readings
  private readonly last: { readonly reading: Reading; readonly before: Judged } | undefined
  private readonly longer = new Map<Reading, Judged>()
  /** Once `Readings.probesOf` has been asked. */
  probes: readonly Probe[] | undefined

  constructor(readings: Readings, last?: Judged['last']) {
    this.readings = readings
    this.last = last
  }

  and(reading: Reading): Judged {
    if (reading.letters.length === 0) return this
    let longer = this.longer.get(reading)
    if (!longer) {
      longer = new Judged(this.readings, { reading, before: this })
      this.longer.set(reading, longer)
      this.readings.cached.bytes += bytesPerEntry
    }
    return longer
  }

  list(): Reading[] {
    const list: Reading[] = []
    for (let { last } = this; last; { last } = last.before) list.push(last.reading)
    return list.reverse()
  }
}

export class Readings {
  all: Reading[] = []
  none = new Judged(this)
  /** Those whose rules are not yet settled. */
  monitors: readonly Monitor[]
  readonly cached: Memory
  private byLabel: Map<string | number, Reading>[] = []
  private readonly probes = new Map<string, Probe>()

  constructor(monitors: readonly Monitor[], cached: Memory) {
    this.monitors = monitors
    this.cached = cached
  }

  /** `variant` tells apart the happenings that one label can stand for. */
  of(label: number, variant: string | number, happening: () => Happening): Reading {
    this.byLabel[label] ??= new Map()
    let reading = this.byLabel[label].get(variant)
    if (!reading) {
      const whole = happening()
      const letters = this.monitors.flatMap((monitor) => monitor.letterFor(whole) ?? [])
      reading = { number: this.all.length, label, letters, moving: letters.filter(({ moves }) => moves) }
      this.all.push(reading)
      this.byLabel[label].set(variant, reading)
      this.cached.bytes += bytesPerEntry + `${variant}`.length
    }
    return reading
  }

  probesOf(judged: Judged): Probe[] {
    const byMonitor = new Map<Monitor, Map<Letter, Reading>>()
    for (const reading of judged.list()) {
      for (const letter of reading.letters) {
        const own = byMonitor.get(letter.monitor) ?? new Map<Letter, Reading>()
        if (!own.has(letter)) byMonitor.set(letter.monitor, own.set(letter, reading))
      }
    }
    return [...byMonitor].map(([{ rule, cell }, own]) => {
      const key = `${rule.key} ${[...own.values()].map(({ number }) => number)}`
      if (!this.probes.has(key)) {
        const steps = [...own].map(([letter, { label }]) => [letter, label] as const)
        this.probes.set(key, { cell, steps, shown: new Uint8Array(0) })
        this.cached.bytes += bytesPerEntry + 64 * steps.length
      }
      return this.probes.get(key)!
    })
  }

  forget(): void {
    this.all = []
    this.none = new Judged(this)
    this.byLabel = []
    this.probes.clear()
    for (const monitor of this.monitors) monitor.forgetLetters()
  }
}
