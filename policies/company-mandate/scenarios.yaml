values: all

scenarios:
  company:
    account:
      id: company
      users:
        maker: { roles: [maker, B] }
        a1: { roles: [A] }
        a2: { roles: [A] }
        b1: { roles: [B] }
        guest: {}
      tasks:
        payments:
          mandates:
            operating:
              daily: 15000000
              bands:
                - { upTo: 1000000, signers: 1, classA: 0 }
                - { upTo: 5000000, signers: 2, classA: 1 }
                - { upTo: 10000000, signers: 2, classA: 2 }
            payroll: { daily: 50000000, bands: [{ upTo: 50000000, signers: 2, classA: 1 }] }
    # It takes two batches of two signatures to meet a daily limit.
    requests: [{ action: submit, times: 2 }, { action: sign, times: 4 }]
