/** One more core for `lanes.ts`. Each report of progress is answered with advice, which the next pause takes up. */

import { parentPort, workerData } from 'node:worker_threads'
import { type Advice, exploreParts, type Progress } from '../../shared/checker/explore/schedule.ts'
import { planCheck } from '../../shared/checker/plan/plan.ts'
import type { LaneMessage, LaneOrder } from './lanes.ts'

const { input, indexes, limits } = workerData as LaneOrder
const send = (message: LaneMessage): void => parentPort!.postMessage(message)

let advice: Advice = {}
parentPort!.on('message', (latest: Advice) => {
  advice = latest
})

function between(progress: Progress): Advice {
  send({ progress })
  return advice
}

send({ results: await exploreParts(planCheck(input), indexes, { limits, between }) })
