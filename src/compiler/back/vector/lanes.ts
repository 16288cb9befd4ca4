/**
 * Where the values of one function live. A step runs `count` iterations, so a value that varies takes as many vectors
 * as its width needs, and the instructions for those vectors stand side by side. A value that is the same in all
 * lanes, or grows by a fixed stride, is held as the scalar of lane 0 until an operation needs it as vectors.
 */
import type { Shapes } from '../../middle/analysis/shapes.js';
import { isConstant, type Type, type Value } from '../../middle/ir/nodes.js';
import { SEAT, SLOT, slotOffset } from '../layout.js';
import { type Code, type Func, i32, type Local, memory, op, shuffle, type ValueType, v128 } from '../wasm/code.js';
import { constantCode, scalarType } from './scalars.js';

export const BITS: Record<Type, number> = { bool: 0, i16: 16, i32: 32, i64: 64, f32: 32, f64: 64 };
export const SHAPE: Record<Type, string> = {
  bool: '',
  i16: 'i16x8',
  i32: 'i32x4',
  i64: 'i64x2',
  f32: 'f32x4',
  f64: 'f64x2',
};

export function sequence<T>(length: number, item: (k: number) => T): T[] {
  const items: T[] = [];
  for (let k = 0; k < length; k++) items.push(item(k));
  return items;
}

export const ZERO: Code = v128(sequence(16, () => 0));
export const ONES: Code = v128(sequence(16, () => 255));

/** All ones or all zeros in each lane. Its width is that of the values that were compared. */
export interface Mask {
  readonly bits: number;
  readonly parts: readonly Code[];
}

/** Picks lanes of `bytes` bytes from two vectors. */
export function pickLanes(a: Code, b: Code, bytes: number, lanes: readonly number[]): Code {
  return shuffle(
    a,
    b,
    sequence(16, (k) => lanes[Math.floor(k / bytes)] * bytes + (k % bytes)),
  );
}

export const pairs = (parts: readonly Code[], join: (a: Code, b: Code) => Code): Code[] =>
  sequence(parts.length / 2, (k) => join(parts[2 * k], parts[2 * k + 1]));

/** The parameters of every version of a kernel's body. */
export const PARAMS: readonly ValueType[] = ['i32', 'i32', 'i32', 'i32', 'i32', 'i32'];

/** What can be derived from a value. A mask of another width is filed under the logarithm of that width. */
const SPREAD = 0;
const KEPT = 1;

/** Somewhere to put code, and what that code has made available. */
interface Scope {
  readonly code: Code[];
  readonly made: Map<unknown, readonly Code[]>[];
}

export class Lanes {
  readonly frame: Code;
  readonly seat: Code;
  /** Where the value returned at x = 0 of this row would go. */
  readonly result: Code;
  readonly y: Code;
  readonly start: Code;
  readonly end: Code;
  readonly x: Local;
  /** The width of the masks that steer control flow: all lanes fit one vector. */
  readonly controlBits: number;

  /** Runs before the setup. */
  readonly entry: Code[] = [];
  private scope: Scope = { code: [], made: [] };
  /** For each enclosing loop, the scope that it stands in. */
  private readonly outside: Scope[] = [];
  private seldomDepth = 0;
  private readonly scalars = new Map<Value, Code>();
  private readonly parts = new Map<Value, readonly Code[]>();
  private readonly masks = new Map<Value, Mask>();
  private readonly fixed = new Map<string, Code>();
  private readonly scopes: Scope[] = [this.scope];

