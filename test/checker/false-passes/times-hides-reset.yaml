# The counter lives in the session, so a new session resets it. `times: 1` on start hides that.
sessions: { params: { calls: int }, per_user: 1 }
tasks:
  tools:
    actions:
      start: { session: open }
      call:
        require: { limit: session.calls < 2 }
        on_allow: session.calls += 1
rules:
  at-most-2:
    says: An agent makes at most two calls.
    totals: { n: { sum: 1, over: [{ allowed: call, user: $u }], per: [u] } }
    deny: { action: call, user: $u }
    where: n >= 2
scenarios:
  s:
    account: { id: a, users: { ann: {} } }
    requests:
      - { action: start, times: 1 }
      - { action: call }
