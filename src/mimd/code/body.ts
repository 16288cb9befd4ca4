/**
 * The full path from a program's text to virtual instructions, through the kernel compiler's front end. The text is
 * parsed by itself and its syntax tree is put inside a function's, so there is no wrapping text for it to escape.
 */
import type * as Syntax from 'acorn';
import { lower } from '../../compiler/front/lower.js';
import { detailsOf, refuse, type Source } from '../../compiler/front/source.js';
import { FLOAT64 } from '../../compiler/middle/ir/elements.js';
import { unreachable } from '../../compiler/middle/ir/nodes.js';
import { Diagnostic } from '../../diagnostic.js';
import { Assembler } from './assembler.js';
import { FIELD_LIMIT, FIRST_INPUT } from './instructions.js';
import type { Listing } from './listing.js';
import { PlainParser } from './plain-parser.js';
import { translate } from './translate.js';

export const MAX_TEXT = 200_000;
export const TOO_LARGE = `this program needs more than ${FIELD_LIMIT} instructions, constants or registers`;

const OPTIONS: Syntax.Options = { ecmaVersion: 'latest', allowReturnOutsideFunction: true, allowHashBang: false };

export function isIdentifier(name: string): boolean {
  if (!/^[\p{ID_Start}$_][\p{ID_Continue}$]*$/u.test(name)) return false;
  try {
    return PlainParser.parseExpressionAt(name, 0, OPTIONS).type === 'Identifier';
  } catch {
    return false;
  }
}

function sourceOf(text: string, inputs: readonly string[], statements: readonly Syntax.Statement[]): Source {
  const whole = { start: 0, end: text.length };
  const [first] = statements;
  const expression = statements.length === 1 && first.type === 'ExpressionStatement' ? first.expression : undefined;
  const node: Syntax.ArrowFunctionExpression = {
    ...whole,
    type: 'ArrowFunctionExpression',
    // The front end gives the first parameter the iteration. No text can spell this one's name.
    params: ['', ...inputs].map((name, k) => ({ type: 'Identifier', name, start: -1 - k, end: 0 })),
    body: expression ?? { ...whole, type: 'BlockStatement', body: [...statements] },
    expression: expression !== undefined,
    generator: false,
    async: false,
  };
  return { text, node, offset: 0, file: undefined, firstLine: 1, helper: undefined };
}

function parse(text: string, inputs: readonly string[]): Source {
  try {
    return sourceOf(text, inputs, PlainParser.parse(text, OPTIONS).body as Syntax.Statement[]);
  } catch (error) {
    if (!(error instanceof SyntaxError && 'pos' in error)) throw error;
    const start = Math.min(Number(error.pos), text.length);
    const cause = error.message.replace(/ \(\d+:\d+\)$/, '').replace(/^./, (letter) => letter.toLowerCase());
    return refuse(
      { source: sourceOf(text, inputs, []), node: { type: 'Token', start, end: start + 1 } },
      `syntax error: ${start === text.length ? 'the program ends too soon' : cause}`,
    );
  }
}

function compile(text: string, inputs: readonly string[], listing: Listing): void {
  if (text.length > MAX_TEXT) throw new Diagnostic(`this program is longer than ${MAX_TEXT} characters`);
  const source = parse(text, inputs);
  const whole = { source, node: source.node };
  const call = { args: inputs.map(() => NaN), uses: [] };
  const { program, bindings } = lower({ source, usedNames: [], dimensions: 1 }, call, FLOAT64);
  const pinned = bindings.find(({ expected }) => expected.kind !== 'number');
  if (pinned) refuse(whole, `the length of a local array cannot depend on the input \`${pinned.name}\``);
  const assembler = new Assembler(listing, FIRST_INPUT + inputs.length);
  translate(program, assembler, {
    input: ({ slot }) => FIRST_INPUT + Number(bindings[slot].key),
    // Every argument is a number, so there is no array of the caller's.
    access: (node) => unreachable(node as never),
  });
  if (!assembler.close()) refuse(whole, TOO_LARGE, 'Use fewer or shorter local arrays, or loops in place of repeats.');
}

/** The front end words its advice for kernels, which have arguments, `uses` and `run`. */
function reworded({ text, details }: Diagnostic, inputs: readonly string[]): [text: string, hint: string | undefined] {
  const plain = text.replace(/\bkernel\b/g, 'program');
  if (text.includes('does not return a number'))
    return [plain, 'Write one expression, or a function body that reaches `return` with a number.'];
  if (!/\buses\b|random\(/.test(details.hint ?? '')) return [plain, details.hint];
  const listed = inputs.length > 12 ? [...inputs.slice(0, 12), '...'] : inputs;
  return [plain, `A program sees Math, what it declares, and its inputs: ${listed.join(', ') || 'there are none'}.`];
}

/** Adds a program to the listing, or throws a Diagnostic that names it and the column. */
export function readBody(text: string, inputs: readonly string[], listing: Listing): void {
  try {
    compile(text, inputs, listing);
  } catch (error) {
    const source = sourceOf(text, inputs, []);
    const fault =
      error instanceof RangeError
        ? new Diagnostic('this program is nested too deeply', { hint: 'Give its parts names, with `const`.' })
        : error;
    if (!(fault instanceof Diagnostic)) throw fault;
    const details = { ...detailsOf({ source, node: source.node }), ...fault.details };
    const [cause, hint] = reworded(fault, inputs);
    const line = details.excerpt === text ? '' : `, line ${details.line}`;
    const file = `program ${listing.count}${line}, column ${details.column}`;
    throw Object.assign(new Diagnostic(cause, { ...details, file, hint }), { program: listing.count });
  }
}
