values: all

scenarios:
  personal:
    account:
      id: "1"
      users:
        holder: {}
      tasks:
        login: { passwords: { holder: right } }
        payments: { codes: { holder: "1234" }, payees: { landlord: 2026-01-01T00:00:00Z } }
    # Daylight saving starts in New York that night.
    clock: { start: 2026-03-07T12:00:00-05:00 }
    # A new payee's 24 hours outlast a session.
    requests: [{ action: login, times: 2 }]
