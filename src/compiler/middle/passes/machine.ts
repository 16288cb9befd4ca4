import { Builder } from '../ir/builder.js';
import { isConstant, isFloat, type MachineOp, operandsOf, type Type, type Value } from '../ir/nodes.js';

const TESTS: ReadonlySet<MachineOp> = new Set(['lt', 'le', 'eq', 'ltUnsigned', 'leUnsigned']);
const COMMUTES: ReadonlySet<MachineOp> = new Set(['add', 'mul', 'and', 'or', 'xor']);
const IGNORES_ZERO: ReadonlySet<MachineOp> = new Set(['add', 'sub', 'or', 'xor', 'shl', 'shr', 'ushr']);

/** Builds the machine form. A plain number becomes a constant of the type of the operands beside it. */
export class MachineBuilder extends Builder {
  /** Whether the target has `truncate` and `wrap`. */
  truncates = false;
  /** Whether values may be `long`. */
  hasLongs = false;

  /** The constant that a lane of this type holds for this number. */
  number(value: number, type: Type): Value {
    if (type === 'i64') return this.wideConstant(BigInt(value));
    if (type === 'long') return this.constant(Number.isSafeInteger(value) ? value + 0 : 0, type);
    if (type === 'i16') return this.constant((value << 16) >> 16, type);
    return this.constant(type === 'i32' ? value | 0 : type === 'f32' ? Math.fround(value) : value, type);
  }

  /** The count of a shift is always an `i32`. */
  apply(op: MachineOp, ...operands: (Value | number)[]): Value {
    const { type } = operands.find((operand) => typeof operand !== 'number') as Value;
    const shifts = op === 'shl' || op === 'shr' || op === 'ushr';
    const args = operands.map((operand, k) =>
      typeof operand === 'number' ? this.number(operand, shifts && k ? 'i32' : type) : operand,
    );
    if (COMMUTES.has(op) && args[0].kind === 'constant') args.reverse();
    const simple =
      type === 'bool' ? this.logic(op, args) : isFloat(type) || type === 'long' ? undefined : this.integer(op, args);
    return simple ?? this.operation(op, TESTS.has(op) ? 'bool' : type, args);
  }

  private logic(op: MachineOp, [a, b]: readonly Value[]): Value | undefined {
    if (op === 'not') return a.kind === 'constant' ? this.constant(1 - a.value, 'bool') : operandsOf(a, 'not')?.[0];
    const [known, other] = a.kind === 'constant' ? [a, b] : [b, a];
    if (known.kind !== 'constant') return undefined;
    return known.value === +(op === 'both') ? other : known;
  }

  private integer(op: MachineOp, [a, b]: readonly Value[]): Value | undefined {
    if (b?.kind !== 'constant' || b.wide !== undefined) return undefined;
    const { value } = b;
    if ((value === 0 && IGNORES_ZERO.has(op)) || (value === -1 && op === 'and')) return a;
    if (op === 'sub') return this.apply('add', a, -value);
    const [inner, amount] = (op === 'add' && operandsOf(a, 'add')) || [];
    if (amount?.kind === 'constant') return this.apply('add', inner, amount.value + value);
    if (op !== 'mul') return undefined;
    if (value === 0) return b;
    if (value === -1) return this.apply('neg', a);
    return value > 0 && (value & (value - 1)) === 0 ? this.apply('shl', a, Math.log2(value)) : undefined;
  }

  select(test: Value, yes: Value, no: Value): Value {
    if (test.kind === 'constant') return test.value ? yes : no;
    if (yes === no) return yes;
    const opposite = operandsOf(test, 'not')?.[0];
    if (opposite) return this.select(opposite, no, yes);
    if (yes.type !== 'bool') return this.operation('select', yes.type, [test, yes, no]);
    const not = this.apply('not', test);
    if (no.kind === 'constant') return no.value ? this.apply('either', not, yes) : this.apply('both', test, yes);
    if (isConstant(yes, 1)) return this.apply('either', test, no);
    return this.apply('either', this.apply('both', test, yes), this.apply('both', not, no));
  }

  /** Widens by sign or with zeros, narrows by dropping bits, or converts to a float by rounding. */
  convert(value: Value, type: Type, unsigned = false): Value {
    if (value.type === type) return value;
    if (value.kind === 'constant' && value.wide === undefined) {
      return this.number(
        unsigned ? (value.type === 'i16' ? value.value & 0xffff : value.value >>> 0) : value.value,
        type,
      );
    }
    const [narrow] = operandsOf(value, 'convert') ?? operandsOf(value, 'convertUnsigned') ?? [];
    const undone =
      (type === 'i16' && value.type === 'i32') || (type === 'f32' && value.type === 'f64') || value.type === 'long';
    if (undone && narrow?.type === type) return narrow;
    return this.operation(unsigned ? 'convertUnsigned' : 'convert', type, [value]);
  }

  /** Between a float and the integer of its width. */
  reinterpret(value: Value): Value {
    const other = { f64: 'i64', i64: 'f64', f32: 'i32', i32: 'f32' }[value.type as string] as Type;
    return operandsOf(value, 'reinterpret')?.[0] ?? this.operation('reinterpret', other, [value]);
  }
}
