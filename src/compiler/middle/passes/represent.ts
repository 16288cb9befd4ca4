/** From the number form to the machine form. */
import { type Demands, EXACT, findDemands, LOW_32 } from '../analysis/demand.js';
import { strideOf } from '../analysis/loops.js';
import { ANY, fits, INT32_MAX, isInt32, isSafe, onlyValue, type Range, UINT32_MAX } from '../analysis/range.js';
import type { Ranges } from '../analysis/ranges.js';
import type { Element } from '../ir/elements.js';
import {
  type Access,
  type Block,
  type Branch,
  type Constant,
  type Input,
  isFloat,
  type Jump,
  type Loop,
  type NumberOp,
  type Operation,
  operandsOf,
  type Phi,
  type Program,
  type Storage,
  type Switch,
  type Type,
  type Value,
} from '../ir/nodes.js';
import { Rewriter } from '../ir/rewriter.js';
import { type Origin, originsOf } from '../ir/walk.js';
import { type RoutineName, SINGLE_ROUTINES } from '../math/index.js';
import { divide, fitsLong, integerType, isHeldInt32, type Operand, operate, type Wanted } from './arithmetic.js';
import { asIndex, clampToByte, convert, exactInt32, lowBits, MAX_FIELD } from './conversions.js';
import { floorDivide } from './division.js';
import { MachineBuilder } from './machine.js';
import { type Sum, sumOf } from './overflow.js';

export interface Settings {
  /** Whether a Math function that is rounded to 32 bits may be computed in 32 bits. */
  readonly single: boolean;
  readonly neverChanges: (array: Storage) => boolean;
  readonly truncates?: boolean;
  /** Set for code that will run one iteration at a time. */
  readonly hasLongs?: boolean;
}

/** Bytes are widened as they are loaded: 8-bit lanes would overflow at the first addition. */
export function laneType({ holds, bytes }: Element): Type {
  if (holds === 'float') return bytes === 4 ? 'f32' : 'f64';
  return bytes === 4 ? 'i32' : 'i16';
}

class Representer extends Rewriter<MachineBuilder> {
  private readonly demands: Demands;
  private readonly origins;
  private readonly hasShortLanes: boolean;

  constructor(
    program: Program,
    private readonly ranges: Ranges,
    private readonly settings: Settings,
  ) {
    super(program, new MachineBuilder());
    this.build.hoists = true;
    this.build.truncates = settings.truncates ?? false;
    // The setup is scalar code in any version.
    this.build.hasLongs = true;
    this.build.neverChanges = settings.neverChanges;
    this.demands = findDemands(program, ranges);
    this.origins = originsOf(program);
    this.hasShortLanes = [...this.live].some((value) => value.kind === 'access' && value.array.element.bytes < 4);
  }

  private wanted(value: Value): Wanted {
    return { range: this.ranges.of(value), demand: this.demands.get(value) ?? EXACT };
  }

  private operand(old: Value, range: Range): Operand {
    const { build } = this;
    const value = this.value(old);
    // The signedness of integer lanes follows from the range where they were made, which a test may since have narrowed.
    const held = isFloat(value.type) ? range : this.ranges.of(old);
    const quotient: Operand['quotient'] = (rounding) => this.quotient(old, rounding);
    // A large integer argument comes as a float, and is converted ahead of all loops.
    const isWhole =
      build.hasLongs && value.kind === 'input' && value.type === 'f64' && isSafe(range) && !range.negativeZero;
    return {
      range,
      type: value.kind === 'constant' && value.type !== 'bool' ? undefined : isWhole ? 'long' : value.type,
      quotient,
      sum: () => this.sum(old),
      as: (type) => {
        const direct =
          type === 'f32'
            ? this.inSingle(old)
            : type === 'i16' || type === 'i32'
              ? (this.quotient(old, 'wrap') ?? this.sum(old)?.wrapped)
              : undefined;
        return direct ? build.convert(direct, type, direct.type === 'i16') : convert(build, value, held, type);
      },
      clamped: () => {
        const rounded = this.quotient(old, 'even');
        if (rounded) return clampToByte(build, rounded, { ...range, whole: true });
        return clampToByte(build, value.type === 'bool' ? convert(build, value, held, 'i16') : value, held);
      },
    };
  }

