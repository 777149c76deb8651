/** An estimate, shared by everything that one exploration keeps on the JavaScript heap. */
export interface Memory {
  bytes: number
}

const bytesPerEntry = 120
/** A key's text, and the structure that it describes. */
const bytesPerCharacter = 12

/** Numbers distinct values from 0. Two values have the same key exactly when they are the same. */
export class Interner<T> {
  readonly values: T[] = []
  private readonly numbers = new Map<unknown, number>()
  private readonly memory: Memory

  constructor(memory: Memory) {
    this.memory = memory
  }

  add(key: string | number | boolean | symbol | null | undefined, value: T): number {
    let number = this.numbers.get(key)
    if (number === undefined) {
      number = this.values.push(value) - 1
      this.numbers.set(key, number)
      this.memory.bytes += bytesPerEntry + (typeof key === 'string' ? key.length * bytesPerCharacter : 0)
    }
    return number
  }
}
