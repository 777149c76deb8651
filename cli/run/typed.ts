/** Steps as they are typed, one a line. */

import { createInterface } from 'node:readline'
import type { Parameter } from '../../shared/bundle/model.ts'
import { InvalidInput } from '../../shared/bundle/text/input.ts'
import type { JsonObject } from '../../shared/bundle/types/value.ts'
import { printable } from '../../shared/report/printable.ts'
import { CommandError } from '../arguments.ts'
import { readAssignments, readValue } from '../assignments.ts'
import { print, printJson, remark } from '../terminal.ts'
import type { Stepper } from './stepper.ts'

export const typedUsage = `  USER ACTION [NAME=VALUE]... [in SESSION]    a request; by default, in the user's newest session
  :expire SESSION                             end a session
  :wait DURATION                              move the clock on, as in :wait 24h
  :context NAME=VALUE...                      change the context
  :show                                       print the account, its sessions, the clock and the context
  :undo  :help  :quit`

/** Splits at spaces, but not those in double quotes or brackets, so that a value can be any JSON. */
function wordsOf(line: string): string[] {
  const words = ['']
  let depth = 0
  for (const [token] of line.matchAll(/"(?:\\.|[^"\\])*"|\s+|./gs)) {
    if (token === '"') throw new CommandError('a quote is not closed')
    if (token === '[' || token === '{') depth++
    if (token === ']' || token === '}') depth--
    if (depth <= 0 && token.trim() === '') words.push('')
    else words.push(words.pop() + token)
  }
  return words
}

function readValues(words: readonly string[], declared: readonly Parameter[]): JsonObject {
  const isText = (name: string): boolean =>
    declared.some(
      (each) => each.name === name && ['string', 'secret', 'timestamp', 'duration'].includes(each.type.kind),
    )
  return Object.fromEntries(readAssignments(words).map(([name, text]) => [name, readValue(text, isText(name))]))
}

function request(stepper: Stepper, [first = '', action, ...rest]: string[]): void {
  if (action === undefined) throw new CommandError('write USER ACTION [NAME=VALUE]..., or :help')
  const { sessions, state } = stepper.simulator
  const user = String(readValue(first, true))
  const model = state.policy.model.actions.get(action)
  const named = rest.at(-2) === 'in' ? rest.splice(-2)[1] : undefined
  if (named !== undefined && model && model.session !== 'required') {
    throw new CommandError(`${action} is not sent in a session`)
  }
  const newest = model?.session === 'required' ? sessions.findLast((session) => session.user === user)?.id : undefined
  const { reason } = stepper.request({
    user,
    action,
    session: named ?? newest,
    params: readValues(rest, model?.request ?? []),
  })
  if (reason === 'unknown-user') stepper.detail(`the account's users are ${[...state.account.users.keys()].join(', ')}`)
  if (reason === 'invalid-session' && newest === undefined) stepper.detail(`${user} has no open session`)
}

function takeLine(stepper: Stepper, line: string): void {
  const { simulator } = stepper
  const words = wordsOf(line)
  const [command = '', ...rest] = words
  const only = (what: string): string => {
    if (rest.length !== 1) throw new CommandError(`write ${command} ${what}`)
    return rest[0]!
  }
  if (!command.startsWith(':')) request(stepper, words)
  else if (command === ':expire') stepper.expire(only('SESSION'))
  else if (command === ':wait') stepper.wait(only('DURATION'))
  else if (command === ':context') stepper.setContext(readValues(rest, simulator.state.policy.model.context))
  else if (command === ':undo') stepper.undo()
  else if (command === ':help') print(`${typedUsage}\n\n${whatCanBeSent(stepper)}`)
  else if (command === ':show') {
    const { account, sessions, now, context } = simulator
    printJson({ account, sessions, now, context })
  } else throw new CommandError(`unknown command ${command}; :help lists them`)
}

function whatCanBeSent({ simulator: { state } }: Stepper): string {
  const actions = [...state.policy.model.actions.values()].map(({ name, request }) =>
    [name, ...request.map((parameter) => `${parameter.name}=`)].join(' '),
  )
  return `Users: ${printable([...state.account.users.keys()].join(', '))}\nActions: ${actions.join(', ')}`
}

/** At a terminal, a mistake costs only its line. From a pipe it ends the run, since later lines rest on it. */
export async function takeTypedSteps(stepper: Stepper): Promise<void> {
  const interactive = process.stdin.isTTY
  const lines = createInterface({
    input: process.stdin,
    output: interactive ? process.stderr : undefined,
    crlfDelay: Infinity,
  })
  if (interactive) {
    process.stderr.write(`${whatCanBeSent(stepper)}\nType USER ACTION [NAME=VALUE]..., or :help.\n`)
    lines.prompt()
  }
  let number = 0
  for await (const text of lines) {
    const line = text.trim()
    number++
    if (line === ':quit') break
    try {
      if (line !== '' && !line.startsWith('#')) takeLine(stepper, line)
    } catch (error) {
      if (!(error instanceof CommandError || error instanceof InvalidInput)) throw error
      if (!interactive) throw new CommandError(`line ${number}: ${error.message}`)
      remark(`error: ${error.message}`)
    }
    if (interactive) lines.prompt()
  }
  lines.close()
}
