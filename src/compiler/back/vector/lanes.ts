/**
 * Where the values of one function live. A step runs `count` iterations, so a value that varies takes as many vectors
 * as its width needs, and the instructions for those vectors stand side by side. If it needs less than one, the rest
 * of the vector is garbage. A value that is the same in all lanes, or grows by a fixed stride, is held as the scalar of
 * lane 0 until an operation needs it as vectors.
 */
import type { Shapes } from '../../middle/analysis/shapes.js';
import { isConstant, type Storage, type Type, type Value } from '../../middle/ir/nodes.js';
import {
  at,
  type Cell,
  type Code,
  type Expression,
  type Func,
  i32,
  type Local,
  literal,
  load,
  op,
  pairs,
  sequence,
  signed,
  type ValueType,
} from '../code.js';
import { SEAT, SLOT, slotOffset } from '../layout.js';
import { BITS, type Target, type VectorOp } from '../target.js';
import { type Mask, Steering } from './masks.js';
import { constantCode } from './scalars.js';

/** The parameters of every version of a kernel's body: the frame, the seat, the result, `y`, `start` and `end`. */
export const PARAMS: readonly ValueType[] = ['address', 'address', 'address', 'i32', 'i32', 'i32'];

/** What can be derived from a value. A mask of another width is filed under the logarithm of that width. */
const SPREAD = 0;
const KEPT = 1;
const EXTENDED = 2;
/** After the widths of masks, one for each array. */
const CHECKED = 8;

/** Somewhere to put code, and what that code has made available. */
interface Scope {
  readonly code: Code[];
  readonly made: Map<unknown, readonly Expression[]>[];
}

export class Lanes {
  readonly frame: Expression;
  readonly seat: Expression;
  /** Where the value returned at x = 0 of this row would go. */
  readonly result: Expression;
  readonly y: Expression;
  readonly start: Expression;
  readonly end: Expression;
  readonly x: Local;
  readonly steering: Steering;

  /** Runs before the setup. */
  readonly entry: Code[] = [];
  private scope: Scope = { code: [], made: [] };
  /** For each enclosing loop, the scope that it stands in. */
  private readonly outside: Scope[] = [];
  private seldomDepth = 0;
  private readonly scalars = new Map<Value, Expression>();
  private readonly parts = new Map<Value, readonly Expression[]>();
  private readonly masks = new Map<Value, Mask>();
  private readonly checkedArrays: Storage[] = [];
  private readonly fixed = new Map<string, Expression>();
  private readonly scopes: Scope[] = [this.scope];

  constructor(
    readonly target: Target,
    readonly func: Func,
    readonly count: number,
    readonly shapes: Shapes,
    /** Whether idle lanes may lie past the end of the iterations, where nothing is known of their indices. */
    readonly isPartial: boolean,
  ) {
    [this.frame, this.seat, this.result, this.y, this.start, this.end] = func.params;
    this.x = func.local('i32');
    this.steering = new Steering(target, count);
  }

  get code(): Code[] {
    return this.scope.code;
  }

  emit(...code: Code[]): void {
    this.scope.code.push(code);
  }

  /** Collects the code that `fill` emits. What it derives on the way is forgotten afterwards. */
  nested(fill: () => void): Code {
    const outer = this.scope;
    const inner: Scope = { code: [], made: [] };
    this.scopes.push(inner);
    this.scope = inner;
    fill();
    this.scopes.pop();
    this.scope = outer;
    return inner.code;
  }

  /** Collects one arm of many. Its constants are built on the spot: those of all the arms are too many to keep. */
  seldom(fill: () => void): Code {
    this.seldomDepth++;
    const code = this.nested(fill);
    this.seldomDepth--;
    return code;
  }

  /** Collects a loop's body. What it needs of outer values is emitted here, ahead of the loop. */
  nestedLoop(fill: () => void): Code {
    this.outside.push(this.scope);
    const code = this.nested(fill);
    this.outside.pop();
    return code;
  }

  hold(value: Expression, into = this.scope.code): Expression {
    if (value.kind === 'literal' || (value.kind === 'local' && value.isHeld)) return value;
    const local = this.func.local(value.type, true);
    into.push(local.set(value));
    return local;
  }

  holdAll(parts: readonly Expression[]): Expression[] {
    return parts.map((part) => this.hold(part));
  }

  /** For the instructions that every target has. */
  apply(name: VectorOp, type: Type, a: Expression, b?: Expression): Expression {
    return this.target.apply(name, type, a, b) as Expression;
  }

  /** Something that does not change during the call, computed on entry. */
  once(key: string, make: () => Expression): Expression {
    let value = this.fixed.get(key);
    if (!value) {
      value = this.hold(make(), this.entry);
      this.fixed.set(key, value);
    }
    return value;
  }

