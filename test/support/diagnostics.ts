import { readBundle } from '../../shared/bundle/read.ts'
import { InvalidBundle } from '../../shared/bundle/text/diagnostic.ts'

/** Empty for a valid bundle. Anything but `InvalidBundle` is thrown on. */
export function diagnosticsOf(files) {
  try {
    readBundle(files)
    return []
  } catch (error) {
    if (error instanceof InvalidBundle) return error.diagnostics
    throw error
  }
}
