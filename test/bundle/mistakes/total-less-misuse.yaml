rules:
  two-patterns:
    says: No.
    totals: { t: { sum: 1, over: [{ allowed: open }, { allowed: pay }], less: [{ allowed: open, by: 1 }] } }
    deny: {}
  no-amount:
    says: No.
    totals: { t: { sum: 1, over: [{ allowed: pay }], less: [{ allowed: open }] } }
    deny: {}
  stray-keys:
    says: No.
    totals: { t: { sum: 1, over: [{ allowed: pay }], calendar_month: UTC, week_starts: sunday } }
    deny: {}
  reasons:
    says: No.
    after: [{ denied: pay, reason: suspended }, { allowed: pay, reason: clearance }]
    deny: {}