  field(slot: number, offset: number, cell: Cell = 'i32'): Expression {
    return this.once(`slot ${slot} ${offset}`, () => load(cell, at(this.frame, slotOffset(slot) + offset)));
  }

  private pinned(value: Expression): Expression {
    return this.target.pin?.(value, at(this.seat, SEAT.spare)) ?? value;
  }

  /** A vector that does not change during the call. */
  fixedVector(key: string, make: () => Expression): Expression {
    return this.once(key, () => this.pinned(make()));
  }

  /** A constant vector, given each of its 32-bit words. */
  words(wordAt: (k: number) => number): Expression {
    const words = sequence(this.target.bits / 32, wordAt);
    const bytes = () => new Uint8Array(sequence(4 * words.length, (k) => words[k >> 2] >> (8 * (k & 3))));
    return this.fixedVector(`words ${words}`, () => literal('vector', bytes()));
  }

  /** `step` times the number of each lane, in 32 bits. */
  ramp(part: number, step: number): Expression {
    return this.words((lane) => ((part * this.target.bits) / 32 + lane) * step);
  }

  /** Derives something from a value once for each scope, outside the loops that the value is outside of. */
  private derive(
    subject: unknown,
    kind: number,
    level: number,
    make: () => readonly Expression[],
  ): readonly Expression[] {
    for (const { made } of this.scopes) {
      const known = made[kind]?.get(subject);
      if (known) return known;
    }
    const here = this.scope;
    const home = this.outside[level] ?? here;
    this.scope = home;
    const hidden = this.scopes.splice(this.scopes.indexOf(home) + 1);
    const made = make();
    this.scopes.push(...hidden);
    this.scope = here;
    home.made[kind] = (home.made[kind] ?? new Map()).set(subject, made);
    return made;
  }

  /** Calls `check` unless it has been on every way here. */
  checkOnce(index: Value, array: Storage, check: () => void): void {
    if (!this.checkedArrays.includes(array)) this.checkedArrays.push(array);
    this.derive(index, CHECKED + this.checkedArrays.indexOf(array), this.outside.length, () => {
      check();
      return [];
    });
  }

  varies(value: Value): boolean {
    return Number.isNaN(this.shapes.strideOf(value));
  }

  vectorCount(bits: number): number {
    return Math.ceil((this.count * bits) / this.target.bits);
  }

  /** Whether lanes of this width leave no garbage in their vectors. */
  fills(bits: number): boolean {
    return this.count * bits >= this.target.bits;
  }

  bindScalar(value: Value, code: Expression): void {
    this.scalars.set(value, code);
  }

  bindVectors(value: Value, parts: readonly Expression[]): void {
    this.parts.set(value, parts);
  }

  bindMask(value: Value, mask: Mask): void {
    this.masks.set(value, mask);
  }

  /** Whether the value is computed outside the loop that is being emitted. */
  private isOuter(value: Value): boolean {
    return value.level < this.outside.length;
  }

  private keep(value: Value, parts: readonly Expression[]): readonly Expression[] {
    if (!this.target.pin || value.kind !== 'operation' || !this.isOuter(value)) return parts;
    return this.derive(value, KEPT, value.level, () => parts.map((part) => this.hold(this.pinned(part))));
  }

  /** The value in lane 0. It must not vary. */
  scalar(value: Value): Expression {
    const code = this.plainScalar(value);
    return value.kind === 'operation' && this.isOuter(value) ? this.keep(value, [code])[0] : code;
  }

  /** The same, as an index that may be negative. */
  signedScalar(value: Value): Expression {
    return this.derive(value, EXTENDED, value.level, () => [this.hold(signed(this.scalar(value)))])[0];
  }

  private plainScalar(value: Value): Expression {
    if (value.kind === 'constant') return constantCode(value);
    if (value.kind !== 'input') return this.scalars.get(value) as Expression;
    if (value.role === 'length') return this.field(value.slot, SLOT.length);
    if (value.role !== 'number') return this[value.role];
    return value.type === 'f64' ? this.field(value.slot, SLOT.float, 'f64') : this.field(value.slot, SLOT.integer);
  }

  /** Makes vectors of a value that does not vary, outside any loop that it does not depend on. */
  private spread(value: Value, make: () => readonly Expression[]): readonly Expression[] {
    const outer = this.isOuter(value);
    return this.derive(value, SPREAD, value.level, () =>
      this.holdAll(make().map((part) => (outer ? this.pinned(part) : part))),
    );
  }

