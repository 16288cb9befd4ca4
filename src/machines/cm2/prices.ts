/** The clocks that each instruction takes on processors that handle one bit at a time. */
import { isFloat, type Op, type Type, type Value } from '../../compiler/middle/ir/nodes.js';
import type { Units } from './units.js';

export const KINDS = [
  'simple',
  'shift',
  'multiply',
  'divide',
  'move',
  'mask',
  'indirect',
  'transfer',
  'router',
] as const;
export type Kind = (typeof KINDS)[number];

export interface Charge {
  readonly kind: Kind;
  readonly clocks: number;
}

export const WORD = 32;
export const BITS: Readonly<Record<Type, number>> = { bool: 1, i16: 16, i32: 32, i64: 64, long: 64, f32: 32, f64: 64 };

/** The bits that take part in arithmetic. */
const digitsOf = (type: Type) => (type === 'f64' ? 53 : type === 'f32' ? 24 : BITS[type]);

const ROUNDINGS: readonly Op[] = ['floor', 'ceil', 'trunc', 'nearest'];
const SHIFTS: readonly Op[] = ['shl', 'shr', 'ushr'];

export class Prices {
  constructor(readonly units: Units) {}

  /** An instruction that reads and writes this many bits in all. */
  touching(bits: number, kind: Kind = 'simple'): Charge {
    return { kind, clocks: this.units.issue + this.units.memory * bits };
  }

  move(bits: number, kind: Kind = 'move'): Charge {
    return this.touching(2 * bits, kind);
  }

  /** Combines a test with the saved context, to switch processors on and off. */
  mask(): Charge {
    return this.touching(3, 'mask');
  }

  /** Switches on the processors in which a field equals a constant. */
  selecting(bits: number): Charge[] {
    return [this.touching(bits + 1, 'mask'), this.mask()];
  }

  /** Such accesses move whole words. */
  indirect(bits: number): Charge {
    return { kind: 'indirect', clocks: this.units.issue + this.units.indirect * WORD * Math.ceil(bits / WORD) };
  }

  routed(bits: number): Charge {
    return { kind: 'router', clocks: this.units.router * this.move(bits).clocks };
  }

  /** An operand that does not vary is broadcast with the instruction, so no processor reads it. */
  operation<Operand extends Pick<Value, 'type'>>(
    { op, type, args }: { readonly op: Op; readonly type: Type; readonly args: readonly Operand[] },
    varies: (value: Operand) => boolean,
  ): Charge | undefined {
    if (op === 'reinterpret') return undefined;
    // The result starts as one operand, and the other is moved over it under the test.
    if (op === 'select') return this.touching(1 + 2 * BITS[type], 'move');
    const { memory, product } = this.units;
    const { clocks } = this.touching(args.reduce((sum, arg) => sum + (varies(arg) ? BITS[arg.type] : 0), BITS[type]));
    const digits = digitsOf([type, args[0].type].find(isFloat) ?? type);
    // Each bit of the distance is one move under a mask.
    const shift = 2 * memory * digits * Math.ceil(Math.log2(digits));

    if (op === 'div' || op === 'sqrt') return { kind: 'divide', clocks: clocks + product * digits ** 2 };
    if (op === 'mul' || op === 'mulRound') {
      // An integer product keeps only its low half.
      const pairs = op === 'mul' && !isFloat(type) ? (digits * (digits + 1)) / 2 : digits ** 2;
      return { kind: 'multiply', clocks: clocks + product * pairs };
    }
    // A floating-point sum is aligned before, and normalised after.
    if (isFloat(type) && (op === 'add' || op === 'sub')) return { kind: 'shift', clocks: clocks + 2 * shift };
    const converts = op.startsWith('convert') && isFloat(type) !== isFloat(args[0].type);
    const shifts = converts || op === 'clz' || ROUNDINGS.includes(op) || (SHIFTS.includes(op) && varies(args[1]));
    return shifts ? { kind: 'shift', clocks: clocks + shift } : { kind: 'simple', clocks };
  }
}

export const clocksOf = (charges: readonly { readonly clocks: number }[]): number =>
  charges.reduce((sum, { clocks }) => sum + clocks, 0);
