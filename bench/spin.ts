/** The checker against Spin, which gets the same model written by hand. Needs `spin` and `gcc`. */

import assert from 'node:assert/strict'
import { execFileSync } from 'node:child_process'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import {
  banking,
  checkOnce,
  describe,
  inFolder,
  type Measured,
  median,
  textOf,
  timePass,
  withPolicy,
} from './checker/measure.ts'
import type { Row } from './row.ts'

/** Generates, compiles and searches. */
function spin(...defines: string[]): Omit<Measured, 'report'> & { errors: number } {
  return inFolder((cwd) => {
    writeFileSync(join(cwd, 'model.pml'), textOf('bench/spin/online-banking.pml'))
    const started = performance.now()
    execFileSync('spin', [...defines, '-a', 'model.pml'], { cwd })
    execFileSync('gcc', ['-O2', '-DSAFETY', '-DNOREDUCE', '-o', 'pan', 'pan.c'], { cwd })
    const output = execFileSync('./pan', ['-E', '-m1000000'], { cwd, encoding: 'utf8' })
    const read = (pattern: RegExp): number => Number(pattern.exec(output)![1])
    return {
      seconds: (performance.now() - started) / 1000,
      megabytes: read(/([\d.]+)\s+total actual memory/),
      states: read(/(\d+) states, stored/),
      errors: read(/errors: (\d+)/),
    }
  })
}

function compare(work: string, ours: Measured, peer: ReturnType<typeof spin>, most: number): Row {
  assert.equal(peer.errors, 0)
  return {
    work,
    ours: describe(ours),
    peer: `Spin, ${describe(peer)}`,
    ratio: (ours.seconds / peer.seconds).toFixed(2),
    target: `at most ${most}, in under 1 GB`,
    met: ours.seconds <= most * peer.seconds && ours.megabytes < 1024,
  }
}

export async function run(): Promise<Row[]> {
  const large = banking('bench/large-scenario.yaml')
  // Both sides must also find the same planted fault: a total limit of $2,000.
  const faulty = withPolicy(large, (text) => text.replace('<= 150000', '<= 200000'))
  for (const flags of [[], ['--all-values']]) {
    const violated = checkOnce(faulty, undefined, flags).report.rules.filter(({ status }) => status === 'violated')
    assert.deepEqual(
      violated.map(({ id }) => id),
      ['total-limit'],
    )
  }
  assert.equal(spin('-DLIMIT=8').errors, 1)

  const all = timePass(large, undefined, ['--all-values'])
  // It must cover no less than Spin does: three transfers, and any number of the other requests.
  for (const { action, times = Infinity, deniedTimes } of all.report.scenarios[0]!.covers.requests) {
    assert.ok(deniedTimes === undefined && times >= (action === 'transf_forms' ? 3 : Infinity), action)
  }
  const peer = median(() => spin())
  return [
    compare('the large scenario, all values', all, peer, 1),
    compare('the large scenario, listed values', timePass(large), peer, 0.33),
    compare(
      "the example's own scenarios",
      timePass(banking()),
      median(() => spin('-DFORMS=1')),
      1,
    ),
  ]
}