  private operands(node: Operation | Access): Operand[] {
    const ranges = this.ranges.operands(node);
    return node.args.map((arg, k) => this.operand(arg, ranges?.[k] ?? ANY));
  }

  /** Rounding an exact result once gives the same as rounding it to 64 bits first, for these five operations. */
  private inSingle(old: Value): Value | undefined {
    if (old.kind !== 'operation' || this.value(old).type !== 'f64' || this.value(old).kind === 'constant')
      return undefined;
    const { op } = old;
    const routine = this.settings.single ? SINGLE_ROUTINES[op as RoutineName] : undefined;
    if (!routine && op !== 'add' && op !== 'sub' && op !== 'mul' && op !== 'div' && op !== 'sqrt') return undefined;
    const operands = this.operands(old);
    if (!operands.every(({ range }) => range.single)) return undefined;
    if (op === 'div') return divide(this.build, operands[0], operands[1], 'f32');
    // An operand that is exact in 32 bits needs no shortcut of its own.
    const args = old.args.map((arg) => convert(this.build, this.value(arg), this.ranges.of(arg), 'f32'));
    return this.build.operation(op, 'f32', args);
  }

  private sum(old: Value): Sum | undefined {
    if (old.kind !== 'operation' || (old.op !== 'add' && old.op !== 'sub')) return undefined;
    if (this.value(old).type !== 'f64' || this.value(old).kind === 'constant') return undefined;
    const [a, b] = this.operands(old);
    const areInt32s = [a, b].every(isHeldInt32);
    return areInt32s ? sumOf(this.build, old.op, a.as('i32'), b.as('i32'), this.ranges.of(old)) : undefined;
  }

  private quotient(old: Value, rounding: 'floor' | 'ceil' | 'trunc' | 'round' | 'even' | 'wrap'): Value | undefined {
    const { build } = this;
    if (old.kind !== 'operation' || old.op !== 'div' || this.value(old).kind === 'constant') return undefined;
    const [a, b] = this.operands(old);
    const divisor = onlyValue(b.range);
    if (!divisor || !fits(b.range, 1, INT32_MAX) || a.range.lo < 0) {
      // Dividing by 0 gives an infinity or the canonical NaN, whose low bits are the 0 that ToInt32 asks for.
      const wraps = rounding === 'wrap' && [a, b].every(({ range }) => fits(range, -(2 ** 51), 2 ** 51));
      return wraps ? lowBits(build, build.apply('trunc', this.value(old))) : undefined;
    }
    const half = divisor >> 1;
    const bias = rounding === 'ceil' ? divisor - 1 : rounding === 'round' || rounding === 'even' ? half : 0;
    if (!fits(a.range, 0, UINT32_MAX - bias)) return undefined;
    const most = a.range.hi + bias;
    const dividend = a.as(a.type === 'i16' && most < 65536 ? 'i16' : 'i32');
    let biased = build.apply('add', dividend, bias);
    if (rounding === 'even' && divisor % 2 === 0) {
      const odd = build.apply('and', build.convert(floorDivide(build, dividend, divisor, most), dividend.type), 1);
      biased = build.apply('add', build.apply('sub', biased, 1), odd);
    }
    return floorDivide(build, biased, divisor, most);
  }

  protected override leaf(old: Constant | Input): Value {
    const { build } = this;
    if (old.kind === 'constant') return build.constant(old.value, old.type);
    if (old.type === 'bool') return super.leaf(old);
    return build.input(old.role, old.slot, old.role !== 'number' || isInt32(this.ranges.of(old)) ? 'i32' : 'f64');
  }

  protected override limit(): Value | undefined {
    const { limit } = this.source;
    return limit && this.operand(limit, this.ranges.of(limit)).as('i32');
  }

  protected override body(block: Block): void {
    this.build.hasLongs = this.settings.hasLongs ?? false;
    super.body(block);
  }

