/** One chip's single update, from reset to done, as waveforms. */
import type { VcdSignal } from '../../../formats/vcd.js';
import { checkNames } from '../../../kernel/options.js';
import { list } from '../../checks.js';
import { Chip } from '../chip/chip.js';
import { ADDRESS, FAN } from '../chip/registers.js';
import { FLOATING, type Reading } from '../chip/wires.js';
import { Board } from './board.js';
import { type BusWrite, bitsFor, busWrite } from './single.js';

/** The registers at go, each as the whole number that it holds. */
export interface TraceRegisters {
  /** Four, from -8 to 7. */
  readonly weights: readonly number[];
  /** Four, in sixteenths from 0 to 15. */
  readonly inputs: readonly number[];
  /** The unit's output, in sixteenths from 0 to 15. */
  readonly oj: number;
  /** The error from above, in eighths from -8 to 7. */
  readonly x: number;
  /** Half the learning rate, from 0 to 15. */
  readonly eta: number;
  /** The unit address, from 0 to 15. */
  readonly id: number;
}

export interface Trace {
  readonly registers: TraceRegisters;
  /** From the cycle of go to the first with `done_1` high. */
  readonly cycles: number;
  readonly writes: readonly BusWrite[];
  readonly signals: readonly VcdSignal[];
  /** One for each edge of either clock. Times are in nanoseconds, and there is a value for each signal. */
  readonly samples: readonly { readonly time: number; readonly values: readonly (number | 'z')[] }[];
}

const DEFAULTS: TraceRegisters = { weights: [3, -2, 0, -5], inputs: [15, 8, 0, 12], oj: 6, x: 5, eta: 12, id: 1 };

/** In nanoseconds. The paper gives no clock rate. */
const PERIOD = 100;
const PULSE = 40;

const TOP = 'bsm';

function scopesOf(chip: Chip, phase: 0 | 1 | 2): [scope: string[], readings: Reading[]][] {
  const clocks = [1, 2].map((k): Reading => [`clk_${k}`, 1, phase === k ? 1 : 0]);
  return [
    [[TOP], [...clocks, ...chip.pins()]],
    ...chip.probe().map(([module, readings]): [string[], Reading[]] => [[TOP, module], readings]),
  ];
}

/** The host loads what it would in a network. The rest arrives as the PNs would send it. */
function load(board: Board, { socket }: Chip, registers: TraceRegisters): void {
  const four = (name: 'weights' | 'inputs') =>
    list(name, registers[name], FAN).map((value) => bitsFor(ADDRESS[name], value, `each of the ${name}`));
  const [weights, inputs] = [four('weights'), four('inputs')];
  const [id, eta, oj, x] = (['id', 'eta', 'oj', 'x'] as const).map((name) => bitsFor(ADDRESS[name], registers[name]));
  board.underReset(() => {
    board.write(socket, ADDRESS.id, id);
    board.write(socket, ADDRESS.eta, eta);
    for (const [k, weight] of weights.entries()) board.write(socket, ADDRESS.weights + k, weight);
  });
  for (const [k, input] of inputs.entries()) board.sendValue(socket.a, k, input);
  board.sendValue(socket.b, id, oj);
  board.sendError(socket, x);
}

export function trace(options: Partial<TraceRegisters> = {}): Trace {
  checkNames(options, 'bsmTrace', Object.keys(DEFAULTS));
  const given = Object.entries(options).filter(([, value]) => value !== undefined);
  const registers = { ...structuredClone(DEFAULTS), ...Object.fromEntries(given) };
  const board = new Board(1);
  const chip = board.add(new Chip(board.socket('the BSM', 0)));
  const samples: Trace['samples'][number][] = [];
  const writes: BusWrite[] = [];

  const sample = (time: number, phase: 0 | 1 | 2) => {
    const readings = scopesOf(chip, phase).flatMap(([, some]) => some);
    samples.push({ time, values: readings.map(([, , value]) => (value === FLOATING ? 'z' : value)) });
  };
  board.observer = (phase) => {
    const rise = PERIOD * board.cycles + (phase === 1 ? PERIOD / 2 : 0);
    sample(rise, phase);
    sample(rise + PULSE, 0);
    if (phase === 1) writes.push(...busWrite(chip, board.cycles));
  };

  load(board, chip, registers);
  const start = board.cycles;
  board.go([chip.socket.own]);
  board.awaitDone([chip.socket.own]);
  const cycles = board.cycles - start;
  board.tick();
  const signals = scopesOf(chip, 0).flatMap(([scope, some]) => some.map(([name, width]) => ({ scope, name, width })));
  return { registers, cycles, writes, signals, samples };
}
