rules:
  two-elements:
    says: An authentication needs both elements.
    deny: { action: authenticate, params: { pin: $p, device: $d } }
    where: p != given.tasks.access.pin || d != given.tasks.access.device

  five-failures:
    says: Five failed authentications in a row block the payer (article 4(3)(b)).
    after: &blocked
      - &failure { denied: authenticate }
      - &in-a-row { without: { allowed: authenticate } }
      - *failure
      - *in-a-row
      - *failure
      - *in-a-row
      - *failure
      - *in-a-row
      - *failure
    deny: { action: any }

  # A request in a session that has timed out is denied before any rule sees it. What keeps this rule exercised is the
  # session that has not authenticated.
  five-idle-minutes:
    says: The account is shown only after an authentication, and not after 5 minutes without activity (article 4(3)(d)).
    deny: { action: view-account, session: $s }
    unless_after:
      - { allowed: [authenticate, view-account, trust, distrust, pay-authenticated], session: $s, within: 5m }

  own-authentication:
    says: Each change to the trusted beneficiaries, and each payment that is not exempt, has its own authentication (article 13).
    deny: { action: &strong [trust, distrust, pay-authenticated], session: $s }
    unless_after:
      - { allowed: authenticate, session: $s }
      - without: { allowed: *strong, session: $s }

  contactless:
    says: Contactless payments with no authentication are at most €50 each, and €150 and five in a row (article 11).
    totals: &contactless
      spent:
        sum: a
        over: &taps
          - { allowed: pay-contactless, params: { amount: $a } }
          - without: { allowed: pay-authenticated, params: { remote: false } }
      payments: { sum: 1, over: *taps }
    deny: { action: pay-contactless, params: { amount: $a } }
    where: a > 5000 || spent + a > 15000 || payments >= 5

  contactless-is-exempt:
    says: Within those limits, a payer who is not blocked needs no authentication.
    totals: *contactless
    unless_after: *blocked
    allow: { action: pay-contactless, params: { amount: $a } }
    where: a <= 5000 && spent + a <= 15000 && payments < 5

  low-value:
    says: Unless the payee is trusted, remote payments with no authentication are at most €30 each, and €100 and five in a row (article 16).
    totals: &remote
      spent:
        sum: a
        over: &remote-payments
          - { allowed: pay-remote, params: { amount: $a } }
          - without: { allowed: pay-authenticated, params: { remote: true } }
      payments: { sum: 1, over: *remote-payments }
    unless_after: &trusted
      - { allowed: trust, params: { payee: $p } }
      - without: { allowed: distrust, params: { payee: $p } }
    deny: { action: pay-remote, params: { payee: $p, amount: $a } }
    where: a > 3000 || spent + a > 10000 || payments >= 5

  low-value-is-exempt:
    says: Within those limits, a payer who is not blocked needs no authentication.
    totals: *remote
    unless_after: *blocked
    allow: { action: pay-remote, params: { amount: $a } }
    where: a <= 3000 && spent + a <= 10000 && payments < 5

  trusted-is-exempt:
    says: A payer who is not blocked pays a trusted beneficiary any amount with no authentication (article 13).
    after: *trusted
    unless_after: *blocked
    allow: { action: pay-remote, params: { payee: $p } }
