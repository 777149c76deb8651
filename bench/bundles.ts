/** Whole checks against the clock: a mandate with more and more users, and each example. */

import { readdirSync } from 'node:fs'
import { packagePath } from '../infra/package-path.ts'
import { checkOnce, describe, type Files, type Measured, textOf, timePass } from './checker/measure.ts'
import type { Row } from './row.ts'

/** The bundle has five users: a maker, and two signers of each class. */
function mandate(users: number): Files {
  const more = Array.from(
    { length: users - 5 },
    (_, i) => `        signer${i}: { roles: [${i % 2 === 0 ? 'B' : 'A'}] }\n`,
  )
  return { 'mandate.yaml': textOf('bench/mandate.yaml').replace('      tasks:\n', `${more.join('')}$&`) }
}

function example(name: string): Files {
  const files = readdirSync(packagePath('policies', name))
  return Object.fromEntries(files.map((file) => [file, textOf(`policies/${name}/${file}`)]))
}

function row(work: string, ours: Measured, seconds?: number): Row {
  const { verdict, scenarios } = ours.report
  const covers = scenarios.flatMap(({ covers }) => covers.summary ?? []).join('. ')
  return {
    work,
    ours: `${verdict === 'passed' ? '' : `${verdict}, `}${describe(ours)}`,
    peer: covers,
    ratio: '',
    target: seconds === undefined ? '' : `under ${seconds} s and 1 GB`,
    met: seconds === undefined || (verdict === 'passed' && ours.seconds < seconds && ours.megabytes < 1024),
  }
}

export async function run(): Promise<Row[]> {
  const all = ['--all-values']
  return [
    row('the mandate, 5 users, listed values', timePass(mandate(5)), 2.6),
    row('10 users, listed values', timePass(mandate(10)), 30),
    row('10 users, all values', timePass(mandate(10), undefined, all), 30),
    row('20 users, listed values', checkOnce(mandate(20))),
    row('20 users, all values', checkOnce(mandate(20), undefined, all)),
    ...readdirSync(packagePath('policies')).map((name) => row(`\`${name}\``, timePass(example(name)), 5)),
  ]
}
