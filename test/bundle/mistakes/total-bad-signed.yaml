rules:
  limit:
    says: At most 100 is paid.
    totals:
      paid: { sum: f, signed: yes, over: [{ allowed: pay, params: { fee: $f } }] }
    deny: { action: pay }
    where: paid > 100