  protected override operation(old: Operation): Value {
    const wanted = this.wanted(old);
    const only = onlyValue(wanted.range);
    if (only !== undefined) return this.build.constant(only, old.type);
    return operate(this.build, old.op as NumberOp, this.operands(old), wanted);
  }

  /** A small constant is added after the conversion, so that neighbours such as `k` and `k + 1` share one. */
  private wideIndex(old: Value, position: Operand): Value {
    const { build } = this;
    if (position.type === 'long') return asIndex(build, position.as('long'), position.range);
    const [root, amount] = operandsOf(old, 'add') ?? [];
    const field = amount?.kind === 'constant' && Number.isInteger(amount.value) ? amount.value : 0;
    const known = field > 0 && field <= MAX_FIELD ? this.ranges.of(root) : undefined;
    if (!known?.whole || this.value(old).type !== 'f64' || this.value(root).type !== 'f64')
      return asIndex(build, position.as('f64'), position.range);
    return build.apply('add', asIndex(build, this.value(root), known), field);
  }

  protected override access(old: Access): Value {
    const { build } = this;
    const { element } = old.array;
    const [position, ...rest] = this.operands(old);
    const type = laneType(element);
    // A uint32 beyond int32 reads as negative, so it fails the check as it should.
    const isInteger = isInt32(position.range) || fits(position.range, 0, UINT32_MAX);
    const index = isInteger ? position.as('i32') : this.wideIndex(old.args[0], position);
    const shown = isInt32(position.range) || !old.checked ? undefined : position.as('f64');
    const values = rest.map((one) => (element.holds === 'clamped' ? build.convert(one.clamped(), type) : one.as(type)));
    return build.access({ ...old, type, args: [index, ...values], shown });
  }

  protected override phiType(phi: Phi): Type {
    if (phi.type === 'bool') return 'bool';
    const wanted = this.wanted(phi);
    const integer = integerType(wanted);
    const { sources, owner } = this.origins.get(phi) as Origin;
    // A choice between constants that only floats use, such as a sign, is best made in floats.
    const forFloats =
      wanted.demand === EXACT && !this.hasShortLanes && sources.every((source) => source.kind === 'constant');
    // So is one that keeps a float from an earlier round, such as a maximum that started as an infinity.
    const keepsFloat = (source: Value) =>
      'jumps' in owner && source.kind === 'phi' && source.id < owner.id && this.value(source).type === 'f64';
    if (wanted.demand > LOW_32 && sources.some(keepsFloat)) return 'f64';
    if (!integer && !forFloats && this.build.hasLongs && fitsLong(wanted)) return 'long';
    if (!integer || forFloats)
      return wanted.range.single && (this.settings.single || !wanted.range.whole) && this.meetsSingles(sources)
        ? 'f32'
        : 'f64';
    // A counter is the same in all lanes, or an index, and is best kept wide.
    const counts = 'next' in owner && strideOf(owner, phi)?.step.kind === 'constant';
    return integer === 'i16' && this.hasShortLanes && !counts ? 'i16' : 'i32';
  }

  private meetsSingles(sources: readonly Value[]): boolean {
    return this.settings.single || sources.some((source) => source.kind !== 'constant');
  }

  protected override carry(old: Value, phi: Phi, edge: Jump | Loop, position: number): Value {
    return this.operand(old, this.ranges.operands(edge)?.[position] ?? ANY).as(this.phiType(phi));
  }

  protected override branch(old: Branch): void {
    const outcome = this.ranges.outcome(old);
    super.branch(old, outcome === undefined ? this.value(old.test) : this.build.constant(+outcome, 'bool'));
  }

  protected override switch(old: Switch): void {
    const selector = this.operand(old.selector, this.ranges.of(old.selector));
    const cases = new Set(old.arms.flatMap((arm) => arm.cases));
    let unmatched = -1;
    while (cases.has(unmatched)) unmatched--;
    const value = isInt32(selector.range) ? selector.as('i32') : exactInt32(this.build, selector.as('f64'), unmatched);
    super.switch(old, value);
  }
}

export const represent = (program: Program, ranges: Ranges, settings: Settings): Program =>
  new Representer(program, ranges, settings).run();
