/** The paper's 540-gate design is not to be had. This one has as many gates, and is also made of cascaded counters. */

import type { Gate, GateKind, Netlist } from '../../../formats/netlist/netlist.js';
import { random } from '../../../kernel/random.js';

/** Each chain counts in mixed radix, lowest stage first. A stage has 18 gates. */
const CHAINS = [
  [2, 3, 10, 16, 12],
  [3, 2, 16, 10, 6],
  [4, 5, 6, 10, 16],
  [5, 4, 12, 7, 9],
  [10, 6, 10, 6, 12],
  [16, 16, 16, 16, 16],
];

/** Rise and fall, in steps. An AND takes as many steps as it has inputs. */
const DELAYS: Partial<Record<GateKind, readonly [number, number]>> = { buf: [1, 1], nor: [3, 2], xor: [4, 4] };
/** The last stage of a chain drives a pad, with the longest delay that a gate can have. */
const PAD_DELAY = [15, 15] as const;

/**
 * The inputs are `count` and `reset`. Each stage has an output, which is 1 in the clock in which it goes back to 0 and
 * the next stage counts.
 */
export function counters(): Netlist {
  const nets = ['count', 'reset'];
  const gates: Gate[] = [];
  const outputs: number[] = [];
  const net = (name: string) => nets.push(name) - 1;
  const gate = (kind: GateKind, output: number, inputs: number[], delay = DELAYS[kind]) => {
    gates.push({ kind, output, inputs, delay: delay ?? [inputs.length, inputs.length] });
    return output;
  };
  for (const [chain, moduli] of CHAINS.entries()) {
    let carry = 0;
    for (const [stage, modulus] of moduli.entries()) {
      const named = (name: string) => net(`chain${chain}_stage${stage}_${name}`);
      const bits = [0, 1, 2, 3].map((bit) => named(`q${bit}`));
      const enable = gate('buf', named('enable'), [carry]);
      const atTop = bits.filter((_, bit) => ((modulus - 1) >> bit) & 1);
      carry = gate('and', named('wrap'), [enable, ...atTop], stage === moduli.length - 1 ? PAD_DELAY : undefined);
      const keep = gate('nor', named('keep'), [1, carry]);
      for (const [bit, q] of bits.entries()) {
        const toggle = bit === 0 ? enable : gate('and', named(`toggle${bit}`), [enable, ...bits.slice(0, bit)]);
        const next = gate('xor', named(`next${bit}`), [q, toggle]);
        gate('dff', q, [gate('and', named(`d${bit}`), [next, keep])]);
      }
      outputs.push(carry);
    }
  }
  return { name: 'counters', nets, inputs: [0, 1], outputs, gates };
}

/**
 * Copies of the counters as one circuit that no placement can keep within nodes. Each copy has its own `count` and
 * `reset`, and each stage is also cleared when a stage chosen at random from the whole circuit goes back to 0.
 */
export function coupledCounters(copies: number): Netlist {
  const { nets, inputs, outputs, gates } = counters();
  const each = <T>(make: (move: (net: number) => number, copy: number) => readonly T[]) =>
    Array.from({ length: copies }, (_, copy) => make((net) => net + copy * nets.length, copy)).flat();
  const wraps = each((move) => outputs.map(move));
  const clearer = (net: number) => wraps[Math.floor(wraps.length * random(1, net))];
  return {
    name: 'coupled counters',
    nets: each((_, copy) => nets.map((name) => `copy${copy}_${name}`)),
    inputs: each((move) => inputs.map(move)),
    outputs: wraps,
    gates: each((move) =>
      gates.map((gate) => ({
        ...gate,
        output: move(gate.output),
        inputs: [...gate.inputs.map(move), ...(gate.kind === 'nor' ? [clearer(move(gate.output))] : [])],
      })),
    ),
  };
}
