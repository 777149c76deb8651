/** One short bundle and its variants, for tests of the command and the reports. Those tests quote its line numbers. */

export const wallet = `format: 1
tasks:
  wallet:
    actions:
      send:
        session: none
        request: { amount: int }
        require:
          positive: request.amount > 0
          limit: task.sent + request.amount <= 100
        on_allow: task.sent += request.amount
    params: { sent: int }
rules:
  limit:
    says: At most 100 is ever sent.
    totals: { total: { sum: v, over: [{ allowed: send, params: { amount: $v } }] } }
    deny: { action: send, params: { amount: $v } }
    where: total + v > 100
scenarios:
  day:
    account: { id: a, users: { ann: {} } }
    requests:
      - { action: send, params: { amount: { any: [40, 60] } } }
`

export const invalid = wallet.replace('task.sent +', 'task.snet +')

/** The policy's limit is higher than its rule's. */
export const overspending = wallet.replace('<= 100', '<= 120')

/** Policy and rule agree on a higher limit. */
export const weakened = wallet.replaceAll('100', '120')

/** It keeps its rule, and has more states than any check explores. */
export const endless = wallet
  .replace('task.sent + request.amount <= 100', 'task.sent + request.amount <= 9000000000000000')
  .replace(/ {4}totals: .*\n/, '')
  .replace('total + v > 100', 'v <= 0')
  .replace('[40, 60]', '[0, 40, 60]')

/** Valid only where all values are tried. */
export const unlisted = wallet.replace(/ {4}requests:.*/s, '')

export const renamed = wallet.replaceAll('task.sent', 'task.spent').replace('sent: int', 'spent: int')

export const honestlyRenamed = renamed.replace('spent: int', 'spent: { type: int, renamed_from: sent }')
