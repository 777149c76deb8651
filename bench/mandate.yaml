# A company's payment mandate: signing classes A and B, and amount bands that differ by bank account. Amounts are in cents.
# One Pathwarden account is one company.
format: 1

types:
  Mandate: { single: int, aPlusOne: int, twoA: int, daily: int }
  Batch: { from: string, total: int, count: int, maker: string, sealed: bool, a: set<string>, b: set<string> }

roles:
  maker: {}
  A: {}
  B: {}

tasks:
  payments:
    params:
      mandates: map<Mandate>
      batches: map<Batch>
      day: map<string>
      sent: map<int>
    actions:
      open:
        session: none
        request: { ref: string, from: string }
        require:
          maker: "'maker' in user.roles"
          known-account: request.from in task.mandates
          new-ref: "!(request.ref in task.batches)"
        on_allow: |
          task.batches[request.ref] = {'from': request.from, 'total': 0, 'count': 0, 'maker': user.id, 'sealed': false, 'a': [], 'b': []}
      add:
        session: none
        request: { ref: string, amount: int }
        require:
          own-open-batch: request.ref in task.batches && task.batches[request.ref].maker == user.id && !task.batches[request.ref].sealed
          positive: request.amount > 0
        on_allow: |
          task.batches[request.ref].total += request.amount
          task.batches[request.ref].count += 1
      sign:
        session: none
        request: { ref: string }
        let:
          batch: task.batches[request.ref]
        require:
          known-batch: request.ref in task.batches
          signer: "'A' in user.roles || 'B' in user.roles"
          not-the-maker: batch.maker != user.id
          first-time: "!(user.id in batch.a) && !(user.id in batch.b)"
        on_allow: |
          task.batches[request.ref].sealed = true
          if ('A' in user.roles) task.batches[request.ref].a += [user.id]
          if (!('A' in user.roles)) task.batches[request.ref].b += [user.id]
      release:
        session: none
        request: { ref: string, from: string }
        let:
          batch: task.batches[request.ref]
          m: task.mandates[batch.from]
          a: size(batch.a)
          signers: size(batch.a) + size(batch.b)
          today: now.date('Europe/London')
          sentToday: "task.day[?batch.from].orValue('') == today ? task.sent[batch.from] : 0"
        require:
          known-batch: request.ref in task.batches && batch.from == request.from
          signatures: (batch.total <= m.single && signers >= 1) || (batch.total <= m.aPlusOne && a >= 1 && signers >= 2) || (batch.total <= m.twoA && a >= 2)
          daily-limit: sentToday + batch.total <= m.daily
        respond: { total: batch.total }
        on_allow: |
          task.sent[batch.from] = sentToday + batch.total
          task.day[batch.from] = today
          delete task.batches[request.ref]

rules:
  makers-only:
    says: Only a maker opens a batch.
    deny: { action: open, user: $u }
    where: "!('maker' in given.users[u].roles)"

  not-the-maker:
    says: Nobody signs a batch that they opened.
    after:
      - { allowed: open, user: $u, params: { ref: $r } }
      - without: { allowed: release, params: { ref: $r } }
    deny: { action: sign, user: $u, params: { ref: $r } }

  signs-once:
    says: Nobody signs a batch twice.
    after:
      - { allowed: sign, user: $u, params: { ref: $r } }
      - without: { allowed: release, params: { ref: $r } }
    deny: { action: sign, user: $u, params: { ref: $r } }

  frozen-once-signed:
    says: Nothing is added to a batch that has a signature.
    after:
      - { allowed: sign, params: { ref: $r } }
      - without: { allowed: release, params: { ref: $r } }
    deny: { action: add, params: { ref: $r } }

  bands:
    says: A batch is released only with the signatures that its total needs on its account.
    totals:
      total:
        sum: x
        per: [r]
        over:
          [
            { allowed: add, params: { ref: $r, amount: $x } },
            &unreleased { without: { allowed: release, params: { ref: $r } } },
          ]
      signers:
        sum: 1
        per: [r]
        over: [{ allowed: sign, params: { ref: $r } }, *unreleased]
      classA:
        sum: 1
        per: [r]
        over: [{ allowed: sign, user: $u, params: { ref: $r }, where: "'A' in given.users[u].roles" }, *unreleased]
    deny: { action: release, params: { ref: $r, from: $f } }
    where: >-
      !((total <= given.tasks.payments.mandates[f].single && signers >= 1) ||
        (total <= given.tasks.payments.mandates[f].aPlusOne && classA >= 1 && signers >= 2) ||
        (total <= given.tasks.payments.mandates[f].twoA && classA >= 2))

  daily-limit:
    says: What is released from an account in a London day totals at most that account's limit.
    totals:
      total:
        sum: x
        per: [r]
        over: [{ allowed: add, params: { ref: $r, amount: $x } }, *unreleased]
      today:
        sum: t
        per: [f]
        calendar_day: Europe/London
        over: [{ allowed: release, params: { from: $f }, response: { total: $t } }]
    deny: { action: release, params: { ref: $r, from: $f } }
    where: today + total > given.tasks.payments.mandates[f].daily

scenarios:
  company:
    account:
      id: acme
      users:
        mia: { roles: [maker, B] }
        ann: { roles: [A] }
        abe: { roles: [A] }
        bob: { roles: [B] }
        bea: { roles: [B] }
      tasks:
        payments:
          mandates:
            operating: { single: 1000000, aPlusOne: 5000000, twoA: 10000000, daily: 10000000 }
            payroll: { single: 0, aPlusOne: 10000000, twoA: 50000000, daily: 50000000 }
    clock: { start: 2026-06-01T12:00:00Z, jumps: [12h], times: 1 }
    requests:
      - { action: open, params: { ref: b1, from: { any: [operating, payroll] } } }
      - { action: add, params: { ref: b1, amount: { any: [1, 1000000, 5000000] } }, times: 4 }
      - { action: sign, params: { ref: b1 } }
      - { action: release, params: { ref: b1, from: { any: [operating, payroll] } }, times: 2 }
