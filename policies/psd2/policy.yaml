# Strong customer authentication, after articles 4(3), 11, 13 and 16 of Commission Delegated Regulation (EU) 2018/389.
# This is an example, and not legal advice. One account is one payer with one card. Amounts are in euro cents.
#
# An exemption is optional, so this policy reads each strictly. Where the regulation limits the earlier payments by their
# sum or by their number, it limits both, and counts the payment in hand. Only an authenticated payment of the same kind
# starts a count again. Two stored secrets stand for the two elements: one-time codes and dynamic linking are left out.
format: 1

sessions:
  # Article 4(3)(d).
  idle_timeout: 5m
  lifetime: 1h
  per_user: 1
  params: { authenticated: bool, unspent: bool }

tasks:
  access:
    params: { pin: secret, device: secret, failures: { type: int, min: 0 } }
    actions:
      connect:
        description: Starts an exchange with the payer, online or at a terminal.
        session: open
      authenticate:
        description: Opens the account to the session, and permits one payment or one change to the trusted payees.
        request: { pin: secret, device: secret }
        require:
          # Article 4(3)(a): one condition, so that the reason does not say which element was wrong.
          elements: { that: request.pin == task.pin && request.device == task.device, message: Authentication failed. }
        on_allow: |
          task.failures = 0
          session.authenticated = true
          session.unspent = true
        # Article 4(3)(b). The block lasts until the provider lifts it through the accounts API.
        on_deny: |
          if (reason == 'elements') task.failures += 1
          if (task.failures >= 5) clearance.* = -1
      view-account:
        require:
          authenticated: { that: session.authenticated, message: Authenticate first. }

  payments:
    params:
      trusted: set<string>
      # Of the payments since the last authenticated one of their kind.
      contactlessSum: &counter { type: int, min: 0 }
      contactlessCount: *counter
      remoteSum: *counter
      remoteCount: *counter
    actions:
      trust:
        description: Adds a trusted beneficiary (article 13).
        request: { payee: string }
        require: &strong
          authenticated: { that: session.unspent, message: This needs an authentication of its own. }
        on_allow: |
          session.unspent = false
          task.trusted += [request.payee]
      distrust:
        description: Removes a trusted beneficiary (article 13).
        request: { payee: string }
        require: *strong
        on_allow: |
          session.unspent = false
          task.trusted -= [request.payee]
      pay-authenticated:
        description: A payment of any amount, remote or at a terminal.
        request: { remote: bool }
        require: *strong
        on_allow: |
          session.unspent = false
          if (request.remote) task.remoteSum = 0
          if (request.remote) task.remoteCount = 0
          if (!request.remote) task.contactlessSum = 0
          if (!request.remote) task.contactlessCount = 0
      pay-contactless:
        description: A payment at a terminal with no authentication (article 11).
        session: none
        request: { amount: &amount { type: int, min: 1 } }
        require:
          exempt:
            that: request.amount <= 5000 && task.contactlessSum + request.amount <= 15000 && task.contactlessCount < 5
            message: &ask Authenticate the payer, and send pay-authenticated.
        on_allow: |
          task.contactlessSum += request.amount
          task.contactlessCount += 1
      pay-remote:
        description: A remote payment with no authentication, to a trusted beneficiary (article 13) or of low value (article 16).
        session: none
        request: { payee: string, amount: *amount }
        let:
          lowValue: request.amount <= 3000 && task.remoteSum + request.amount <= 10000 && task.remoteCount < 5
        require:
          exempt: { that: request.payee in task.trusted || lowValue, message: *ask }
        on_allow: |
          # Payments to trusted beneficiaries count too, so each count stops at its limit.
          task.remoteSum += math.least(request.amount, 10000 - task.remoteSum)
          task.remoteCount = math.least(task.remoteCount + 1, 5)
