/** The user's files, with errors that name the file and the cause. */

import { closeSync, mkdirSync, openSync, readSync, writeFileSync } from 'node:fs'
import { dirname } from 'node:path'
import { getSystemErrorMap } from 'node:util'
import { findRepeatedKey } from '../functions/http/repeated-key.ts'
import { decodeFile } from '../shared/bundle/text/decode.ts'
import { InvalidBundle } from '../shared/bundle/text/diagnostic.ts'
import { CommandError } from './arguments.ts'

export function fileError(verb: 'read' | 'write', path: string, error: unknown): CommandError {
  if (error instanceof CommandError) return error
  const { errno, message } = error as NodeJS.ErrnoException
  const cause = getSystemErrorMap().get(errno ?? 0)?.[1] ?? message
  return new CommandError(`cannot ${verb} ${path}: ${cause}`)
}

/** Counts as it reads, since a pipe has no size to ask for. */
export function readBytes(path: string, mostBytes: number): Uint8Array {
  let descriptor: number | undefined
  try {
    descriptor = path === '-' ? 0 : openSync(path, 'r')
    const buffer = Buffer.allocUnsafe(mostBytes + 1)
    let length = 0
    while (length <= mostBytes) {
      const count = readSync(descriptor, buffer, length, buffer.length - length, null)
      if (count === 0) return buffer.subarray(0, length)
      length += count
    }
    throw new CommandError(`${path} is too large: it has more than ${mostBytes} bytes`)
  } catch (error) {
    throw fileError('read', path, error)
  } finally {
    if (descriptor) closeSync(descriptor)
  }
}

/** `-` is standard input. No message quotes the file, which may hold a password. */
export function readJson(path: string, mostBytes: number): unknown {
  const bytes = readBytes(path, mostBytes)
  let text: string
  let json: unknown
  try {
    text = decodeFile(path, bytes).text
    json = JSON.parse(text)
  } catch (error) {
    if (error instanceof InvalidBundle) throw new CommandError(`${error.message}; save it as UTF-8`)
    const position = / at position \d+/.exec((error as Error).message)?.[0] ?? ''
    throw new CommandError(`${path} is not valid JSON${position}`)
  }
  const repeated = findRepeatedKey(text)
  if (repeated) throw new CommandError(`${path}: ${repeated}`)
  return json
}

export function writeText(path: string, text: string): void {
  try {
    mkdirSync(dirname(path), { recursive: true })
    writeFileSync(path, text)
  } catch (error) {
    throw fileError('write', path, error)
  }
}
