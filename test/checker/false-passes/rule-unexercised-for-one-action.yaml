# http-post has no guard. The rule names it, but the only scenario with it has no read-record.
sessions: { params: { tainted: bool }, per_user: 2 }
tasks:
  agent:
    actions:
      start: { session: open }
      read-record: { on_allow: session.tainted = true }
      email:
        require: { clean: "!session.tainted" }
      http-post: {}
rules:
  no-egress:
    says: A session that has read a record sends nothing out, by email or HTTP.
    after: [{ allowed: read-record, session: $s }]
    deny: { action: [email, http-post], session: $s }
scenarios:
  records:
    account: &a { id: a, users: { ann: {} } }
    requests:
      - { action: start }
      - { action: read-record }
      - { action: email }
  web:
    account: *a
    requests:
      - { action: start }
      - { action: http-post }
