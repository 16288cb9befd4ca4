/** What the compiler made of a call, in each of its forms, as lines of text that lead back to the source. */
import { makeCode } from '../../src/compiler/compile.js';
import { detailsOf } from '../../src/compiler/front/source.js';
import type { Program } from '../../src/compiler/middle/ir/nodes.js';
import { printProgram } from '../../src/compiler/middle/ir/print.js';
import { walk } from '../../src/compiler/middle/ir/walk.js';
import { takeSample } from '../../src/compiler/middle/strategies/profile.js';
import { makeVersions } from '../../src/compiler/middle/versions.js';
import { WASM_BACKEND } from '../../src/kernel/backend.js';
import type { Prepared } from '../../src/kernel/cache.js';
import type { Bound } from './calls.js';

export type Form = 'IR' | 'machine IR' | 'WebAssembly';

export interface Row {
  readonly text: string;
  /** The line that it came from, and that line's text. */
  readonly line?: number | undefined;
  readonly excerpt?: string | undefined;
}

/** Every other line of a printed program is one node, in the order of a walk. */
const CONTINUATION = /^\s*(else$|default$|case |next\(|limit )/;
const MAX_ROWS = 10_000;

function rowsOf(program: Program): Row[] {
  const places: Omit<Row, 'text'>[] = [];
  walk(program, (node) => {
    const { line, excerpt } = 'place' in node && node.place ? detailsOf(node.place) : { line: undefined, excerpt: '' };
    places.push({ line, excerpt });
  });
  let next = 0;
  return printProgram(program)
    .split('\n')
    .map((text) => ({ text, ...(!CONTINUATION.test(text) && places[next++]) }));
}

/** Of the version that is running. */
function machineForm(call: Prepared): Program {
  const { plan, compiled } = call;
  const { scalar, vector } = makeVersions(plan, compiled, () => takeSample(plan.program, call));
  return vector?.versions[compiled.tuner.leader]?.interior ?? scalar;
}

async function disassembled(bytes: Uint8Array): Promise<Row[]> {
  const wabt = await (await import('wabt')).default();
  const module = wabt.readWasm(bytes, { threads: true });
  const text = module.toText({});
  module.destroy();
  return text.split('\n').map((line) => ({ text: line }));
}

async function rowsIn(form: Form, { plan }: Bound, loop: Prepared | undefined): Promise<Row[]> {
  if (form === 'IR') return rowsOf(plan.program);
  if (!loop) return [{ text: 'No loop here is long enough to be worth compiling.' }];
  if (form === 'machine IR') return rowsOf(machineForm(loop));
  return disassembled(makeCode(loop.plan, loop.compiled, loop, WASM_BACKEND.target).assembly.bytes);
}

/** The IR is the whole call's. The later forms are those of its main loop. */
export async function list(call: Bound, loop: Prepared | undefined, form: Form): Promise<Row[]> {
  const rows = await rowsIn(form, call, loop);
  const more = rows.length - MAX_ROWS;
  return more > 0 ? [...rows.slice(0, MAX_ROWS), { text: `... and ${more.toLocaleString('en-US')} more lines` }] : rows;
}
