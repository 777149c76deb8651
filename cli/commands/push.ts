import { Api, environmentUsage, policyOption, policyPath } from '../api/connection.ts'
import { followVersion, promotionExitUsage, type Version } from '../api/promotion.ts'
import { parseArguments, readList } from '../arguments.ts'
import { readBundleFiles } from '../bundle-files.ts'
import { outputOptions, outputUsage, recordingInvalid, requireUsableOutputs } from '../check/outputs.ts'

export const usage = `Usage: pathwarden push BUNDLE --policy NAME [OPTIONS]

Uploads a bundle as the policy's next version, waits for its check, and prints the report.
${environmentUsage}

  --no-activate       only verify it
  --retire NAME       take a rule, a scenario or values:all out of force, with a key that may approve; may be repeated
${outputUsage}

${promotionExitUsage}`

const options = {
  ...outputOptions,
  ...policyOption,
  'no-activate': { type: 'boolean' },
  retire: { type: 'string', multiple: true },
} as const

export async function run(args: string[]): Promise<number> {
  const { values: flags, positionals } = parseArguments(args, options, ['BUNDLE'])
  const [bundle] = positionals
  requireUsableOutputs(flags)
  const path = policyPath(flags)
  const api = new Api()
  const settings = { activate: flags['no-activate'] && false, retire: readList(flags.retire).join(',') }
  return recordingInvalid(flags, flags.policy!, async () => {
    const files = readBundleFiles(bundle)
    const body = new FormData()
    for (const { name, text } of files) body.append('files', new Blob([text]), name)
    const started = await api.send<Version>({ method: 'POST', path: path.at('versions').with(settings), body })
    return followVersion(api, path, started, flags, { title: flags.policy!, files })
  })
}
