# No rule judges a denial as too-many-sessions, so the rule holds though a second login is refused.
sessions: { per_user: 1 }
tasks:
  login:
    params: { pass: secret }
    actions:
      login:
        session: open
        request: { pass: secret }
        require: { password: request.pass == task.pass }
rules:
  right-password-works:
    says: The right password always logs the user in.
    allow: { action: login, params: { pass: right } }
scenarios:
  s:
    account: { id: a, users: { ann: {} }, tasks: { login: { pass: right } } }
    requests: [{ action: login, params: { pass: { any: [right, wrong] } } }]
