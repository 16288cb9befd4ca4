/** One instance of a module: its nets, and the gates that its expressions come to. Bits are listed lowest first. */
import type { Diagnostic } from '../../diagnostic.js';
import { count, quote } from '../wording.js';
import { type Expression, MAX_WIDTH, type Range } from './design.js';
import type { Gate, GateKind, NetlistBuilder } from './netlist.js';

/** A net, or a gate whose output has no net yet. */
export type Bit = number | { readonly kind: GateKind; readonly inputs: readonly Bit[]; net?: number };

export interface Vector {
  readonly range: Range | undefined;
  readonly nets: readonly number[];
}

const OPPOSITES: Partial<Record<GateKind, GateKind>> = {
  and: 'nand',
  or: 'nor',
  xor: 'xnor',
  zero: 'one',
  one: 'zero',
};
const INSTANT = [0, 0] as const;

export const widthOfRange = (range: Range | undefined): number => (range ? Math.abs(range[0] - range[1]) + 1 : 1);

function invert(bit: Bit): Bit {
  const opposite = typeof bit === 'number' ? undefined : OPPOSITES[bit.kind];
  return typeof bit !== 'number' && opposite ? { kind: opposite, inputs: bit.inputs } : { kind: 'not', inputs: [bit] };
}

export const choose = (test: Bit, ifOne: Bit, ifZero: Bit, opposite = invert(test)): Bit => ({
  kind: 'or',
  inputs: [
    { kind: 'and', inputs: [test, ifOne] },
    { kind: 'and', inputs: [opposite, ifZero] },
  ],
});

export class Scope {
  readonly signed = new Set<string>();
  readonly vectors = new Map<string, Vector>();
  /** The line of the item that is being built. */
  line = 0;

  constructor(
    private readonly builder: NetlistBuilder,
    readonly prefix: string,
  ) {}

  fault(text: string, hint?: string): Diagnostic {
    return this.builder.fault(this.line, text, hint);
  }

  /** A new net for the flip-flop that gives `net` its value while no reset overrides it. */
  stateBehind(net: number): number {
    const state = this.builder.addNet(`${this.builder.nets[net]}@state`, this.line);
    this.builder.aliases.set(state, net);
    return state;
  }

  declare(name: string, range: Range | undefined): Vector {
    const [left, right] = range ?? [0, 0];
    const nets = Array.from({ length: widthOfRange(range) }, (_, k) =>
      this.builder.addNet(
        `${this.prefix}${name}${range ? `[${left < right ? right - k : right + k}]` : ''}`,
        this.line,
      ),
    );
    this.vectors.set(name, { range, nets });
    return { range, nets };
  }

  /** The nets of something that can be driven. */
  targets(expression: Expression): readonly number[] {
    if (expression.kind === 'join' && expression.times === 1 && this.widthOf(expression))
      return expression.parts.toReversed().flatMap((part) => this.targets(part));
    if (expression.kind !== 'net') throw this.fault('only a net can be driven');
    const { name, range, line } = expression;
    // A name that is not declared is a one-bit wire.
    const vector = this.vectors.get(name) ?? this.declare(name, undefined);
    if (!range) return vector.nets;
    const [left, right] = vector.range ?? [NaN, NaN];
    const [high, low] = range.map((index) => (left < right ? right - index : index - right));
    if (low >= 0 && low <= high && high < vector.nets.length) return vector.nets.slice(low, high + 1);
    const declared = vector.range ? `it is [${left}:${right}]` : 'it is not declared as a vector';
    throw this.builder.fault(line, `${quote(name)} has no [${[...new Set(range)].join(':')}]: ${declared}`);
  }