  vectors(value: Value): readonly Expression[] {
    const { type } = value;
    const count = this.vectorCount(BITS[type]);
    const stride = this.shapes.strideOf(value);
    if (Number.isNaN(stride)) return this.keep(value, this.parts.get(value) as readonly Expression[]);
    const splat = () => this.target.splat(type, this.plainScalar(value));
    if (stride !== 0) {
      return this.spread(value, () => {
        const first = this.hold(splat());
        return sequence(count, (k) => this.apply('add', 'i32', first, this.ramp(k, stride)));
      });
    }
    let all: Expression;
    if (isConstant(value, 0)) all = this.target.zero;
    else if (value.kind !== 'constant') [all] = this.spread(value, () => [splat()]);
    else all = this.seldomDepth > 0 ? this.hold(splat()) : this.fixedVector(`constant ${value.id}`, splat);
    return sequence(count, () => all);
  }

  lane(type: Type, parts: readonly Expression[], lane: number): Expression {
    const perVector = this.target.bits / BITS[type];
    return this.target.lane(type, parts[Math.floor(lane / perVector)], lane % perVector);
  }

  /** The width at which a boolean is held, if it varies. */
  maskBits(value: Value): number | undefined {
    return this.masks.get(value)?.bits;
  }

  mask(value: Value, bits: number): readonly Expression[] {
    const { target, steering } = this;
    const held = this.masks.get(value);
    if (held) return this.resize(held, bits, value.level);
    if (bits === 1) return [op('and', op('neg', this.scalar(value)), steering.every)];
    const { predication } = target;
    const maskOf = (flags: Expression) => predication?.maskOf(flags) ?? target.splat('i32', flags);
    const [all] =
      value.kind === 'constant'
        ? [predication?.maskOf(i32(-value.value)) ?? (value.value ? target.ones : target.zero)]
        : this.spread(value, () => [maskOf(op('neg', this.plainScalar(value)))]);
    return sequence(this.vectorCount(bits), () => all);
  }

  /** The control mask for a mask of any width. */
  control(mask: Mask): Expression {
    return this.steering.mask(this.resize(mask, this.steering.bits)[0]).parts[0];
  }

  /** Whether a mask of one vector holds in any of the step's lanes. */
  any(bits: number, mask: Expression): Expression {
    return this.fills(bits) ? this.target.any(bits, mask) : this.steering.any(this.control({ bits, parts: [mask] }));
  }

  resize(mask: Mask, bits: number, level = this.outside.length): readonly Expression[] {
    const { target } = this;
    if (mask.bits === bits) return mask.parts;
    return this.derive(mask, Math.log2(bits), level, () => {
      if (bits === 1) return [this.hold(this.toBits(mask))];
      if (mask.bits === 1) return this.holdAll(this.fromBits(mask.parts[0], bits));
      if (mask.bits > bits) {
        const wide = this.resize(mask, bits * 2, level);
        return this.holdAll(pairs(wide, (a, b) => target.narrowMask(2 * bits, a, b)));
      }
      const narrow = this.resize(mask, bits / 2, level);
      return this.holdAll(sequence(this.vectorCount(bits), (k) => target.widenMask(bits / 2, narrow[k >> 1], k & 1)));
    });
  }

  private toBits({ bits, parts }: Mask): Expression {
    const { target } = this;
    if (target.predication && parts.length > 1)
      return this.toBits({ bits: bits / 2, parts: pairs(parts, (a, b) => target.narrowMask(bits, a, b)) });
    let pieces = parts.map((part) => target.signs(bits, part));
    for (let size = target.bits / bits; pieces.length > 1; size *= 2)
      pieces = pairs(pieces, (low, high) => op('or', low, op('shl', high, size)));
    return this.fills(bits) ? pieces[0] : op('and', pieces[0], this.steering.every);
  }

  /** Where a mask is a vector, every lane gets the bits, and looks at its own. */
  private fromBits(flags: Expression, bits: number): Expression[] {
    const { target } = this;
    const perVector = target.bits / bits;
    const shifted = (k: number) => (k > 0 ? op('ushr', flags, k * perVector) : flags);
    const { predication } = target;
    if (predication) return sequence(this.vectorCount(bits), (k) => predication.maskOf(shifted(k)));
    const type = bits === 16 ? 'i16' : 'i32';
    const whole = bits === 16 ? undefined : this.hold(target.splat(type, flags));
    return sequence(this.vectorCount(bits), (k) => {
      const own = this.words((word) => (whole ? 1 << (k * perVector + word / (bits / 32)) : 0x20001 << (2 * word)));
      const all = whole ?? target.splat(type, shifted(k));
      return this.apply('eq', type, this.apply('and', type, all, own), own);
    });
  }
}
