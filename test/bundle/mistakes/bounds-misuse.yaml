tasks:
  door:
    params:
      crossed: { type: int, min: 2, max: 1 }
      text: { type: string, min: 1 }
      unset: { type: int, min: 1 }
      low: { type: int, min: 1, default: 0 }
      keys: list<secret>
    actions: { open: {} }
