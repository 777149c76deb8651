import type { Expression, Total } from '../../bundle/model.ts'
import { readsOf } from '../../bundle/walk.ts'

const comparisons = ['<', '<=', '>', '>=', '==', '!=']
const constantStores = ['given.param', 'given.users', 'account.id']

/**
 * A count that is only ever compared with constants need not rise past the largest of them. That keeps it finite where
 * it counts denied requests, which no `times` can bound. `constant` gives Infinity for an expression that fails.
 */
export function ceilingOf(
  { sum, variable, less }: Total,
  where: Expression | undefined,
  constant: (of: Expression) => number,
): number {
  if (less.length > 0 || sum.op !== 'literal' || (sum.value as number) < 0) return Infinity
  const isTotal = (each: Expression): boolean =>
    each.op === 'read' && each.store === 'variable' && each.index === variable
  const largestIn = (expression: Expression): number => {
    const { op, args } = expression
    const other = comparisons.includes(op) && args.some(isTotal) && args.find((arg) => !isTotal(arg))
    if (other && readsOf(other).every(({ store }) => constantStores.includes(store))) return constant(other)
    return isTotal(expression) ? Infinity : Math.max(0, ...args.map(largestIn))
  }
  return Math.max(0, where ? largestIn(where) : 0) + 1
}
