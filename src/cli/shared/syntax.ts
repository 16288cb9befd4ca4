/** Strips the types from a user's file, and places its syntax errors. */
import { createRequire } from 'node:module';
import { getLineInfo } from 'acorn';
import { Diagnostic } from '../../diagnostic.js';

type ParseError = Error & { readonly pos?: number };

interface ParserState {
  readonly error: ParseError | null;
  restoreFromSnapshot(snapshot: unknown): void;
}

const require = createRequire(import.meta.url);

export function syntaxFault(error: unknown, file: string, text: string): unknown {
  const { message, pos } = error as ParseError;
  if (pos === undefined) return error;
  const { line, column } = getLineInfo(text, pos);
  const excerpt = text.split(/\r\n?|\n/)[line - 1];
  return new Diagnostic(`syntax error: ${message.replace(/ \(\d+:\d+\)$/, '')}`, {
    file,
    line,
    column: column + 1,
    excerpt,
  });
}

/**
 * Sucrase backtracks out of an arrow function whose body has an error, and then blames the arrow. So it is run again,
 * and of the errors that it meets, the furthest is taken.
 */
function furthestError(parse: () => unknown, reported: ParseError): ParseError {
  const state: ParserState = require('sucrase/dist/parser/tokenizer/state.js').default.prototype;
  const { restoreFromSnapshot } = state;
  let furthest = reported;
  state.restoreFromSnapshot = function (this: ParserState, snapshot) {
    if (this.error && (this.error.pos ?? 0) > (furthest.pos ?? 0)) furthest = this.error;
    restoreFromSnapshot.call(this, snapshot);
  };
  try {
    parse();
  } catch {
    // It fails as it did before.
  }
  state.restoreFromSnapshot = restoreFromSnapshot;
  return furthest;
}

/** Every line stays where it was. */
export function stripTypes(text: string, file: string): string {
  const { transform }: typeof import('sucrase') = require('sucrase');
  const strip = () => transform(text, { transforms: ['typescript'], disableESTransforms: true }).code;
  try {
    return strip();
  } catch (error) {
    throw syntaxFault(furthestError(strip, error as ParseError), file, text);
  }
}
