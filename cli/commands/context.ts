import type { Json, JsonObject } from '../../shared/bundle/types/value.ts'
import { showFields } from '../../shared/report/steps.ts'
import { Api, environmentUsage, policyOption, policyPath } from '../api/connection.ts'
import { type Columns, jsonOption, listingUsage, printList } from '../api/listing.ts'
import { parseArguments, runSubcommand } from '../arguments.ts'
import { readAssignments, readValue } from '../assignments.ts'
import { printJson } from '../terminal.ts'

export const usage = `Usage: pathwarden context show --policy NAME
       pathwarden context set NAME=VALUE... --policy NAME
       pathwarden context history --policy NAME [--json]

A VALUE is JSON, or the text itself where the context has a string or a time. All are set in one change, as a JSON
merge patch: null goes back to the default.
${environmentUsage} ${listingUsage}`

interface ContextChange {
  readonly revision: number
  readonly time: string
  readonly key: string
  readonly values: JsonObject
}

const columns: Columns<ContextChange> = {
  REVISION: (entry) => entry.revision,
  TIME: (entry) => entry.time,
  BY: (entry) => entry.key,
  VALUES: (entry) => showFields(entry.values, ' = '),
}

export const run = (args: string[]): Promise<number> => runSubcommand(args, { show, set, history })

async function show(args: string[]): Promise<number> {
  const path = policyPath(parseArguments(args, policyOption, []).values).at('context')
  printJson(await new Api().get(path))
  return 0
}

async function set(args: string[]): Promise<number> {
  const { values, positionals } = parseArguments(args, policyOption, ['NAME=VALUE...'])
  const assignments = readAssignments(positionals)
  const path = policyPath(values).at('context')
  const api = new Api()
  const current = await api.get<JsonObject>(path)
  const patch = assignments.map(([name, text]): [string, Json] => [
    name,
    readValue(text, typeof current[name] === 'string' && text !== 'null'),
  ])
  printJson(await api.send({ method: 'PATCH', path, body: Object.fromEntries(patch) }))
  return 0
}

function history(args: string[]): Promise<number> {
  const { values } = parseArguments(args, { ...policyOption, ...jsonOption }, [])
  const path = policyPath(values).at('context', 'history')
  return printList(new Api().list<ContextChange>(path), columns, values.json)
}
