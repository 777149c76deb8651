# env may be left out, and its default breaks the rule. The scenario lists only other values.
tasks:
  ops:
    actions:
      drop:
        session: none
        request: { env: { type: string, default: "" } }
        require: { not-prod: "request.env != 'prod'" }
rules:
  only-test:
    says: Tables are dropped only in test.
    deny: { action: drop, params: { env: $e } }
    where: e != 'test'
scenarios:
  s:
    account: { id: a, users: { ann: {} } }
    requests:
      - { action: drop, params: { env: { any: [test, prod] } } }
