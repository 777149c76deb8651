# Nothing requires a positive amount, and the rule's total goes down as the policy's does.
tasks:
  w:
    params: { spent: int }
    actions:
      pay:
        session: none
        request: { amount: int }
        require: { cap: task.spent + request.amount <= 100 }
        on_allow: task.spent += request.amount
rules:
  cap:
    says: Payments total at most 100.
    totals: { spent: { sum: a, over: [{ allowed: pay, params: { amount: $a } }] } }
    deny: { action: pay, params: { amount: $a } }
    where: spent + a > 100
  room:
    says: What fits is allowed.
    totals: { spent: { sum: a, over: [{ allowed: pay, params: { amount: $a } }] } }
    allow: { action: pay, params: { amount: $a } }
    where: a > 0 && spent + a <= 100
scenarios:
  s:
    account: { id: a, users: { ann: {} } }
    requests:
      - { action: pay, params: { amount: { any: [-100, 1, 99, 100, 101] } }, times: 3 }
