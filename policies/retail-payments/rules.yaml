rules:
  login-needs-password:
    says: A login needs the user's password.
    deny: { action: login, user: $u, params: { pass: $p } }
    where: p != given.tasks.login.passwords[u]

  lockout:
    says: After three failed logins in a row, the user cannot log in for 30 minutes.
    after: &three-failures
      - { denied: login, user: $u }
      - without: { allowed: login, user: $u }
      - { denied: login, user: $u }
      - without: { allowed: login, user: $u }
      - { denied: login, user: $u, within: 30m }
    deny: { action: login, user: $u }

  lockout-lifts:
    says: At any other time, the right password logs in a user who has no session.
    totals:
      sessions:
        sum: 1
        per: [u]
        over:
          - { allowed: login, user: $u, session: $s }
          - without: { ended: session, session: $s }
    unless_after: *three-failures
    allow: { action: login, user: $u, params: { pass: $p } }
    where: p == given.tasks.login.passwords[u] && sessions == 0

  positive-amount:
    says: A transfer is for more than nothing.
    deny: { action: prepare, params: { amount: $a } }
    where: a <= 0

  prepared-first:
    says: A transfer is confirmed or sent only while it is prepared, so not once it is cancelled or sent.
    deny: { action: [step-up, send], params: { ref: $r } }
    unless_after:
      - { allowed: prepare, params: { ref: $r } }
      - without: { allowed: [cancel, send], params: { ref: $r } }

  payee-added-once:
    says: A payee cannot be added again without being removed.
    after:
      - { allowed: add-payee, params: { payee: $p } }
      - without: { allowed: remove-payee, params: { payee: $p } }
    deny: { action: add-payee, params: { payee: $p } }

  removed-payee:
    says: Nothing is sent to a payee who was removed and not added again.
    after:
      - { allowed: remove-payee, params: { payee: $p } }
      - without: { allowed: add-payee, params: { payee: $p } }
    unless_after:
      - { allowed: prepare, params: { ref: $r, payee: $other }, where: other != p }
      - without: { allowed: prepare, params: { ref: $r } }
    deny: { action: send, params: { ref: $r } }

  cooling-off:
    says: Nothing is sent to a payee within 24 hours of adding them.
    after:
      - { allowed: add-payee, params: { payee: $p }, within: 24h }
    unless_after:
      - { allowed: prepare, params: { ref: $r, payee: $other }, where: other != p }
      - without: { allowed: prepare, params: { ref: $r } }
    deny: { action: send, params: { ref: $r } }

  step-up-needs-code:
    says: Confirming a transfer needs the user's code.
    deny: { action: step-up, user: $u, params: { code: $c } }
    where: c != given.tasks.payments.codes[u]

  code-lockout:
    says: After three wrong codes in a row, the user confirms no more transfers.
    after: &three-wrong-codes
      - { denied: step-up, user: $u, reason: code }
      - without: { allowed: step-up, user: $u }
      - { denied: step-up, user: $u, reason: code }
      - without: { allowed: step-up, user: $u }
      - { denied: step-up, user: $u, reason: code }
    deny: { action: step-up, user: $u }

  right-code-confirms:
    says: Until then, the right code confirms a transfer that is prepared.
    after:
      - { allowed: prepare, params: { ref: $r } }
      - without: { allowed: [cancel, send], params: { ref: $r } }
    unless_after: *three-wrong-codes
    allow: { action: step-up, user: $u, params: { ref: $r, code: $c } }
    where: c == given.tasks.payments.codes[u]

  step-up:
    says: A transfer above $500 is sent only after it was confirmed with a code.
    after:
      - { allowed: prepare, params: { ref: $r, amount: $a }, where: a > 50000 }
      - without: { allowed: [step-up, prepare], params: { ref: $r } }
    deny: { action: send, params: { ref: $r } }

  daily-limit:
    says: Transfers total at most $1,000 in a calendar day in New York.
    totals:
      today:
        sum: a
        calendar_day: America/New_York
        over:
          - { allowed: prepare, params: { ref: $r, amount: $a } }
          - without: { allowed: prepare, params: { ref: $r } }
          - { allowed: send, params: { ref: $r } }
    after:
      - { allowed: prepare, params: { ref: $r, amount: $a } }
      - without: { allowed: prepare, params: { ref: $r } }
    deny: { action: send, params: { ref: $r } }
    where: today + a > 100000

  fraud-stop:
    says: Nothing is sent during a fraud alert.
    deny: { action: send }
    where: context.fraudAlert

  full-limit-each-day:
    says: $1,000 can be sent with a code, and on a later day $500 with none.
    possible:
      - { allowed: prepare, params: { amount: 100000 } }
      - without: { allowed: prepare }
      - { allowed: send }
      - { allowed: prepare, params: { amount: 50000 } }
      - without: { allowed: [prepare, step-up] }
      - { allowed: send }

  new-payee-is-paid:
    says: A payee can be paid one cent exactly 24 hours after being added.
    possible:
      - { allowed: add-payee, params: { payee: $p }, at: $t }
      - { allowed: prepare, params: { payee: $p, amount: 1 } }
      - without: { allowed: prepare }
      - { allowed: send, where: now - t == duration('24h') }
