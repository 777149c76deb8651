import fc from 'fast-check'
import { expect, test } from 'vitest'
import { toMap } from '../../shared/bundle/types/value.ts'
import { growsPast, sizeOfAccount } from '../../shared/engine/size.ts'
import { storeAccount } from '../../shared/engine/stored.ts'

const slots = ['a', `${'t'.repeat(64)}.${'p'.repeat(64)}`].map((name) => ({ names: [name], type: '' }))
const lineage = { tasks: slots, params: slots, session: slots, context: [] }
const text = fc.string({ unit: fc.constantFrom('a', '"', '\0', 'é', '😀', '\ud800') })
const scalar = fc.oneof(text, fc.maxSafeInteger(), fc.boolean())
const value = fc.oneof(scalar, fc.array(scalar), fc.array(fc.tuple(text, scalar)).map(toMap))
const user = fc.record({
  roles: fc.array(text),
  clearance: fc.array(fc.maxSafeInteger(), { maxLength: 2 }),
  suspended: fc.boolean(),
})
const values = fc.array(value, { maxLength: 2 })
const account = fc.record({
  id: text,
  params: values,
  users: fc.array(fc.tuple(text, user), { minLength: 1, maxLength: 3 }).map((entries) => new Map(entries)),
  sessions: fc.array(fc.record({ id: text, user: text, openedAt: fc.nat(2e14), params: values }), { maxLength: 3 }),
})
const empty = { id: '', params: [], users: new Map(), sessions: [] }

test("an account's size is never underestimated, and its limit holds to the byte", () => {
  const property = fc.property(account, (each) => {
    const size = sizeOfAccount(lineage, each)
    expect(size).toBeGreaterThanOrEqual(Buffer.byteLength(JSON.stringify(storeAccount({ model: { lineage } }, each))))
    expect([size - 1, size].map((limit) => growsPast(limit, lineage, empty, each))).toEqual([true, false])
    expect(growsPast(0, lineage, each, each)).toBe(false)
  })
  fc.assert(property, { seed: 1, numRuns: 500 })
})
