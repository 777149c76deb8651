/** Reading what a caller sent. */

import type { HonoRequest } from 'hono'
import { isJsonObject, type Json, type JsonObject, nestsDeeper } from '../../shared/bundle/types/value.ts'
import { bundleLimits, engineLimits } from '../../shared/limits.ts'
import { Problem } from './problem.ts'
import { findRepeatedKey } from './repeated-key.ts'

const utf8 = new TextDecoder('utf-8', { fatal: true })

export async function readBytes(request: HonoRequest, mostBytes: number): Promise<Uint8Array> {
  const bytes = new Uint8Array(await request.arrayBuffer())
  if (bytes.length > mostBytes) {
    throw new Problem(413, `The body has ${bytes.length} bytes, and the limit is ${mostBytes}.`)
  }
  return bytes
}

/** The content type is not looked at, since `curl -d` calls everything a form. */
export function parseJsonObject(bytes: Uint8Array): JsonObject {
  let text: string
  let json: Json
  try {
    text = utf8.decode(bytes)
  } catch {
    throw new Problem(400, 'The body is not UTF-8.')
  }
  try {
    json = JSON.parse(text) as Json
  } catch (error) {
    // The parser's message quotes the body, which may hold a secret.
    const where = / at position \d+/.exec((error as Error).message)?.[0] ?? ''
    throw new Problem(400, text.trim() ? `The body is not valid JSON${where}.` : 'The body is empty. Send JSON.')
  }
  if (!isJsonObject(json)) throw new Problem(400, 'The body must be a JSON object.')
  if (nestsDeeper(json, bundleLimits.nesting)) {
    throw new Problem(400, `The body's values nest more than ${bundleLimits.nesting} deep.`)
  }
  const repeated = findRepeatedKey(text)
  if (repeated) throw new Problem(400, `The body is not valid: ${repeated}.`)
  return json
}

/** UTF-8 would give two ids that differ in a lone surrogate the same bytes, and so the same item. */
export const isId = (id: unknown): id is string =>
  typeof id === 'string' && id !== '' && Buffer.byteLength(id) <= engineLimits.idBytes && !/\p{Surrogate}/u.test(id)

export const idRule = `a string of 1 to ${engineLimits.idBytes} bytes of valid Unicode`

/**
 * A path cannot carry every id: clients resolve `.` and `..`, and API Gateway decodes `%2F`, `%3F` and `%25` before a
 * function sees them. So a segment may be `-`, with the id in the query under the segment's name.
 */
export function pathId(request: HonoRequest, name: string): string {
  const segment = request.param(name)
  const id = (segment === '-' ? request.query(name) : undefined) ?? segment
  if (!isId(id)) throw new Problem(400, `The ${name} in the path must be ${idRule}.`)
  return id
}
