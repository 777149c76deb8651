types: { Box: { inner: tally } }
context: { shared: tally }
tasks:
  door:
    params: { spent: tally, zone: string }
    actions:
      open: {}
      pay:
        request: { t: tally, id: string }
        require:
          as-value: task.spent > 0
          open-period: task.spent.sum(now.startOfDay(task.zone)) > 0
          as-statement: task.spent.release(request.id)
        on_allow: |
          task.spent -= 1
          task.spent.hold(request.id, 1)
          task.spent.settle(request.id)
