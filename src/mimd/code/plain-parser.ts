import { Parser } from 'acorn';

/** Acorn tests an overflow's message with a regular expression. With so little stack left, V8 aborts the process. */
export class PlainParser extends Parser {
  catchStackOverflow<T>(parse: () => T): T {
    return parse();
  }
}
