# A company's payment mandate: who must sign a batch depends on its total and on the bank account that it is paid from.
# One Pathwarden account is one company, whose day is London's. Amounts are in cents.
format: 1

types:
  # A total of at most `upTo` needs this many signers, and this many of them in class A.
  Band: { upTo: int, signers: { type: int, min: 1 }, classA: { type: int, min: 0 } }
  Mandate: { bands: list<Band>, daily: { type: int, min: 0 } }
  Payment: { payee: string, amount: { type: int, min: 1 } }
  Batch: { from: string, total: int, maker: string, signers: set<string>, classA: int }

roles:
  maker: {}
  signer: {}
  A: { inherits: [signer] }
  B: { inherits: [signer] }

tasks:
  payments:
    params:
      # Both by bank account.
      mandates: map<Mandate>
      released: map<tally>
      # By the company's own reference.
      batches: map<Batch>
    actions:
      submit:
        description: Puts up a whole batch for signing. It cannot be changed afterwards.
        session: none
        request: { ref: string, from: string, payments: list<Payment> }
        let:
          total: request.payments.map(p, p.amount).sum()
        require:
          maker: { that: "'maker' in user.roles", message: Only a maker submits a batch. }
          known-account: { that: request.from in task.mandates, message: This bank account has no mandate. }
          new-ref: { that: "!(request.ref in task.batches)", message: A batch with this reference is waiting. }
          not-empty: { that: size(request.payments) > 0, message: The batch has no payments. }
        respond: { total: total }
        on_allow: |
          task.batches[request.ref] = {'from': request.from, 'total': total, 'maker': user.id, 'signers': [], 'classA': 0}
      sign:
        session: none
        request: { ref: string }
        let:
          batch: task.batches[request.ref]
        require:
          known-batch: { that: request.ref in task.batches, message: &unknown No such batch is waiting. }
          signer: { that: "'signer' in user.roles", message: Only class A and class B sign. }
          not-the-maker: { that: batch.maker != user.id, message: A batch's maker cannot sign it. }
          first-time: { that: "!(user.id in batch.signers)", message: This user has signed already. }
        on_allow: |
          task.batches[request.ref].signers += [user.id]
          if ('A' in user.roles) task.batches[request.ref].classA += 1
      release:
        description: Asked just before a batch is paid. Any band that covers its total will do.
        session: none
        request: { ref: string, from: string }
        let:
          batch: task.batches[request.ref]
          mandate: task.mandates[batch.from]
        require:
          known-batch: { that: request.ref in task.batches && batch.from == request.from, message: *unknown }
          signatures:
            that: mandate.bands.exists(b, batch.total <= b.upTo && size(batch.signers) >= b.signers && batch.classA >= b.classA)
            message: The batch lacks the signatures that its total needs.
          daily-limit:
            that: task.released[batch.from].sum(now.startOfDay('Europe/London')) + batch.total <= mandate.daily
            message: The batch would pass the bank account's daily limit.
        respond: { total: batch.total }
        on_allow: |
          task.released[batch.from] += batch.total
          delete task.batches[request.ref]
