values: all

scenarios:
  treasury:
    account:
      id: treasury
      users:
        clerk: { roles: [clerk] }
        approver1: { roles: [approver] }
        approver2: { roles: [approver] }
        deputy: {}

  # Each of three approvers named the deputy, and has since lost their place through the accounts API.
  former-approvers:
    account:
      id: treasury
      users:
        clerk: { roles: [clerk] }
        suspended: { roles: [approver], suspended: true }
        demoted: {}
        deputy: {}
      tasks:
        payment: { deputy: { removed: deputy, suspended: deputy, demoted: deputy } }
