/**
 * The user's TypeScript, as a module that a worker can import. Stripping the types keeps every line where it was, but
 * not every column, so errors are traced back through a source map.
 */
import { decode, type SourceMapMappings } from '@jridgewell/sourcemap-codec';
import { type Literal, parse } from 'acorn';
import { transform } from 'sucrase';
import { strippingFault, syntaxFaultOf } from '../../src/cli/shared/syntax-fault.js';
import { registerModule } from '../../src/compiler/front/source.js';
import { Diagnostic } from '../../src/diagnostic.js';
import type { Problem, Span } from './messages.js';
import { problemOf } from './problems.js';

const FILE = 'playground.ts';
const ENTRIES = ['', '/mimd', '/net', '/rules', '/neural', '/machines'].map((path) => `lanewise${path}`);
/** The two lines of a message that quote the code and put carets under it. */
const QUOTATION = /\n {2}(\d+) \| (.*)\n +\| ([ \t]*)(\^+)\n?/;

/** An error that already has its place in the editor's text. */
class Located extends Diagnostic {}

export interface Rewriting {
  /** The file of the playground that stands for `lanewise`. */
  readonly library: string;
  /** Inserts text in the module, and moves no line. */
  rewrite(code: string): { readonly code: string; readonly mappings: string } | undefined;
}

export class UserModule {
  /** As it runs. */
  private lines: readonly string[] = [];
  /** For each change to the text, the latest first. */
  private mappings: SourceMapMappings[] = [];
  /** Where other threads can import it from. */
  url = '';

  constructor(private readonly rewriting?: Rewriting) {}

  async load(text: string): Promise<Record<string, unknown>> {
    let code = await this.stripTypes(text);
    // A syntax error is reported here, with its place.
    this.importsOf(code);
    const rewritten = this.rewriting?.rewrite(code);
    if (rewritten) code = this.changedTo(rewritten.code, rewritten.mappings);
    registerModule(FILE, code);
    this.url = URL.createObjectURL(new Blob([this.link(code)], { type: 'text/javascript' }));
    return import(this.url);
  }

  private changedTo(code: string, mappings: string): string {
    this.lines = code.split('\n');
    this.mappings.unshift(decode(mappings));
    return code;
  }

  private async stripTypes(text: string): Promise<string> {
    try {
      const { code, sourceMap } = transform(text, {
        transforms: ['typescript'],
        disableESTransforms: true,
        filePath: FILE,
        sourceMapOptions: { compiledFilename: FILE },
      });
      return this.changedTo(code, sourceMap?.mappings ?? '');
    } catch (error) {
      const { message, line, column } = strippingFault(error, text, (await import('@lezer/javascript')).parser);
      throw new Located(message, { line, column });
    }
  }

  /** The engine's own syntax errors for a module carry no line, so the code is parsed here first. */
  private importsOf(code: string): Literal[] {
    try {
      const { body } = parse(code, { ecmaVersion: 'latest', sourceType: 'module', locations: true });
      return body.flatMap((node) => ('source' in node && node.source) || []);
    } catch (error) {
      const { message, line, column } = syntaxFaultOf(error, code);
      throw new Located(message, this.spanAt(line, column - 1));
    }
  }

  /** A worker has no import map, so the package's name is replaced with its address. */
  private link(code: string): string {
    return this.importsOf(code).reduceRight((linked, { value, start, end, loc }) => {
      if (!ENTRIES.includes(String(value))) {
        const { line = 1, column = 0 } = loc?.start ?? {};
        throw new Located(`'${value}' cannot be imported here`, {
          ...this.spanAt(line, column, end - start),
          hint: `The playground has ${ENTRIES.join(', ')}.`,
        });
      }
      const file = (value === 'lanewise' && this.rewriting?.library) || `${value}/index.js`;
      return linked.slice(0, start) + JSON.stringify(new URL(`../${file}`, location.href)) + linked.slice(end);
    }, code);
  }

  /** From a place in the code that runs, whose column counts from 0. A span is cut at the end of its line. */
  private spanAt(line: number, column: number, length?: number): Span {
    const written = (running: number) =>
      this.mappings.reduce((at, lines) => {
        const [generated = 0, , , original = 0] = lines[line - 1]?.findLast(([start]) => start <= at) ?? [];
        return original + at - generated;
      }, running);
    const from = written(column);
    return { line, column: from + 1, length: length && written(column + length - 1) + 1 - from };
  }

  /** Whether a line that the compiler quotes is one of these, and not of a function from the library. */
  has(line: number, excerpt: string): boolean {
    return this.lines[line - 1]?.includes(excerpt) ?? false;
  }

  /** An excerpt starts where its function does, which may be in mid-line. Or it is a whole string, such as a rule's guard. */
  private spanWithin(line: number, excerpt: string, column: number, length: number | undefined): Span | undefined {
    if (this.has(line, excerpt)) return this.spanAt(line, this.lines[line - 1].indexOf(excerpt) + column, length);
    for (const literal of [`'${excerpt}'`, `"${excerpt}"`, `\`${excerpt}\``]) {
      const at = this.lines.findIndex((text) => text.includes(literal));
      if (at >= 0) return this.spanAt(at + 1, this.lines[at].indexOf(literal) + 1 + column, length);
    }
    return undefined;
  }

  private spanInStack({ stack = '' }: Error): Span | undefined {
    const [, line, column] = /^:(\d+):(\d+)/.exec((this.url && stack.split(this.url)[1]) || '') ?? [];
    return line ? this.spanAt(Number(line), Number(column) - 1) : undefined;
  }

  readonly explain = (error: unknown): Problem => {
    const problem = problemOf(error);
    if (error instanceof Located || !(error instanceof Error)) return problem;
    if (error instanceof Diagnostic) {
      const { line, excerpt, column = 1, length } = error.details;
      const span = line && excerpt ? this.spanWithin(line, excerpt, column - 1, length) : undefined;
      return { ...problem, span: span ?? this.spanInStack(error) };
    }
    // An index out of range is a RangeError, which has its place only in its message.
    const quotation = QUOTATION.exec(error.message);
    const message = error.message.replace(/^The requested module '.*?\/(lanewise.*?)\/index\.js'/, "'$1'");
    if (!quotation) return { message, span: this.spanInStack(error) };
    const [whole, line, quoted, indent, carets] = quotation;
    const [text, hint] = message.split(whole);
    const cut = quoted.startsWith('...') ? '...'.length : 0;
    const excerpt = quoted.slice(cut).replace(/\.\.\.$/, '');
    return {
      message: text.replace(/^playground\.ts[^:]*: /, ''),
      hint,
      span: this.spanWithin(Number(line), excerpt, indent.length - cut, carets.length),
    };
  };
}
