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
