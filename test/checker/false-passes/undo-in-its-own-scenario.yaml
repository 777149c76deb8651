# Anyone can undo a payment that was never made, but no scenario has undo together with pay.
tasks:
  wallet:
    params: { sent: int }
    actions:
      pay:
        session: none
        request: { amount: int }
        require:
          positive: request.amount > 0
          limit: task.sent + request.amount <= 50000
        on_allow: task.sent += request.amount
      undo:
        session: none
        request: { amount: int }
        require: { positive: request.amount > 0 }
        on_allow: task.sent -= request.amount
rules:
  limit:
    says: Payments total at most $500.
    totals: { sent: { sum: a, over: [{ allowed: pay, params: { amount: $a } }] } }
    deny: { action: pay, params: { amount: $a } }
    where: sent + a > 50000
scenarios:
  payments:
    account: &account { id: a, users: { ann: {} } }
    requests: [{ action: pay, params: { amount: { any: [10000, 30000] } } }]
  undoing:
    account: *account
    requests: [{ action: undo, params: { amount: 100 }, times: 1 }]
