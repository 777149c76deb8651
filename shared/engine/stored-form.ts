import type { Type } from '../bundle/model.ts'
import { typeAt } from '../bundle/types/literal.ts'
import { toSet, type Value, type ValueMap } from '../bundle/types/value.ts'
import type { Secrets } from './account.ts'

/** A value as a parameter of this type holds it: lists become sets, and secrets are sealed. */
export function storedForm(value: Value, type: Type, secrets: Secrets, asSet = toSet): Value {
  switch (type.kind) {
    case 'secret':
      return value === null ? null : secrets.seal(value as string)
    case 'set':
      return asSet(value as readonly Value[])
    case 'list':
      return (value as readonly Value[]).map((item) => storedForm(item, type.of, secrets, asSet))
    case 'map':
    case 'record':
      return new Map(
        [...(value as ValueMap)].map(([key, item]) => [key, storedForm(item, typeAt(type, key), secrets, asSet)]),
      )
    default:
      return value
  }
}
