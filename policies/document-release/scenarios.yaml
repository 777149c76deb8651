values: all

scenarios:
  office:
    account:
      id: handbook
      users:
        staff1: { roles: [staff] }
        staff2: { roles: [staff] }
        manager1: { roles: [manager] }
        manager2: { roles: [manager] }
        guest: {}
