import type { Diagnostic } from '../../../diagnostic.js';
import { code, type Place, type Source } from '../core/source.js';

const SPACE = /(?:\s+|#.*)*/y;
const TOKEN = /REC-SPEC|END-SPEC|END-META|and-if|[\p{L}\p{N}_'"]+|->|<>|[\s\S]/uy;
const NAME = /^[\p{L}\p{N}_'"]+$/u;

export const SECTIONS = ['SORTS', 'CONS', 'OPNS', 'VARS', 'RULES', 'EVAL'] as const;
const RESERVED = new Set<string>([...SECTIONS, 'META']);

/** Reads REC's tokens one at a time. The token is empty at the end of the text. */
export class Scanner {
  token = '';
  offset = 0;

  constructor(
    readonly source: Source,
    start = 0,
  ) {
    this.offset = start;
    this.next();
  }

  /** Returns the current token, and moves past it. */
  next(): string {
    const { token } = this;
    const { text } = this.source;
    let start = this.offset + token.length;
    const first = text[start];
    if (first === '(' || first === ')' || first === ',') this.token = first;
    else {
      SPACE.lastIndex = start;
      SPACE.test(text);
      start = TOKEN.lastIndex = SPACE.lastIndex;
      this.token = TOKEN.test(text) ? text.slice(start, TOKEN.lastIndex) : '';
    }
    this.offset = start;
    return token;
  }

  get atName(): boolean {
    return NAME.test(this.token) && !RESERVED.has(this.token);
  }

  get place(): Place {
    return { source: this.source, offset: this.offset, length: this.token.length };
  }

  accept(token: string): boolean {
    if (this.token !== token) return false;
    this.next();
    return true;
  }

  expect(token: string): void {
    if (!this.accept(token)) throw this.unexpected(code(token));
  }

  name(what: string): string {
    if (!this.atName) throw this.unexpected(what);
    return this.next();
  }

  unexpected(wanted: string): Diagnostic {
    if (this.token === 'META') {
      return this.source.fault(
        this.offset,
        this.token.length,
        'a META section is an awk script, which is never run',
        "Expand it yourself, if you trust it: put the lines between META and END-META in a file as awk's\n" +
          'BEGIN { ... }, with any functions outside the braces. Run `awk -f` on that file, and paste what it\n' +
          'prints in place of the section.',
      );
    }
    const found = this.token === '' ? 'the text ends' : `found ${code(this.token)}`;
    return this.source.fault(this.offset, this.token.length, `expected ${wanted}, but ${found}`);
  }
}
