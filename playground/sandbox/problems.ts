import { Diagnostic } from '../../src/diagnostic.js';
import type { Problem } from './messages.js';

/** For an error whose place, if it has one, is in the editor's own text. */
export function problemOf(error: unknown): Problem {
  if (!(error instanceof Diagnostic))
    return { message: error instanceof Error ? error.message : `it threw ${String(error)}` };
  const { line, column, length, hint } = error.details;
  return { message: error.text, hint, span: line === undefined ? undefined : { line, column, length } };
}