  widthOf(expression: Expression): number {
    const widest = (parts: readonly Expression[]) =>
      parts.reduce((most, part) => Math.max(most, this.widthOf(part)), 1);
    switch (expression.kind) {
      case 'net':
        return this.targets(expression).length;
      case 'constant':
        return expression.width;
      case 'reduce':
        return 1;
      case 'not':
        return this.widthOf(expression.operand);
      case 'bitwise':
        return widest(expression.operands);
      case 'choice':
        return widest([expression.ifOne, expression.ifZero]);
      case 'join': {
        const width = expression.times * expression.parts.reduce((sum, part) => sum + this.widthOf(part), 0);
        if (width <= MAX_WIDTH) return width;
        throw this.fault(`a vector may have at most ${count(MAX_WIDTH, 'bit')}`);
      }
    }
  }

  /** An expression that must be one bit wide. A constant is cut to fit. */
  pin(expression: Expression): Expression {
    const width = expression.kind === 'constant' ? 1 : this.widthOf(expression);
    if (width !== 1) throw this.fault(`a gate's pin takes 1 bit, not ${width}`);
    return expression;
  }

  bit(expression: Expression): Bit {
    return this.bits(this.pin(expression), 1)[0];
  }

  /** Operands are widened with zeros before they are combined, as Verilog says. */
  bits(expression: Expression, width = this.widthOf(expression)): Bit[] {
    const each = (bit: (k: number) => Bit | undefined) =>
      Array.from({ length: width }, (_, k): Bit => bit(k) ?? { kind: 'zero', inputs: [] });
    const widen = (bits: readonly Bit[]) => each((k) => bits[k]);
    switch (expression.kind) {
      case 'net':
        if (!expression.range && this.signed.has(expression.name) && width > this.widthOf(expression))
          throw this.fault(`widening the signed ${quote(expression.name)} cannot be simulated`);
        return widen(this.targets(expression));
      case 'constant': {
        const has = (mask: bigint | undefined, k: number) => mask && (mask >> BigInt(k)) & 1n;
        return each((k) => {
          if (has(expression.unknown, k)) return this.builder.unknownNet(this.line);
          return has(expression.value, k) ? { kind: 'one', inputs: [] } : undefined;
        });
      }
      case 'join': {
        const total = this.widthOf(expression);
        const once = expression.parts.toReversed().flatMap((part) => this.bits(part));
        return each((k) => (k < total ? once[k % once.length] : undefined));
      }
      case 'not':
        return this.bits(expression.operand, width).map(invert);
      case 'reduce': {
        const inputs = this.bits(expression.operand);
        const bit = inputs.length === 1 ? inputs[0] : { kind: expression.logic, inputs };
        return widen([expression.inverts ? invert(bit) : bit]);
      }
      case 'bitwise': {
        const operands = expression.operands.map((operand) => this.bits(operand, width));
        return each((k) => ({ kind: expression.logic, inputs: operands.map((bits) => bits[k]) }));
      }
      case 'choice': {
        const [test] = this.bits(expression.test);
        const arms = [this.bits(expression.ifOne, width), this.bits(expression.ifZero, width)];
        const opposite = invert(test);
        return each((k) => choose(test, arms[0][k], arms[1][k], opposite));
      }
    }
  }

  /** A delay that is given belongs to the whole expression, so the gates inside it have none. */
  drive(output: number, bit: Bit, delay: Gate['delay']): void {
    const { line } = this;
    if (typeof bit === 'number')
      this.builder.addGate({ kind: 'buf', output, inputs: [bit], delay: delay ?? INSTANT, line });
    else {
      const inputs = bit.inputs.map((input) => this.netOf(input, delay && INSTANT));
      this.builder.addGate({ kind: bit.kind, output, inputs, delay, line });
    }
  }

  netOf(bit: Bit, delay?: Gate['delay']): number {
    if (typeof bit === 'number') return bit;
    if (bit.net === undefined) {
      bit.net = this.builder.addNet(`${this.prefix}${bit.kind}@${this.line}`, this.line);
      this.drive(bit.net, bit, delay);
    }
    return bit.net;
  }
}
