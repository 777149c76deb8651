# Spending controls for one card. Amounts are in cents. Periods are UTC, and weeks begin on Sunday.
format: 1
values: all

tasks:
  card:
    params:
      perAuth: { type: int, min: 0, default: 50000 }
      rolling24h: { type: int, min: 0, default: 80000 }
      weekly: { type: int, min: 0, default: 100000 }
      monthly: { type: int, min: 0, default: 150000 }
      blocked: set<string>
      spent: tally
    actions:
      authorize:
        session: none
        request: { id: string, amount: &amount { type: int, min: 1 }, mcc: string }
        require:
          new-id: "!task.spent.has(request.id)"
          category: "!(request.mcc in task.blocked)"
          per-authorization: request.amount <= task.perAuth
          rolling: task.spent.sum(duration('24h')) + request.amount <= task.rolling24h
          weekly: task.spent.sum(now.startOfWeek('UTC', 'sunday')) + request.amount <= task.weekly
          monthly: task.spent.sum(now.startOfMonth()) + request.amount <= task.monthly
        on_allow: task.spent.hold(request.id, request.amount, duration('7d'))
      capture:
        session: none
        request: { id: string, amount: *amount }
        require: { within-hold: request.amount <= task.spent.held(request.id) }
        on_allow: task.spent.capture(request.id, request.amount)
      reverse:
        session: none
        request: { id: string }
        require: { held: task.spent.held(request.id) > 0 }
        on_allow: task.spent.release(request.id)
      refund:
        session: none
        request: { id: string, amount: *amount }
        require: { within-capture: request.amount <= task.spent.captured(request.id) }
        on_allow: task.spent.refund(request.id, request.amount)

rules:
  blocked-category:
    says: No authorization in a blocked merchant category.
    deny: { action: authorize, params: { mcc: $m } }
    where: m in given.tasks.card.blocked

  limits:
    says: An authorization keeps within the card's limits, net of what was reversed, released, refunded or has expired.
    totals:
      day:
        window: 24h
        sum: a
        over: &authorized [{ allowed: authorize, params: { id: $i, amount: $a } }]
        less: &credits
          - { allowed: reverse, params: { id: $i }, by: a }
          - { allowed: capture, params: { id: $i, amount: $c }, by: a - c }
          - { allowed: refund, params: { id: $i, amount: $r }, by: r }
      week: { calendar_week: UTC, week_starts: sunday, sum: a, over: *authorized, less: *credits, held_for: 7d }
      month: { calendar_month: UTC, sum: a, over: *authorized, less: *credits, held_for: 7d }
    deny: { action: authorize, params: { amount: $a } }
    where: >-
      a > given.tasks.card.perAuth || day + a > given.tasks.card.rolling24h ||
      week + a > given.tasks.card.weekly || month + a > given.tasks.card.monthly

  settled-once:
    says: A hold is captured or reversed once, within 7 days.
    deny: { action: [capture, reverse], params: { id: $i } }
    unless_after:
      - { allowed: authorize, params: { id: $i }, within: 7d }
      - without: { allowed: [capture, reverse], params: { id: $i } }

scenarios:
  card:
    account: { id: card1, users: { network: {} }, tasks: { card: { blocked: ["7995"], monthly: 120000 } } }
