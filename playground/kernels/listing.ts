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

export async function list(call: Prepared, form: Form): Promise<Row[]> {
  const rows =
    form === 'WebAssembly'
      ? await disassembled(makeCode(call.plan, call.compiled, call, WASM_BACKEND.target).assembly.bytes)
      : rowsOf(form === 'IR' ? call.plan.program : machineForm(call));
  const more = rows.length - MAX_ROWS;
  return more > 0 ? [...rows.slice(0, MAX_ROWS), { text: `... and ${more.toLocaleString('en-US')} more lines` }] : rows;
}