  constructor(
    readonly func: Func,
    readonly count: number,
    readonly shapes: Shapes,
  ) {
    [this.frame, this.seat, this.result, this.y, this.start, this.end] = func.params.map((param) => param.get);
    this.x = func.local('i32');
    this.controlBits = 128 / count;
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

  hold(type: ValueType, code: Code, into = this.scope.code): Code {
    const local = this.func.local(type);
    into.push(local.set(code));
    return local.get;
  }

  holdAll(parts: readonly Code[]): Code[] {
    return parts.map((part) => this.hold('v128', part));
  }

  /** Something that does not change during the call, computed on entry. */
  once(key: string, type: ValueType, make: () => Code): Code {
    let code = this.fixed.get(key);
    if (!code) {
      code = this.hold(type, make(), this.entry);
      this.fixed.set(key, code);
    }
    return code;
  }

  field(slot: number, offset: number, type: ValueType = 'i32'): Code {
    return this.once(`slot ${slot} ${offset}`, type, () =>
      memory(`${type}.load`, slotOffset(slot) + offset, this.frame),
    );
  }

  /**
   * Fixes where something is computed, by passing it through memory. Otherwise the V8 of Node 20 moves a computation
   * to its use, even into a loop, and rebuilds a constant vector with three instructions each time.
   */
  private pinned(type: ValueType, code: Code): Code {
    return [memory(`${type}.store`, SEAT.spare, this.seat, code), memory(`${type}.load`, SEAT.spare, this.seat)];
  }

  /** A vector that does not change during the call. */
  fixedVector(key: string, make: () => Code): Code {
    return this.once(key, 'v128', () => this.pinned('v128', make()));
  }

  /** The indices of a swizzle. V8 must see these, or it adds an instruction to guard against large ones. */
  pattern(values: readonly number[]): Code {
    return this.once(`pattern ${values}`, 'v128', () => v128(values));
  }

  integers(values: readonly number[]): Code {
    return this.fixedVector(`integers ${values}`, () => v128([...new Uint8Array(new Int32Array(values).buffer)]));
  }

  /** Derives something from a value once for each scope, outside the loops that the value is outside of. */
  private derive(subject: unknown, kind: number, level: number, make: () => readonly Code[]): readonly Code[] {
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

  varies(value: Value): boolean {
    return Number.isNaN(this.shapes.strideOf(value));
  }

  vectorCount(bits: number): number {
    return (this.count * bits) / 128;
  }

  bindScalar(value: Value, code: Code): void {
    this.scalars.set(value, code);
  }

  bindVectors(value: Value, parts: readonly Code[]): void {
    this.parts.set(value, parts);
  }

  bindMask(value: Value, mask: Mask): void {
    this.masks.set(value, mask);
  }

  /** Whether the value is computed outside the loop that is being emitted. */
  private isOuter(value: Value): boolean {
    return value.level < this.outside.length;
  }

  private keep(value: Value, type: ValueType, parts: readonly Code[]): readonly Code[] {
    if (value.kind !== 'operation' || !this.isOuter(value)) return parts;
    return this.derive(value, KEPT, value.level, () => parts.map((part) => this.hold(type, this.pinned(type, part))));
  }

  /** The value in lane 0. It must not vary. */
  scalar(value: Value): Code {
    const code = this.plainScalar(value);
    return value.kind === 'operation' && this.isOuter(value)
      ? this.keep(value, scalarType(value.type), [code])[0]
      : code;
  }

  private plainScalar(value: Value): Code {
    if (value.kind === 'constant') return constantCode(value);
    if (value.kind !== 'input') return this.scalars.get(value) as Code;
    if (value.role === 'length') return this.field(value.slot, SLOT.length);
    if (value.role !== 'number') return value.role === 'x' ? this.x.get : this[value.role];
    return this.field(value.slot, value.type === 'f64' ? SLOT.float : SLOT.integer, scalarType(value.type));
  }

  /** Makes vectors of a value that does not vary, outside any loop that it does not depend on. */
  private spread(value: Value, make: () => readonly Code[]): readonly Code[] {
    const outer = this.isOuter(value);
    return this.derive(value, SPREAD, value.level, () =>
      this.holdAll(make().map((part) => (outer ? this.pinned('v128', part) : part))),
    );
  }

  vectors(value: Value): readonly Code[] {
    const { type } = value;
    const count = this.vectorCount(BITS[type]);
    const stride = this.shapes.strideOf(value);
    if (Number.isNaN(stride)) return this.keep(value, 'v128', this.parts.get(value) as readonly Code[]);
    const splat = () => op(`${SHAPE[type]}.splat`, this.plainScalar(value));
    if (stride !== 0) {
      const steps = (k: number) => this.integers(sequence(4, (lane) => (4 * k + lane) * stride));
      return this.spread(value, () => sequence(count, (k) => op('i32x4.add', splat(), steps(k))));
    }
    if (isConstant(value, 0)) return sequence(count, () => ZERO);
    if (value.kind === 'constant' && this.seldomDepth > 0)
      return new Array<Code>(count).fill(this.hold('v128', splat()));
    const all =
      value.kind === 'constant'
        ? this.fixedVector(`constant ${value.id}`, splat)
        : this.spread(value, () => [splat()])[0];
    return sequence(count, () => all);
  }

  /** The width at which a boolean is held, if it varies. */
  maskBits(value: Value): number | undefined {
    return this.masks.get(value)?.bits;
  }

  mask(value: Value, bits: number): readonly Code[] {
    const held = this.masks.get(value);
    if (held) return this.resize(held, bits, value.level);
    const [all] =
      value.kind === 'constant'
        ? [value.value ? ONES : ZERO]
        : this.spread(value, () => [op('i32x4.splat', op('i32.sub', i32(0), this.plainScalar(value)))]);
    return sequence(this.vectorCount(bits), () => all);
  }

  resize(mask: Mask, bits: number, level = this.outside.length): readonly Code[] {
    if (mask.bits === bits) return mask.parts;
    return this.derive(mask, Math.log2(bits), level, () => {
      if (mask.bits > bits) {
        // Saturation keeps all-ones and zero as they are, whatever the width of the lanes.
        const narrow = bits === 8 ? 'i8x16.narrow_i16x8_s' : 'i16x8.narrow_i32x4_s';
        return this.holdAll(pairs(this.resize(mask, bits * 2, level), (a, b) => op(narrow, a, b)));
      }
      const perHalf = 128 / bits;
      const half = (part: Code, first: number) =>
        pickLanes(
          part,
          part,
          bits / 16,
          sequence(2 * perHalf, (k) => first + (k >> 1)),
        );
      return this.holdAll(this.resize(mask, bits / 2, level).flatMap((part) => [half(part, 0), half(part, perHalf)]));
    });
  }

  controlMask(code: Code): Mask {
    return { bits: this.controlBits, parts: [code] };
  }

  /** `all_true` or `bitmask` of a control mask. */
  summary(name: 'all_true' | 'bitmask', code: Code): Code {
    return op(`i${this.controlBits}x${this.count}.${name}`, code);
  }
}
