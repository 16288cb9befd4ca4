/**
 * What a circuit computes, as an and-inverter graph that also has XORs. A literal is twice a node, plus 1 for its
 * complement. Node 0 is false, then come the inputs, the flip-flops, and the gates, each after its operands.
 */
import type { Netlist } from '../../../formats/netlist/netlist.js';
import { formOf, type Logic } from './analysis.js';

const [FALSE, TRUE] = [0, 1];

export class Aig {
  readonly left: number[];
  readonly right: number[];
  readonly isXor: boolean[];
  readonly firstGate: number;
  /** The literal of each net, or -1 if it has no value. */
  readonly literals: Int32Array;
  /** What each flip-flop loads. One that starts at 1 is kept as its complement, so all start at 0. */
  readonly next: readonly number[];
  private readonly known = new Map<number, number>();

  constructor({ nets, inputs }: Netlist, { flipFlops, gates }: Logic) {
    this.firstGate = 1 + inputs.length + flipFlops.length;
    this.left = Array(this.firstGate).fill(FALSE);
    this.right = Array(this.firstGate).fill(FALSE);
    this.isXor = Array(this.firstGate).fill(false);
    const literals = new Int32Array(nets.length).fill(-1);
    for (const [k, net] of inputs.entries()) literals[net] = 2 * (1 + k);
    for (const [k, { output, initial = 0 }] of flipFlops.entries())
      literals[output] = 2 * (1 + inputs.length + k) + initial;
    for (const gate of gates) {
      const { isXor, invertsInputs, invertsOutput } = formOf(gate);
      const operands = gate.inputs.map((net) => literals[net] ^ invertsInputs).sort((a, b) => a - b);
      const value = operands.reduce((a, b) => (isXor ? this.xor(a, b) : this.and(a, b)), isXor ? FALSE : TRUE);
      literals[gate.output] = value ^ invertsOutput;
    }
    this.literals = literals;
    this.next = flipFlops.map(({ inputs: [net], initial = 0 }) => literals[net] ^ initial);
  }

  private and(a: number, b: number): number {
    if (a > b) return this.and(b, a);
    if (a === FALSE || a === (b ^ 1)) return FALSE;
    if (a === TRUE || a === b) return b;
    // Netlists spell XOR in three ANDs or in four NANDs. Both reach this as ~(p & q) & ~(~p & ~q).
    const [p, q] = this.operandsOfNand(a);
    const [r, s] = this.operandsOfNand(b);
    if (p >= 0 && p === (r ^ 1) && q === (s ^ 1)) return this.xor(p, q);
    // a & ~(a & s) is a & ~s.
    if (a === r || a === s) return this.and(a, r ^ s ^ a ^ 1);
    return this.node(a, b, false);
  }

  private xor(a: number, b: number): number {
    const [low, high] = [Math.min(a, b) & ~1, Math.max(a, b) & ~1];
    return (low === high ? FALSE : low === FALSE ? high : this.node(low, high, true)) ^ ((a ^ b) & 1);
  }

  private operandsOfNand(literal: number): readonly [number, number] {
    const node = literal >> 1;
    return literal & 1 && node >= this.firstGate && !this.isXor[node] ? [this.left[node], this.right[node]] : [-1, -1];
  }

  /** Equal gates are one node. `a` is less than `b`, so the order of a key's halves can tell the kinds apart. */
  private node(a: number, b: number, isXor: boolean): number {
    const key = isXor ? b * 2 ** 26 + a : a * 2 ** 26 + b;
    let literal = this.known.get(key);
    if (literal === undefined) {
      literal = 2 * this.left.length;
      this.left.push(a);
      this.right.push(b);
      this.isXor.push(isXor);
      this.known.set(key, literal);
    }
    return literal;
  }
}
