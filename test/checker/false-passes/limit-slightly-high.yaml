# The limit is $550 where the rule says $500, and no sum of the listed amounts falls between them.
tasks:
  wallet:
    params: { sent: int }
    actions:
      pay:
        session: none
        request: { amount: int }
        require:
          positive: request.amount > 0
          limit: task.sent + request.amount <= 55000
        on_allow: task.sent += request.amount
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
