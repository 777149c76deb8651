# The policy has a fixed window and the rule a trailing one. One jump of the clock does not tell them apart.
tasks:
  w:
    params: { since: map<timestamp>, spent: map<int> }
    actions:
      pay:
        session: none
        request: { amount: int, cur: string }
        let:
          fresh: "!(request.cur in task.since) || now - task.since[request.cur] >= duration('24h')"
          spent: "fresh ? 0 : task.spent[request.cur]"
        require:
          positive: request.amount > 0
          cap: spent + request.amount <= 100
        on_allow: |
          if (fresh) task.since[request.cur] = now
          task.spent[request.cur] = spent + request.amount
rules:
  cap:
    says: At most 100 of each currency in any 24 hours.
    totals: { spent: { sum: a, window: 24h, per: [c], over: [{ allowed: pay, params: { amount: $a, cur: $c } }] } }
    deny: { action: pay, params: { amount: $a, cur: $c } }
    where: spent + a > 100
  room:
    says: What fits is allowed.
    totals: { spent: { sum: a, window: 24h, per: [c], over: [{ allowed: pay, params: { amount: $a, cur: $c } }] } }
    allow: { action: pay, params: { amount: $a, cur: $c } }
    where: a > 0 && spent + a <= 100
scenarios:
  s:
    account: { id: a, users: { ann: {} } }
    clock: { start: 2026-03-01T00:00:00Z, jumps: [23h59m, 24h], times: 1 }
    requests:
      - { action: pay, params: { amount: { any: [1, 50, 100] }, cur: { any: [usd, eur] } }, times: 3 }
