/**
 * Runs programs on the interpreter of `lanewise/mimd` one instruction at a time, and records where each processor goes.
 * A `request` before every instruction makes the interpreter hand each processor back.
 */
import { Bank, sizeOf } from '../../mimd/bank.js';
import { readBody } from '../../mimd/code/body.js';
import { FIELD, FIELDS, FIRST_INPUT, MNEMONICS, type Mnemonic, OPCODE } from '../../mimd/code/instructions.js';
import { HEADER, Listing } from '../../mimd/code/listing.js';
import { settingsOf } from '../../mimd/options.js';

export interface Traces {
  /** Of every program, end to end. */
  readonly code: readonly Mnemonic[];
  /** For each processor, the places in `code` of the instructions that it ran. */
  readonly paths: readonly (readonly number[])[];
  readonly results: readonly number[];
}

const JUMPS: readonly number[] = [OPCODE.jumpIf, OPCODE.jumpUnless, OPCODE.repeat];

function withStops(listing: Listing): Listing {
  const stopping = new Listing(listing.count);
  for (let program = 0; program < listing.count; program++) {
    const [from, to] = [program, program + 1].map((k) => (field: number) => listing.header(k, field));
    const spare = from(HEADER.registers);
    for (const value of listing.constants.subarray(from(HEADER.constants), to(HEADER.constants)))
      stopping.constant(value);
    for (let at = from(HEADER.code); at < to(HEADER.code); at++) {
      const [opcode, target, a, b, c] = listing.code.subarray(at * FIELDS);
      stopping.emit(OPCODE.request, spare, 0, 0, 0);
      stopping.emit(opcode, JUMPS.includes(opcode) ? 2 * target - 1 : target, a, b, c);
    }
    stopping.close(spare + 1, true);
  }
  return stopping;
}

/** Processor k runs program `k % texts.length`, with `inputs[k]` for `x`. Each must finish. */
export function trace(texts: readonly string[], inputs: readonly number[]): Traces {
  const listing = new Listing(texts.length);
  for (const text of texts) readBody(text, ['x'], listing);
  const stopping = withStops(listing);
  const bytes = inputs.reduce((sum, _, k) => sum + sizeOf(stopping, k % texts.length), 0);
  const bank = new Bank(stopping, settingsOf({ threads: 1 }), inputs.length, bytes);
  try {
    const processors = inputs.map((_, k) => bank.add(k % texts.length));
    for (const [k, processor] of processors.entries()) bank.doubles[processor + FIRST_INPUT] = inputs[k];
    const paths = inputs.map((): number[] => []);
    for (let running = [...inputs.keys()]; running.length > 0; ) {
      for (const [place, k] of running.entries()) {
        paths[k].push(bank.position(processors[k]) / 2);
        bank.resume(processors[k], 0);
        bank.ready[place] = 8 * processors[k];
      }
      bank.run(running.length);
      running = running.filter((k) => bank.opcodeAt(bank.position(processors[k])) === OPCODE.request);
    }
    return {
      code: Array.from(
        { length: listing.instructionCount },
        (_, at) => MNEMONICS[listing.code[at * FIELDS + FIELD.opcode]],
      ),
      paths,
      results: processors.map((processor) => bank.result(processor, bank.position(processor))),
    };
  } finally {
    bank.release();
  }
}
