/** From a processor's function, and one call's arguments, to virtual instructions. */

import { lower, parameterName } from '../../compiler/front/lower.js';
import { type Place, parseFunction, refuse, type Source } from '../../compiler/front/source.js';
import type { UsedNames } from '../../compiler/front/uses.js';
import { inputValue } from '../../compiler/middle/analysis/assumptions.js';
import { FLOAT64, type TypedArray } from '../../compiler/middle/ir/elements.js';
import type { Access, AtomicAction, Constant } from '../../compiler/middle/ir/nodes.js';
import { Diagnostic } from '../../diagnostic.js';
import { Assembler, type Operand, registerOf } from '../code/assembler.js';
import { TOO_LARGE } from '../code/body.js';
import { FIRST_INPUT } from '../code/instructions.js';
import type { Listing } from '../code/listing.js';
import { translate } from '../code/translate.js';
import { ENTRY, entryText, type Layout, PORT } from './machine.js';

export const SELF = FIRST_INPUT;
export const SENDER = FIRST_INPUT + 1;

/** What one `request` instruction asks for. The numbers are the registers that hold its operands. */
export interface Request {
  readonly action: 'send' | 'receive' | 'load' | 'store' | AtomicAction;
  readonly array: TypedArray;
  readonly name: string;
  /** The index, or the processor to send to. */
  readonly index: number;
  readonly value: number;
  /** What `compareExchange` stores. */
  readonly replacement: number;
  /** 0 unless this is all that a loop does. Then that register holds 1 from the loop's second round. */
  readonly isRetry: number;
  readonly place: Place | undefined;
}

export interface Program {
  readonly fn: unknown;
  readonly source: Source;
}

export interface Call {
  readonly count: number;
  readonly args: readonly unknown[];
  readonly usedNames: UsedNames;
  readonly uses: readonly unknown[];
  readonly layout: Layout;
}

const port = new Int32Array(Object.keys(PORT).length);

/** The entry's parameters are named as the program's are, because messages name an array after its first binding. */
function entryFor({ source }: Program, { args, layout }: Call): Source {
  const parameters = args.map((_, k) => {
    const name = parameterName(source.node.params[k + 2], k);
    return /^(\$|argument\d|(Math|Atomics)$)/.test(name) ? `argument${k + 1}` : name;
  });
  return parseFunction(entryText(layout, parameters));
}

/** The front end words its messages for kernels, and would show a fault in the entry as text that nobody has seen. */
function reworded({ text, details }: Diagnostic, { source: { helper: name = '' } }: Program): Diagnostic {
  const plain = text.replace('this kernel', 'this function');
  const hint = details.hint?.replace('kernel(fn', 'processors(fn');
  if (details.file) return new Diagnostic(plain, { ...details, hint, file: details.file.replace('in $program', name) });
  const called = /^\s*(\w+):/.exec(details.excerpt ?? '')?.[1];
  if (called) return new Diagnostic(`in a call of \`${called}\`, ${plain}`, { file: name, hint });
  const isResult = text.startsWith('`$program(');
  return new Diagnostic(isResult ? 'a processor must return a number, or nothing' : plain, { file: name });
}

function lowered(program: Program, call: Call) {
  const definition = {
    source: entryFor(program, call),
    usedNames: call.usedNames,
    dimensions: 1,
    volatile: true,
  } as const;
  const args: unknown[] = [];
  args[ENTRY.program] = program.fn;
  args[ENTRY.port] = port;
  args[ENTRY.count] = call.count;
  try {
    return lower(definition, { args: [...args, ...call.args], uses: call.uses }, FLOAT64);
  } catch (error) {
    throw error instanceof Diagnostic ? reworded(error, program) : error;
  }
}

/** Adds the program to the listing, and its requests to `requests` at their positions. */
export function compile(program: Program, call: Call, listing: Listing, requests: (Request | undefined)[]): void {
  const { program: form, values } = lowered(program, call);
  const assembler = new Assembler(listing, SENDER + 1);
  const start = listing.instructionCount;
  const pending: { position: number; node: Access; action: Request['action']; operands: readonly Operand[] }[] = [];
  const request = (node: Access, action: Request['action'], target: Operand, operands: readonly Operand[]) => {
    pending.push({ position: assembler.position, node, action, operands });
    for (const operand of operands) assembler.keep(operand);
    assembler.emit('request', target);
  };
  translate(form, assembler, {
    input: (input) => (input.role === 'x' ? SELF : assembler.constant(inputValue(input, values) ?? NaN)),
    access(node, target, [index, first = 0, second = 0], isRetry = 0) {
      const wanted = values[node.array.slot] === port ? (node.args[0] as Constant).value : undefined;
      if (wanted === PORT.sender) assembler.emit('move', target, SENDER);
      else if (wanted === PORT.send) request(node, 'send', target, [first, second]);
      else if (wanted === PORT.receive) request(node, 'receive', target, []);
      else request(node, node.action as Request['action'], target, [index, first, second, isRetry]);
    },
  });
  if (!assembler.close()) refuse({ source: program.source, node: program.source.node }, TOO_LARGE);
  while (requests.length < listing.instructionCount) requests.push(undefined);
  for (const { position, node, action, operands } of pending) {
    const [index = 0, value = 0, replacement = 0, isRetry = 0] = operands.map(registerOf);
    const array = values[node.array.slot] as TypedArray;
    const place = node.place?.source.helper === undefined ? undefined : node.place;
    requests[start + position] = { action, array, name: node.array.name, index, value, replacement, isRetry, place };
  }
}
