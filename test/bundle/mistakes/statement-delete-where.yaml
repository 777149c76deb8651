tasks:
  door:
    params: { m: map<int>, l: list<int> }
    actions:
      open:
        on_allow: |
          delete task.l[k] where k > 0
          delete task.m[user] where true
          delete task.m[k] where task.m[k]
          task.l[0] = 1
