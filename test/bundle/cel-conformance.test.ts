/** CEL's own conformance cases. A case is inside our subset if our type checker accepts it; the counts hold that line. */

import { tests } from '@bufbuild/cel-spec/testdata/conformance.js'
import { expect, test } from 'vitest'
import { readExpression } from '../../shared/bundle/expressions/expression.ts'
import { readable } from '../../shared/bundle/expressions/scope.ts'
import { Code } from '../../shared/bundle/expressions/syntax.ts'
import { Mistake } from '../../shared/bundle/text/mistakes.ts'
import { bool, int, string } from '../../shared/bundle/types/types.ts'
import { toMap } from '../../shared/bundle/types/value.ts'
import { plainSecrets } from '../../shared/engine/account.ts'
import { Compiler } from '../../shared/engine/expression.ts'
import { Failure, newFrame } from '../../shared/engine/frame.ts'

const casesIn = (suite, path) => [
  ...(suite.tests ?? []).map(({ original }) => ({ ...original, name: [...path, original.name].join('/') })),
  ...(suite.suites ?? []).flatMap((inner) => casesIn(inner, [...path, inner.name])),
]

function typeOf({ primitive, listType, mapType } = {}) {
  if (!listType && !mapType) return { INT64: int, BOOL: bool, STRING: string }[primitive]
  const of = typeOf(listType?.elemType ?? mapType.valueType)
  return of && { kind: listType ? 'list' : 'map', of }
}

/** An int past 2^53 stays a BigInt, which equals nothing of ours. */
function fromProto({ int64Value, listValue, mapValue, ...scalar }) {
  if (int64Value !== undefined)
    return Number.isSafeInteger(Number(int64Value)) ? Number(int64Value) : BigInt(int64Value)
  if (listValue) return (listValue.values ?? []).map(fromProto)
  if (mapValue) return toMap((mapValue.entries ?? []).map(({ key, value }) => [fromProto(key), fromProto(value)]))
  return scalar.boolValue ?? scalar.stringValue ?? scalar
}

/** Gives nothing for a case outside the subset: those need a container's names, or do not type-check. */
function compile({ expr, typeEnv = [], bindings = {}, container, checkOnly }) {
  if (container || checkOnly) return undefined
  const declared = typeEnv.filter(({ name, ident }) => typeOf(ident?.type) && bindings[name])
  const scope = new Map(declared.map(({ name, ident }, i) => [name, readable('variable', typeOf(ident.type), i)]))
  try {
    const expression = readExpression(Code.of({ kind: 'scalar', value: expr }), scope)
    return { expression, inputs: declared.map(({ name }) => fromProto(bindings[name].value)) }
  } catch (error) {
    if (error instanceof Mistake) return undefined
    throw error
  }
}

function evaluate({ expression, inputs }) {
  const frame = newFrame({ id: '', params: [] }, [], { now: 0, context: [], secrets: plainSecrets })
  try {
    return new Compiler({ param: [], session: [], context: [] }).compile(expression)({ ...frame, inputs })
  } catch (thrown) {
    if (thrown instanceof Failure) return 'fails'
    throw thrown
  }
}

const expected = ({ evalError, anyEvalErrors, value, typedResult }) =>
  evalError || anyEvalErrors ? 'fails' : fromProto(value ?? typedResult?.result ?? { boolValue: true })

const all = casesIn(tests, [])
const inside = all.map((each) => ({ ...each, compiled: compile(each) })).filter((each) => each.compiled)

test('the subset has the cases that the docs count', () => {
  expect({ all: all.length, inside: inside.length }).toEqual({ all: 2344, inside: 484 })
})

test('each case inside it gives what CEL gives, but where CEL fails for a duration past 292 years', () => {
  const longestInCel = 2 ** 63 / 1e6
  const isLonger = ({ compiled }) =>
    compiled.expression.type.kind === 'duration' && Math.abs(evaluate(compiled)) > longestInCel
  expect(inside.filter(isLonger).map(expected)).toEqual(Array(8).fill('fails'))

  const rest = inside.filter((each) => !isLonger(each))
  const results = (outcome) => Object.fromEntries(rest.map((each) => [`${each.name}: ${each.expr}`, outcome(each)]))
  expect(results((each) => evaluate(each.compiled))).toEqual(results(expected))
})
