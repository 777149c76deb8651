tasks:
  door:
    params:
      a: map<int
      b: map<string, int>
      c: set<bool>
      d: array<int>
      e: set
    actions: { open: {} }
