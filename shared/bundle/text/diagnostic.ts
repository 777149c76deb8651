/** A place in a bundle's text. Lines and columns count from 1. */
export interface Location {
  readonly file: string
  readonly line: number
  readonly column: number
}

/** One mistake in a bundle. */
export interface Diagnostic extends Location {
  readonly message: string
  /** The likely mend. */
  readonly help?: string
  /** The text of the line, and how many characters from `column` are at fault. */
  readonly source?: string
  readonly length?: number
}

/** Thrown with every mistake found in a bundle. */
export class InvalidBundle extends Error {
  override readonly name = 'InvalidBundle'
  readonly diagnostics: readonly Diagnostic[]

  constructor(diagnostics: readonly Diagnostic[]) {
    super(diagnostics.map((d) => `${d.file}:${d.line}:${d.column}: ${d.message}`).join('\n'))
    this.diagnostics = diagnostics
  }
}
