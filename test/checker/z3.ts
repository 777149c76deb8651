/** Z3, as an oracle for linear constraints. */

import { init, killThreads } from 'z3-solver'

const { Z3, em } = await init()
Z3.global_param_set('rlimit', '20000')
const context = Z3.mk_context(Z3.mk_config())
const solver = Z3.mk_simple_solver(context)
Z3.solver_inc_ref(context, solver)

export const stopZ3 = () => killThreads(em)

/** `sat`, `unsat` or, past a fixed amount of work, `unknown`. */
export function askZ3(system, over = 'integer') {
  const sort = over === 'integer' ? Z3.mk_int_sort(context) : Z3.mk_real_sort(context)
  const number = (value) => Z3.mk_numeral(context, String(value), sort)
  const unknown = (x) => Z3.mk_const(context, Z3.mk_int_symbol(context, x), sort)
  Z3.solver_push(context, solver)
  for (const { unknowns, coefficients, constant } of system) {
    const terms = unknowns.map((x, i) => Z3.mk_mul(context, [number(coefficients[i]), unknown(x)]))
    Z3.solver_assert(context, solver, Z3.mk_ge(context, Z3.mk_add(context, [number(constant), ...terms]), number(0)))
  }
  // `Z3.solver_check` hands the question to another thread, which takes longer than answering it.
  const verdict = em._Z3_solver_check(context, solver)
  Z3.solver_pop(context, solver, 1)
  return ['unsat', 'unknown', 'sat'][verdict + 1]
}
