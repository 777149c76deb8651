import { Api, environmentUsage, policyOption, policyPath } from '../api/connection.ts'
import { followVersion, promotionExitUsage, type Version } from '../api/promotion.ts'
import { parseArguments, readCount, readList } from '../arguments.ts'
import { outputOptions, outputUsage, requireUsableOutputs } from '../check/outputs.ts'

export const usage = `Usage: pathwarden rollback [VERSION] --policy NAME [OPTIONS]

Sends an earlier version's bundle through the gate, as a new version. The default is the one that was active before.
${environmentUsage}

  --retire NAME       take a newer rule or scenario, or values:all, out of force; may be repeated
${outputUsage}

${promotionExitUsage}`

const options = { ...outputOptions, ...policyOption, retire: { type: 'string', multiple: true } } as const

export async function run(args: string[]): Promise<number> {
  const { values: flags, positionals } = parseArguments(args, options, ['[VERSION]'])
  const version = positionals[0] === undefined ? undefined : readCount('VERSION', positionals[0])
  requireUsableOutputs(flags)
  const path = policyPath(flags)
  const api = new Api()
  const body = { version, retire: readList(flags.retire) }
  const started = await api.send<Version>({ method: 'POST', path: path.at('rollback'), body })
  return followVersion(api, path, started, flags, { title: flags.policy! })
}
