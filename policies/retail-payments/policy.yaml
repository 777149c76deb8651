# Payments from a personal account, whose day is New York's. Amounts are in cents.
format: 1

types:
  Transfer: { payee: string, amount: int, confirmed: bool }

context:
  fraudAlert: bool

sessions:
  lifetime: 15m
  per_user: 1

tasks:
  login:
    params:
      passwords: map<secret>
      failures: map<int>
      lockedUntil: map<timestamp>
    actions:
      login:
        session: open
        request: { pass: secret }
        require:
          not-locked: now >= task.lockedUntil[?user.id].orValue(now)
          password: request.pass == task.passwords[user.id]
        on_allow: |
          delete task.failures[user.id]
        on_deny: |
          if (task.failures[?user.id].orValue(0) < 3) task.failures[user.id] += 1
          # Until a login succeeds, each further failure starts the 30 minutes again.
          if (task.failures[user.id] == 3) task.lockedUntil[user.id] = now + duration('30m')

  payments:
    params:
      codes: map<secret>
      # In a row. Only the accounts API unlocks a user who has three.
      wrongCodes: map<int>
      # When each payee was added.
      payees: map<timestamp>
      # By the customer's own reference.
      pending: map<Transfer>
      day: string
      sentThatDay: int
    actions:
      add-payee:
        request: { payee: string }
        require:
          new-payee: "!(request.payee in task.payees)"
        on_allow: |
          task.payees[request.payee] = now
      remove-payee:
        request: { payee: string }
        on_allow: |
          delete task.payees[request.payee]
      prepare:
        request: { ref: string, payee: string, amount: int }
        require:
          positive-amount: request.amount > 0
        on_allow: |
          task.pending[request.ref] = {'payee': request.payee, 'amount': request.amount, 'confirmed': false}
      cancel:
        request: { ref: string }
        on_allow: |
          delete task.pending[request.ref]
      step-up:
        request: { ref: string, code: secret }
        require:
          prepared: request.ref in task.pending
          not-locked: task.wrongCodes[?user.id].orValue(0) < 3
          code: request.code == task.codes[user.id]
        on_allow: |
          task.pending[request.ref].confirmed = true
          delete task.wrongCodes[user.id]
        on_deny: |
          if (reason == 'code') task.wrongCodes[user.id] += 1
      send:
        request: { ref: string }
        let:
          transfer: task.pending[request.ref]
          today: now.date('America/New_York')
          sentToday: "task.day == today ? task.sentThatDay : 0"
        require:
          no-fraud-alert: "!context.fraudAlert"
          prepared: request.ref in task.pending
          known-payee: transfer.payee in task.payees
          cooling-off: now - task.payees[transfer.payee] >= duration('24h')
          step-up: transfer.amount <= 50000 || transfer.confirmed
          daily-limit: sentToday + transfer.amount <= 100000
        on_allow: |
          task.sentThatDay = sentToday + transfer.amount
          task.day = today
          delete task.pending[request.ref]
