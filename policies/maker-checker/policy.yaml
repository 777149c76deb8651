# One payment at a time for each account: one user makes it, and others approve it. Amounts are in cents.
format: 1

roles:
  clerk: { clearance: { payment: 1 } }
  approver: { inherits: [clerk], clearance: { delegation: 1 } }

tasks:
  payment:
    params:
      # 0 while there is no payment.
      amount: int
      makers: set<string>
      # The approvers in whose names the payment was approved, and the users who did it.
      approvals: set<string>
      signers: set<string>
      # For each approver, the user who may approve in their name.
      deputy: map<string>
    actions:
      prepare:
        session: none
        clearance: 1
        request: { amount: int }
        require:
          none-open: task.amount == 0
          positive-amount: request.amount > 0
        on_allow: |
          task.amount = request.amount
          task.makers = [user.id]
      edit:
        session: none
        clearance: 1
        request: { amount: int }
        require:
          open: task.amount != 0
          positive-amount: request.amount > 0
        on_allow: |
          task.amount = request.amount
          task.makers += [user.id]
          task.approvals = []
          task.signers = []
      approve:
        description: Approves the amount that the user saw, in their own name or in that of an approver whose deputy they are.
        session: none
        request: { name: string, amount: int }
        require:
          open: task.amount != 0
          same-terms: { that: request.amount == task.amount, message: The payment is for another amount. }
          entitled: request.name == user.id || task.deputy[?request.name].orValue('') == user.id
          in-office:
            that: request.name in account.users && !account.users[request.name].suspended && 'approver' in account.users[request.name].roles
            message: The name is not that of a serving approver.
          not-a-maker: "!(user.id in task.makers) && !(request.name in task.makers)"
          first-time: "!(user.id in task.signers) && !(request.name in task.approvals)"
        on_allow: |
          task.approvals += [request.name]
          task.signers += [user.id]
      execute:
        session: none
        clearance: 1
        require:
          approved: "size(task.approvals) >= (task.amount > 1000000 ? 2 : 1)"
        respond: { amount: task.amount }
        on_allow: |
          task.amount = 0
          task.approvals = []
          task.signers = []

  delegation:
    actions:
      delegate:
        session: none
        clearance: 1
        request: { to: string }
        require:
          another-user: request.to in account.users && request.to != user.id
        on_allow: |
          tasks.payment.deputy[user.id] = request.to
      revoke:
        session: none
        clearance: 1
        on_allow: |
          delete tasks.payment.deputy[user.id]
