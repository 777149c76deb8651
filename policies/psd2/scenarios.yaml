values: all

scenarios:
  payer:
    account: { id: "1", users: { payer: {} }, tasks: { access: { pin: "1234", device: phone-key } } }
