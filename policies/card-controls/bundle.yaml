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
        description: Holds an amount. For 7 days its id is taken, and it can be captured, reversed and refunded.
        session: none
        request: { id: string, amount: &amount { type: int, min: 1 }, mcc: string }
        require:
          new-id: { that: "!task.spent.has(request.id)", message: This id is in use. }
          category: { that: "!(request.mcc in task.blocked)", message: This merchant category is blocked. }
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
        require: { held: { that: task.spent.held(request.id) > 0, message: Nothing is held under this id. } }
        on_allow: task.spent.release(request.id)
      refund:
        session: none
        request: { id: string, amount: *amount }
        require: { within-capture: request.amount <= task.spent.captured(request.id) }
        on_allow: task.spent.refund(request.id, request.amount)

rules:
  limits:
    says: No authorization is in a blocked category, or passes a limit, net of what was reversed, released, refunded or has expired.
    totals: &spent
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
    deny: { action: authorize, params: { amount: $a, mcc: $m } }
    where: >-
      m in given.tasks.card.blocked || a > given.tasks.card.perAuth || day + a > given.tasks.card.rolling24h ||
      week + a > given.tasks.card.weekly || month + a > given.tasks.card.monthly

  spendable:
    says: Any other authorization with a new id is allowed.
    totals: *spent
    unless_after: [{ allowed: authorize, params: { id: $n }, within: 7d }]
    allow: { action: authorize, params: { id: $n, amount: $a, mcc: $m } }
    where: >-
      !(m in given.tasks.card.blocked) && a <= given.tasks.card.perAuth && day + a <= given.tasks.card.rolling24h &&
      week + a <= given.tasks.card.weekly && month + a <= given.tasks.card.monthly

  # audit: The tally refuses this too, so a change that breaks the rule also makes a statement fail.
  settled-once:
    says: A hold is captured or reversed once, within 7 days.
    deny: { action: [capture, reverse], params: { id: $i } }
    unless_after:
      - { allowed: authorize, params: { id: $i }, within: 7d }
      - without: { allowed: [capture, reverse], params: { id: $i } }

  # audit: The tally refuses this too, and spendable catches a refund that is not taken off it.
  refund-within-capture:
    says: Refunds total at most what was captured.
    totals:
      left:
        sum: c
        per: [i]
        over: [{ allowed: capture, params: { id: $i, amount: $c } }]
        less: [{ allowed: refund, params: { id: $i, amount: $r }, by: r }]
    deny: { action: refund, params: { id: $i, amount: $r } }
    where: r > left

  undone-in-full:
    says: A hold of one cent can be reversed, or captured and refunded.
    possible:
      - { allowed: authorize, params: { id: $i, amount: 1 } }
      - without: { allowed: authorize }
      - { allowed: reverse, params: { id: $i } }
      - { allowed: authorize, params: { id: $i, amount: 1 } }
      - without: { allowed: authorize }
      - { allowed: refund, params: { id: $i } }

scenarios:
  card:
    account: { id: card1, users: { network: {} }, tasks: { card: { blocked: ["7995"], monthly: 120000 } } }
