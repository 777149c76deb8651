# 'contracter' is misspelt in the condition, and was copied into the rule.
roles: { intern: { clearance: { ops: 1 } }, contractor: { clearance: { ops: 1 } }, staff: { clearance: { ops: 1 } } }
tasks:
  ops:
    actions:
      deploy:
        session: none
        clearance: 1
        require: { staff-only: "!('intern' in user.roles) && !('contracter' in user.roles)" }
rules:
  r:
    says: Interns and contractors do not deploy.
    deny: { action: deploy, user: $u }
    where: "'intern' in given.users[u].roles || 'contracter' in given.users[u].roles"
scenarios:
  s:
    account: { id: a, users: { ann: { roles: [staff] }, ian: { roles: [intern] }, con: { roles: [contractor] } } }
    requests: [{ action: deploy }]
