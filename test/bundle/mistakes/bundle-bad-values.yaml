values: every
scenarios:
  day: { account: { id: home, users: { ann: {} } } }
