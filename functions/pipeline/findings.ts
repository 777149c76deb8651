/**
 * The items of a Map run apart. Each posts the failures that it finds and reads the others', so that one with no end
 * to its states does not spend its whole budget on a check that has already failed.
 */

import { type Advice, type Failures, mergeFailures } from '../../shared/checker/explore/schedule.ts'
import { type CheckRef, postFindings, readChecked, readFindings } from '../../shared/store/checks.ts'
import { StoreUnavailable } from '../../shared/store/retry.ts'
import type { Table } from '../../shared/store/table.ts'

const everyMilliseconds = 500

export class Findings {
  readonly #table: Table
  readonly #check: CheckRef
  readonly #against: number
  readonly #item: number
  #due = performance.now() + everyMilliseconds
  #posted = '{}'

  constructor(table: Table, check: CheckRef, against: number, item: number) {
    this.#table = table
    this.#check = check
    this.#against = against
    this.#item = item
  }

  async exchange(own: Failures): Promise<Advice | undefined> {
    if (performance.now() < this.#due) return undefined
    try {
      const [all, version] = await Promise.all([
        readFindings<Failures>(this.#table, this.#check, this.#against),
        readChecked(this.#table, this.#check),
        this.post(own),
      ])
      // Step Functions does not stop a function when its execution ends.
      return { interrupt: !version, failures: mergeFailures(...all) }
    } catch (error) {
      // This only saves time, and is not worth losing minutes of search for.
      if (!(error instanceof StoreUnavailable)) throw error
      return undefined
    } finally {
      this.#due = performance.now() + everyMilliseconds
    }
  }

  async post(own: Failures): Promise<void> {
    const text = JSON.stringify(own)
    if (text !== this.#posted) await postFindings(this.#table, this.#check, this.#against, this.#item, own)
    this.#posted = text
  }
}
