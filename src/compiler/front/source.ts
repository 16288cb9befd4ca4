import type { Class, Function as FunctionNode, Node } from 'acorn';
import { type Details, Diagnostic } from '../../diagnostic.js';
import { raise } from './downlevel.js';
import { parseExpression } from './parser/statements.js';

/** The text of one function, as the engine gives it. */
export interface Source {
  readonly text: string;
  readonly node: FunctionNode;
  /** The syntax tree's positions run this far ahead of the text's. */
  readonly offset: number;
  readonly file: string | undefined;
  readonly firstLine: number;
  /** The name of a helper, or undefined for the kernel itself. */
  readonly helper: string | undefined;
  /** Set for the text of a class. `node` is then an empty function with the same extent. */
  readonly classNode?: Class;
  /** Set for a standard method that the library has written in the kernel language. */
  readonly isStandard?: boolean;
}

export interface Place {
  readonly source: Source;
  readonly node: Node;
}

const MAX_TEXT = 1_000_000;
const LINE_BREAK = /\r\n|[\r\n\u2028\u2029]/;

/** Lines count from 1, and columns from 0. */
function getLineInfo(text: string, offset: number): { line: number; column: number } {
  const lines = text.slice(0, offset).split(LINE_BREAK);
  return { line: lines.length, column: lines[lines.length - 1].length };
}

const modules = new Map<string, string>();

/** Lets messages count lines from the top of a file. `text` is the code that runs, with the file's line breaks. */
export function registerModule(file: string, text: string): void {
  modules.set(file, text);
}

/** A method's text is not an expression, but it is the inside of an object literal or a class. */
const WRAPPERS = [
  ['(', ')'],
  ['{', '}'],
  ['class{', '}'],
];

function parseText(text: string): Pick<Source, 'node' | 'offset' | 'classNode'> | undefined {
  for (const [before, after] of WRAPPERS) {
    try {
      const parsed = raise(parseExpression(`${before}${text}\n${after}`), text);
      const offset = before.length;
      if (parsed.type === 'ClassExpression' && before === '(') {
        const body = { ...parsed.body, type: 'BlockStatement' as const, body: [] };
        const node = { ...parsed, body, params: [], generator: false, expression: false, async: false };
        return { node, offset, classNode: parsed };
      }
      const member =
        parsed.type === 'ObjectExpression'
          ? parsed.properties[0]
          : parsed.type === 'ClassExpression' && parsed.body.body[0];
      const node = member && 'value' in member ? member.value : parsed;
      if (node?.type === 'FunctionExpression' || node?.type === 'ArrowFunctionExpression') return { node, offset };
    } catch (error) {
      if (!(error instanceof SyntaxError || error instanceof RangeError)) throw error;
    }
  }
  return undefined;
}

export const textOfFunction = (fn: unknown): string => Function.prototype.toString.call(fn);

export function parseFunction(text: string, file?: string, helper?: string): Source {
  const subject = helper ? `\`${helper}\`` : 'this function';
  if (text.length > MAX_TEXT) throw new Diagnostic(`${subject} is longer than ${MAX_TEXT} characters`, { file });
  const parsed = parseText(text);
  if (!parsed || (parsed.classNode && !helper)) {
    throw new Diagnostic(`the source text of ${subject} cannot be read`, {
      file,
      hint: 'It may be built in, bound, a class, or nested too deeply. Write it as a plain function.',
    });
  }
  for (const [name, whole] of modules) {
    const at = whole.indexOf(text);
    if (at >= 0) return { ...parsed, text, helper, file: name, firstLine: getLineInfo(whole, at).line };
  }
  return { ...parsed, text, helper, file, firstLine: 1 };
}

export const textAt = ({ source, node }: Place): string =>
  source.text.slice(node.start - source.offset, node.end - source.offset);

export function detailsOf({ source, node }: Place, hint?: string): Details & { line: number; excerpt: string } {
  const start = Math.max(0, node.start - source.offset);
  const { line, column } = getLineInfo(source.text, start);
  const excerpt = source.text.slice(start - column).split(LINE_BREAK, 1)[0];
  const file = [source.file, source.helper && `in ${source.helper}`].filter(Boolean).join(', ') || undefined;
  return { file, line: source.firstLine + line - 1, column: column + 1, excerpt, length: node.end - node.start, hint };
}

export function refuse(place: Place, text: string, hint?: string): never {
  throw new Diagnostic(text, detailsOf(place, hint));
}
