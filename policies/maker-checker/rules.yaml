rules:
  clerks-only:
    says: Only clerks and approvers prepare, edit and execute payments.
    deny: { action: [prepare, edit, execute], user: $u }
    where: "!('clerk' in given.users[u].roles)"

  approvers-delegate:
    says: Only an approver names or removes a deputy.
    deny: { action: [delegate, revoke], user: $u }
    where: "!('approver' in given.users[u].roles)"

  deputy-is-a-colleague:
    says: A deputy is another user of the account.
    deny: { action: delegate, user: $u, params: { to: $d } }
    where: d == u || !(d in given.users)

  # audit: This policy takes an amount of 0 for no payment, so other rules trip over one too.
  positive-amount:
    says: A payment is for more than nothing.
    deny: { action: [prepare, edit], params: { amount: $a } }
    where: a <= 0

  # audit: A second payment would inherit approvals, which other rules notice.
  one-at-a-time:
    says: A payment is executed before the next is prepared.
    after:
      - { allowed: prepare }
      - without: { allowed: execute }
    deny: { action: prepare }

  prepared-first:
    says: Only a payment that is open can be edited or approved.
    deny: { action: [edit, approve] }
    unless_after:
      - { allowed: prepare }
      - without: { allowed: execute }

  entitled-to-approve:
    says: A user approves in their own name, or in that of someone whose deputy they still are.
    deny: { action: approve, user: $u, params: { name: $n } }
    unless_after:
      - { allowed: delegate, user: $n, params: { to: $u } }
      - without: { allowed: [delegate, revoke], user: $n }
    where: u != n && given.tasks.payment.deputy[?n].orValue('') != u

  serving-approvers-only:
    says: Nobody approves in the name of a user who was removed, is suspended or is not an approver, not even their deputy.
    deny: { action: approve, params: { name: $n } }
    where: "!(n in given.users) || given.users[n].suspended || !('approver' in given.users[n].roles)"

  names-the-terms:
    says: An approval names the amount that the payment has at that moment.
    after:
      - { allowed: [prepare, edit], params: { amount: $a } }
      - without: { allowed: [edit, execute] }
    deny: { action: approve, params: { amount: $named } }
    where: named != a

  never-the-maker:
    says: Whoever prepared or edited a payment does not approve it, in person or through a deputy.
    after:
      - { allowed: [prepare, edit], user: $m }
      - without: { allowed: execute }
    deny: { action: approve, user: $u, params: { name: $n } }
    where: m == u || m == n

  approves-once:
    says: No user approves the same wording twice, and no approver's name is used twice.
    after:
      - { allowed: approve, user: $v, params: { name: $m } }
      - without: { allowed: [edit, execute] }
    deny: { action: approve, user: $u, params: { name: $n } }
    where: v == u || m == n

  needs-approval:
    says: A payment is executed once, and needs an approval that no edit has followed.
    deny: { action: execute }
    unless_after:
      - { allowed: approve }
      - without: { allowed: [edit, execute] }

  large-needs-two:
    says: A payment above $10,000 needs two approvals that no edit has followed.
    totals:
      approvals:
        sum: 1
        over:
          - { allowed: approve }
          - without: { allowed: [edit, execute] }
    after:
      - { allowed: [prepare, edit], params: { amount: $a } }
      - without: { allowed: [edit, execute] }
    deny: { action: execute }
    where: a > 1000000 && approvals < 2

  approved-is-paid:
    says: A clerk can execute a payment that has enough approvals, which up to $10,000 is one.
    totals:
      approvals:
        sum: 1
        over:
          - { allowed: approve }
          - without: { allowed: [edit, execute] }
    after:
      - { allowed: [prepare, edit], params: { amount: $a } }
      - without: { allowed: [edit, execute] }
    allow: { action: execute, user: clerk }
    where: "approvals >= (a > 1000000 ? 2 : 1)"

  approvers-can-approve:
    says: An approver who did not make a payment can be the first to approve it, and the first after an edit.
    after:
      - { allowed: [prepare, edit], params: { amount: $a } }
      - without: { allowed: [edit, approve, execute] }
    unless_after:
      - { allowed: [prepare, edit], user: approver1 }
      - without: { allowed: execute }
    allow: { action: approve, user: approver1, params: { name: approver1, amount: $a } }

  deputy-can-approve:
    says: A deputy can approve a payment of one cent.
    possible:
      - { allowed: prepare, params: { amount: 1 } }
      - { allowed: edit, params: { amount: 1 } }
      - { allowed: approve, user: deputy }
