/** Splits Verilog into tokens, one at a time. */
import { Diagnostic } from '../../diagnostic.js';
import { quote } from '../wording.js';

export interface Token {
  /** An `escaped` name is never a keyword. */
  readonly kind: 'name' | 'escaped' | 'number' | 'symbol' | 'end';
  readonly text: string;
  readonly line: number;
  /** The value of an `(* init = ... *)` just before it, by which Yosys gives a flip-flop's first value. */
  readonly init?: string | undefined;
}

/** White space, line comments, and the directives that change nothing here. */
const BLANK = /\s+|\/\/.*|`(?:timescale|default_nettype).*|`(?:celldefine|endcelldefine|resetall)\b/y;
const NAME = /[A-Za-z_][\w$]*/y;
const ESCAPED = /\\\S+/y;
const NUMBER = /(?:\d[\d_]*[ \t]*)?'[sS]?[bodhBODH][ \t]*[\w?]+|\d[\d_]*(?:\.\d+)?/y;
const SYMBOL = /<=|~\^|\^~|~&|~\||&&|\|\||`\w*|./suy;
const INIT = /^\(\*\s*init\s*=\s*(\d[\w']*)\s*\*\)$/;
const PATTERNS = [
  ['name', NAME],
  ['escaped', ESCAPED],
  ['number', NUMBER],
  ['symbol', SYMBOL],
] as const;

export class Tokens {
  next: Token;
  private at = 0;
  private readonly text: string;

  constructor(
    text: string,
    readonly file: string | undefined,
    private line = 1,
  ) {
    this.text = text.replace(/\r\n?/g, '\n');
    this.next = this.scan();
  }

  fault(text: string, hint?: string, line = this.next.line): Diagnostic {
    return new Diagnostic(text, { file: this.file, line, hint });
  }

  unexpected(wanted: string, hint?: string): Diagnostic {
    const found = this.next.kind === 'end' ? 'the file ends' : `there is ${quote(this.next.text)}`;
    return this.fault(`${wanted} is needed here, but ${found}`, hint);
  }

  take(): Token {
    const token = this.next;
    this.next = this.scan();
    return token;
  }

  sees(...texts: readonly string[]): boolean {
    return this.next.kind !== 'escaped' && texts.includes(this.next.text);
  }

  accept(text: string): boolean {
    return this.sees(text) && Boolean(this.take());
  }

  expect(text: string, hint?: string): void {
    if (!this.accept(text)) throw this.unexpected(quote(text), hint);
  }

  get seesName(): boolean {
    return this.next.kind === 'name' || this.next.kind === 'escaped';
  }

  name(): string {
    if (!this.seesName) throw this.unexpected('a name');
    return this.take().text;
  }

  /** One or more items with commas between them. */
  list<T>(item: () => T): T[] {
    const items = [item()];
    while (this.accept(',')) items.push(item());
    return items;
  }

  private match(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.at;
    return pattern.exec(this.text)?.[0];
  }

  /** A block comment or an attribute. `(*)` is neither. */
  private enclosed(): string | undefined {
    const { text, at } = this;
    const isAttribute = text.startsWith('(*', at) && text[at + 2] !== ')';
    const closer = text.startsWith('/*', at) ? '*/' : isAttribute ? '*)' : undefined;
    if (!closer) return undefined;
    const end = text.indexOf(closer, at + 2);
    if (end < 0) throw this.fault(`${quote(text.slice(at, at + 2))} is never closed`, undefined, this.line);
    return text.slice(at, end + 2);
  }

  private scan(): Token {
    let init: string | undefined;
    for (;;) {
      const blank = this.match(BLANK) ?? this.enclosed();
      if (blank === undefined) break;
      if (blank.startsWith('(*')) init = INIT.exec(blank)?.[1] ?? init;
      this.at += blank.length;
      for (let at = blank.indexOf('\n'); at >= 0; at = blank.indexOf('\n', at + 1)) this.line++;
    }
    for (const [kind, pattern] of PATTERNS) {
      const text = this.match(pattern);
      if (text === undefined) continue;
      this.at += text.length;
      return { kind, text: kind === 'escaped' ? text.slice(1) : text, line: this.line, init };
    }
    return { kind: 'end', text: '', line: this.line };
  }
}
