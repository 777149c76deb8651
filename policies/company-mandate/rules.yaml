rules:
  proper-batch:
    says: Only a maker submits a batch, which has at least one payment, from a bank account with a mandate.
    deny: { action: submit, user: $u, params: { from: $f, payments: $ps } }
    where: "!('maker' in given.users[u].roles) || size(ps) == 0 || !(f in given.tasks.payments.mandates)"

  single-payment:
    says: A batch can have just one payment.
    possible: [{ allowed: submit, params: { payments: $ps }, where: size(ps) == 1 }]

  frozen:
    says: A batch that is waiting cannot be replaced.
    after:
      - { allowed: submit, params: { ref: $r } }
      - &waiting { without: { allowed: release, params: { ref: $r } } }
    deny: { action: submit, params: { ref: $r } }

  signers-only:
    says: Only class A and class B sign.
    deny: { action: sign, user: $u }
    where: "!('A' in given.users[u].roles || 'B' in given.users[u].roles)"

  different-people:
    says: Nobody signs a batch that they submitted, or have signed already.
    after:
      - { allowed: [submit, sign], user: $u, params: { ref: $r } }
      - *waiting
    deny: { action: sign, user: $u, params: { ref: $r } }

  # audit: A release of the wrong batch also upsets the other rules' totals, or makes an expression fail.
  released-once:
    says: A batch is released once, from the bank account that it was submitted for.
    deny: &release { action: release, params: { ref: $r, from: $f } }
    unless_after:
      - { allowed: submit, params: { ref: $r, from: $f } }
      - *waiting

  bands:
    says: A batch is released only with the signatures that a band of its bank account asks for its total.
    totals:
      total: &total
        sum: ps.map(p, p.amount).sum()
        per: [r, f]
        over: [{ allowed: submit, params: { ref: $r, from: $f, payments: $ps } }, *waiting]
      signers: &signers
        sum: 1
        per: [r]
        over: [{ allowed: sign, params: { ref: $r } }, *waiting]
      classA: &class-a
        sum: 1
        per: [r]
        over: [{ allowed: sign, user: $u, params: { ref: $r }, where: "'A' in given.users[u].roles" }, *waiting]
    deny: *release
    where: "!given.tasks.payments.mandates[f].bands.exists(b, total <= b.upTo && signers >= b.signers && classA >= b.classA)"

  daily-limit:
    says: What is released from a bank account in a London day totals at most its limit.
    totals:
      total: *total
      today: &today
        sum: t
        per: [f]
        calendar_day: Europe/London
        over: [{ allowed: release, params: { from: $f }, response: { total: $t } }]
    deny: *release
    where: today + total > given.tasks.payments.mandates[f].daily

  signed-is-released:
    says: A batch that has its signatures, and fits the day's limit, can be released.
    totals: { total: *total, signers: *signers, classA: *class-a, today: *today }
    allow: *release
    where: >-
      total > 0 && today + total <= given.tasks.payments.mandates[f].daily &&
      given.tasks.payments.mandates[f].bands.exists(b, total <= b.upTo && signers >= b.signers && classA >= b.classA)
