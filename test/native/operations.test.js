// Each operation of the target that LANEWISE_BACKEND chooses, alone, against its meaning in JavaScript.
import { expect, test } from 'vitest';
import {
  at,
  convert,
  i32,
  leave,
  literal,
  load,
  op,
  past,
  select,
  sequence,
  store,
  Unit,
} from '../../src/compiler/back/code.js';
import { BITS } from '../../src/compiler/back/target.js';
import { theHeap } from '../../src/runtime/heap.js';
import { Random } from '../fuzz/random.js';
import { backend, describeNative } from './support.js';

const ARRAYS = { i16: Int16Array, i32: Int32Array, i64: BigInt64Array, f32: Float32Array, f64: Float64Array };
const FLOATS = [0, -0, 1, -1, 0.5, -2.5, 3.5, 1e-40, 1e-320, 2 ** 31, -(2 ** 31), 2 ** 40 + 0.5, 1e30, NaN, Infinity];
const INTEGERS = [0, 1, -1, 31, 33, 255, 256, 2 ** 15, 2 ** 15 - 1, -(2 ** 31), 2 ** 31 - 1, 0x12345678, -77_777];
const AREA = 1024;

const random = new Random(1);
const valuesOf = (type, count) =>
  ARRAYS[type].from({ length: count }, () => {
    if (type[0] === 'f') return random.pick(FLOATS);
    return type === 'i64' ? BigInt(random.pick(INTEGERS)) * 0x1_0000_0003n : random.pick(INTEGERS);
  });
const unsigned = (value, type) => (type === 'i16' ? value & 0xffff : value >>> 0);
const truncate = (value) => (Math.abs(value) < 2 ** 31 ? Math.trunc(value) : -(2 ** 31));
const halfToEven = (a) => (Math.abs(a % 1) === 0.5 ? 2 * Math.round(a / 2) : Math.round(a));

/** For each, the types, the meaning, and the type of the result if that is another. */
const OPERATIONS = {
  add: ['i16 i32 i64 f32 f64', (a, b) => a + b],
  sub: ['i16 i32 i64 f32 f64', (a, b) => a - b],
  mul: ['i16 i32 f32 f64', (a, b, type) => (type[0] === 'i' ? Math.imul(a, b) : a * b)],
  div: ['f32 f64', (a, b) => a / b],
  min: ['i16 i32 f32 f64', (a, b) => Math.min(a, b)],
  max: ['i16 i32 f32 f64', (a, b) => Math.max(a, b)],
  atMost: ['f32 f64', (a, b) => [a, b][+(b < a)]],
  atLeast: ['f32 f64', (a, b) => [a, b][+(a < b)]],
  minUnsigned: ['i16 i32', (a, b, type) => Math.min(unsigned(a, type), unsigned(b, type))],
  maxUnsigned: ['i16 i32', (a, b, type) => Math.max(unsigned(a, type), unsigned(b, type))],
  mulRound: ['i16', (a, b) => (a * b + 2 ** 14) >> 15],
  and: ['i32 i64', (a, b) => a & b],
  or: ['i32 i64', (a, b) => a | b],
  xor: ['i32 i64', (a, b) => a ^ b],
  andNot: ['i32 i64', (a, b) => a & ~b],
  not: ['i32 i64', (a) => ~a],
  shl: ['i32', (a, b) => a << b],
  shr: ['i32', (a, b) => a >> b],
  ushr: ['i32', (a, b) => a >>> b],
  clz: ['i32', Math.clz32],
  neg: ['i16 i32 f32 f64', (a) => -a],
  abs: ['i16 i32 f32 f64', Math.abs],
  sqrt: ['f32 f64', Math.sqrt],
  floor: ['f32 f64', Math.floor],
  ceil: ['f32 f64', Math.ceil],
  trunc: ['f32 f64', Math.trunc],
  nearest: ['f32 f64', halfToEven],
  convert: ['i32', (a) => a, 'f32'],
  truncate: ['f32', truncate, 'i32'],
  eq: ['i16 i32 i64 f32 f64', (a, b) => a === b, 'mask'],
  ne: ['f64', (a, b) => a !== b, 'mask'],
  lt: ['i16 i32 f32 f64', (a, b) => a < b, 'mask'],
  le: ['i16 i32 f32 f64', (a, b) => a <= b, 'mask'],
  ltUnsigned: ['i16 i32', (a, b, type) => unsigned(a, type) < unsigned(b, type), 'mask'],
  leUnsigned: ['i16 i32', (a, b, type) => unsigned(a, type) <= unsigned(b, type), 'mask'],
};

describeNative('the target', () => {
  const { target } = backend;
  const size = target?.bits / 8;
  const countOf = (type) => target.bits / BITS[type];
  const heap = theHeap();
  const areas = sequence(4, () => heap.allocate(AREA));
  const bytesIn = (area) => new Uint8Array(heap.buffer, areas[area], AREA);
  const spots = areas.map((address) => at(i32(address)));
  const out = spots[3];

  /**
   * `build` gets up to three vectors of these values, and gives a vector, an `i32` or code that stores to `out`. With
   * `crowd`, so many other vectors are kept meanwhile, and the operands are in registers or spilled.
   */
  function run(inputs, Result, build, crowd = 0) {
    const unit = new Unit();
    const func = unit.define([], 'i32', 'step');
    const before = [];
    const hold = (value) => {
      const local = func.local(value.type, true);
      before.push(local.set(value));
      return local;
    };
    const others = sequence(crowd, () => hold(target.load(out, size)));
    const operands = inputs.map((_, k) => hold(target.load(spots[k], size)));
    const keep = crowd > 0 ? [...operands, ...others].map((one) => target.store(past(out, AREA / 2), size, one)) : [];
    const made = build(...operands);
    const stored = Array.isArray(made)
      ? made
      : made.type === 'i32'
        ? store('i32', out, made)
        : target.store(out, size, made);
    func.body = [before, stored, keep, leave(i32(0))];
    for (const [k, input] of inputs.entries()) bytesIn(k).set(new Uint8Array(input.buffer));
    bytesIn(3).fill(0);
    backend.load(target.assemble(unit)).exports.step(0, 0);
    return new Result(bytesIn(3).slice(0, size).buffer);
  }
  const check = (what, inputs, expected, build) => {
    for (const crowd of [0, 21])
      expect([what, ...run(inputs, expected.constructor, build, crowd).subarray(0, expected.length)]).toEqual([
        what,
        ...expected,
      ]);
  };
  const bitsOf = (tests) => Int32Array.of(tests.reduce((bits, holds, k) => bits | (holds << k), 0));
  /** The lanes that hold 0 in a random vector. */
  const someLanes = (type) => {
    const values = ARRAYS[type].from({ length: countOf(type) }, () =>
      (type === 'i64' ? BigInt : Number)(random.int(0, 1)),
    );
    return {
      values,
      holds: Array.from(values, (value) => !value),
      maskOf: (vector) => target.apply('eq', type, vector, target.zero),
    };
  };

  test.each(Object.entries(OPERATIONS))('%s', (name, [types, meaning, to]) => {
    for (const type of types.split(' ')) {
      const [a, b] = sequence(2, () => valuesOf(type, countOf(type)));
      const isUnary = meaning.length === 1;
      const constant = (value) => target.splat(type, literal(type === 'i16' ? 'i32' : type, value));
      const same = (values) => values.map(() => values[0]);
      const apply = (x, y) => {
        const result = target.apply(name, type, x, isUnary ? undefined : y);
        return to === 'mask' ? target.signs(BITS[type], result) : result;
      };
      const expected = (xs, ys) => {
        const results = Array.from(xs, (x, k) => meaning(x, ys[k], type));
        return to === 'mask' ? bitsOf(results) : ARRAYS[to ?? type].from(results);
      };
      if (!target.apply(name, type, target.zero, target.zero)) continue;
      check(type, [a, b], expected(a, b), apply);
      check(`${type} and a constant`, [a], expected(a, same(b)), (x) => apply(x, constant(b[0])));
      check(`a constant and ${type}`, [b], expected(same(a), b), (y) => apply(constant(a[0]), y));
    }
  });

  test.each(['f32', 'f64'])('scalars of %s', (type) => {
    const other = type === 'f32' ? 'f64' : 'f32';
    const scalars = (cell, meaning, build, from = type) => {
      const [count, size] = [4, BITS[from] / 8];
      const [a, b] = sequence(2, () => valuesOf(from, count));
      const expected = ARRAYS[cell].from(a, (value, k) => meaning(value, b[k], from));
      const operands = (k) => [0, 1].map((area) => load(from, past(spots[area], k * size)));
      check(String(meaning), [a, b], expected, () =>
        sequence(count, (k) => store(cell, past(out, (k * BITS[cell]) / 8), build(...operands(k)))),
      );
    };
    for (const [name, [types, meaning, to]] of Object.entries(OPERATIONS)) {
      if (!types.includes(type) || name === 'truncate') continue;
      const apply = (a, b) => op(name, a, meaning.length > 1 ? b : undefined);
      scalars(to ? 'i32' : type, meaning, apply);
      // With both operands in registers.
      scalars(to ? 'i32' : type, meaning, (...both) => apply(...both.map((one) => op('neg', op('neg', one)))));
      if (to)
        scalars(
          type,
          (a, b) => (meaning(a, b) ? b : 7),
          (a, b) => select(apply(a, b), b, literal(type, 7)),
        );
    }
    scalars('i32', truncate, (a) => convert('i32', a, 'truncate'));
    scalars(
      'i32',
      (a) => a | 0,
      (a) => convert('i32', a, 'wrap'),
    );
    scalars(
      other,
      (a) => a,
      (a) => convert(other, a),
    );
    scalars(
      type,
      (a) => a,
      (a) => convert(type, a),
      'i32',
    );
    scalars(
      type,
      (a) => a >>> 0,
      (a) => convert(type, a, 'convertUnsigned'),
      'i32',
    );
    scalars(
      type,
      (a, b) => (a < b ? 1 : 2),
      (a, b) => select(op('lt', a, b), literal(type, 1), literal(type, 2)),
      'i32',
    );
    if (type === 'f32') return;
    for (const name of ['add', 'sub', 'and', 'or', 'xor'])
      scalars('i64', OPERATIONS[name][1], (a, b) => op(name, a, b), 'i64');
    scalars(
      'i32',
      (a, b) => a === b,
      (a, b) => op('eq', a, b),
      'i64',
    );
    scalars(
      'i64',
      (a) => BigInt.asUintN(64, a << 9n) >> 5n,
      (a) => op('ushr', op('shl', a, i32(9)), i32(5)),
      'i64',
    );
  });

  test('chains of bitwise operations, and rotations', () => {
    const names = ['and', 'or', 'xor', 'andNot', 'not'];
    const grow = (depth) =>
      depth === 0 ? random.int(0, 3) : [random.pick(names), grow(depth - 1), grow(random.int(0, depth - 1))];
    const fold = (tree, leaves, apply) =>
      typeof tree === 'number'
        ? leaves[tree]
        : apply(tree[0], fold(tree[1], leaves, apply), fold(tree[2], leaves, apply));
    for (let round = 0; round < 30; round++) {
      const [tree, type] = [grow(random.int(2, 3)), random.pick(['i32', 'i64'])];
      const [[fixed], ...inputs] = sequence(4, () => valuesOf(type, countOf(type)));
      const plain = (name, a, b) => OPERATIONS[name][1](a, b);
      const expected = inputs[0].map((_, k) => fold(tree, [...inputs.map((input) => input[k]), fixed], plain));
      check(String(tree), inputs, expected, (...leaves) =>
        fold(tree, [...leaves, target.splat(type, literal(type, fixed))], (name, a, b) =>
          target.apply(name, type, a, b),
        ),
      );
    }
    const words = valuesOf('i32', countOf('i32'));
    for (const [left, right] of [
      [7, 25],
      [7, 24],
    ]) {
      const shifted = (name, x, count) => target.apply(name, 'i32', x, i32(count));
      const expected = words.map((word) => (word >>> right) | (word << left));
      check('rotation', [words], expected, (x) =>
        target.apply('or', 'i32', shifted('ushr', x, right), shifted('shl', x, left)),
      );
    }
  });

  test.each(['i16', 'i32', 'i64'])('masks of %s', (type) => {
    const [bits, count] = [BITS[type], countOf(type)];
    const [first, second] = [someLanes(type), someLanes(type)];
    const masks = [first.values, second.values];
    const [yes, no] = sequence(2, () => valuesOf(type, count));
    const pick = (a, b) => a.map((value, k) => (first.holds[k] ? value : b[k]));
    const zeros = new ARRAYS[type](count);
    const { maskOf } = first;
    check('blend', [first.values, yes, no], pick(yes, no), (m, a, b) => target.blend(bits, maskOf(m), a, b));
    check('clear', [first.values, yes], pick(yes, zeros), (m, a) => target.apply('and', type, a, maskOf(m)));
    check('clear others', [first.values, no], pick(zeros, no), (m, a) => target.apply('andNot', type, a, maskOf(m)));
    for (const name of ['and', 'or', 'xor', 'andNot', 'not']) {
      const expected = bitsOf(first.holds.map((holds, k) => OPERATIONS[name][1](holds, second.holds[k]) & 1));
      check(name, masks, expected, (a, b) =>
        target.signs(bits, target.apply(name, type, maskOf(a), name === 'not' ? undefined : maskOf(b))),
      );
    }
    for (const half of bits < 64 ? [0, 1] : []) {
      const expected = bitsOf(first.holds.slice((half * count) / 2, ((half + 1) * count) / 2));
      check('widen', masks, expected, (a) => target.signs(2 * bits, target.widenMask(bits, maskOf(a), half)));
    }
    if (bits > 16) {
      const expected = bitsOf([...first.holds, ...second.holds]);
      check('narrow', masks, expected, (a, b) => target.signs(bits / 2, target.narrowMask(bits, maskOf(a), maskOf(b))));
    }
    const { predication, indexing } = target;
    if (!predication) return;
    const loadedMask = () => predication.maskOf(load('i32', spots[1]));
    const given = [yes, bitsOf(first.holds)];
    check('load', given, pick(yes, zeros), () => predication.load(spots[0], bits, false, loadedMask()));
    check('store', given, pick(yes, zeros), (a) => [predication.store(out, bits, a, loadedMask())]);
    if (!indexing || bits < 32) return;
    const indices = Int32Array.from({ length: 16 }, () => random.int(0, count - 1));
    const indexed = ({ base }, index) => at(literal('address', backend.origin + base.value), 0, index, bits / 8);
    for (const half of bits === 64 ? [0, 1] : [0]) {
      const own = indices.subarray(half * count, (half + 1) * count);
      const gathered = pick(
        yes.map((_, k) => yes[own[k]]),
        zeros,
      );
      const scattered = zeros.slice();
      for (const [k, index] of own.entries()) if (first.holds[k]) scattered[index] = yes[k];
      check('gather', [...given, indices], gathered, (_, __, index) =>
        indexing.gather(indexed(spots[0], index), half, bits, loadedMask()),
      );
      check('scatter', [...given, indices], scattered, (a, _, index) => [
        indexing.scatter(indexed(out, index), half, bits, a, loadedMask()),
      ]);
    }
  });

  test('conversions between widths', () => {
    for (const conversion of [
      'i16 i32',
      'i16 i32 unsigned',
      'i32 i64',
      'i32 i64 unsigned',
      'i32 f64',
      'i32 f64 unsigned',
      'f32 f64',
    ]) {
      const [from, to, isUnsigned] = conversion.split(' ');
      const [values, count] = [valuesOf(from, countOf(from)), countOf(to)];
      const convert = (value) => (to === 'i64' ? BigInt : Number)(isUnsigned ? unsigned(value, from) : value);
      for (const half of [0, 1]) {
        const expected = ARRAYS[to].from(values.subarray(half * count, (half + 1) * count), convert);
        check(conversion, [values], expected, (x) => target.widen(from, to, Boolean(isUnsigned), x, half));
      }
    }
    const clamped = (most) => (value) => Math.min(Math.max(value, 0), most);
    for (const [from, Result, convert, build] of [
      ['f64', Float32Array, Math.fround, (a, b) => target.narrow('f64', 'f32', a, b)],
      ['f64', Int32Array, truncate, (a, b) => target.narrow('f64', 'i32', a, b)],
      ['i64', Int32Array, (value) => Number(BigInt.asIntN(32, value)), (a, b) => target.narrow('i64', 'i32', a, b)],
      ['i32', Uint16Array, clamped(0xffff), (a, b) => target.pack(32, true, a, b)],
      ['i16', Uint8Array, clamped(0xff), (a, b) => target.pack(16, true, a, b)],
    ]) {
      const [low, high] = sequence(2, () => valuesOf(from, countOf(from)));
      check(
        `${from} to ${Result.name}`,
        [low, high],
        Result.from([...low, ...high], (value) => convert(value)),
        build,
      );
    }
  });

  test('pieces, lanes and rearrangements', () => {
    const [a, b, c] = sequence(3, () => Uint8Array.from({ length: AREA }, () => random.int(0, 255)));
    for (const [bytes, pitch] of [
      [1, 2],
      [2, 2],
      [4, 4],
      [8, 8],
      [16, 16],
    ]) {
      const offsets = sequence(size / pitch, () => bytes * random.int(0, 40));
      const expected = new Uint8Array(size).map((_, k) =>
        k % pitch < bytes ? a[offsets[Math.floor(k / pitch)] + (k % pitch)] : 0,
      );
      check(`gather ${bytes}`, [a], expected, () =>
        target.gather(
          offsets.map((offset) => past(spots[0], offset)),
          bytes,
          pitch,
        ),
      );
      const places = sequence(size / bytes, (k) => k * bytes);
      const reversed = new Uint8Array(size).map((_, k) => a[size - bytes - k + 2 * (k % bytes)]);
      check(`store ${bytes}`, [a], reversed, (x) =>
        places.map((place) => target.storePiece(past(out, size - bytes - place), bytes, x, place)),
      );
    }
    for (const type of ['i16', 'i32', 'f32', 'f64']) {
      const values = valuesOf(type, countOf(type));
      const lanesOf = (x) => sequence(values.length, (k) => target.lane(type, x, k));
      check(`lanes of ${type}`, [values], values.toReversed(), (x) => target.fromLanes(type, lanesOf(x).reverse()));
      check(
        `splat ${type}`,
        [values],
        values.map(() => values[3]),
        (x) => target.splat(type, target.lane(type, x, 3)),
      );
    }
    for (let round = 0; round < 40; round++) {
      const unit = random.pick([1, 4, 4, 4]);
      const choices = sequence(16 / unit, () => [random.int(0, round % 3), unit * random.int(0, 16 / unit - 1)]);
      const picks = sequence(size, (k) => choices[Math.floor((k % 16) / unit)]).map(([source, place], k) => [
        source,
        place + (k % unit),
      ]);
      const expected = Uint8Array.from(picks, ([source, place], k) => [a, b, c][source][(k & ~15) + place]);
      check(String(choices), [a, b, c], expected, (...sources) =>
        target.rearrange(picks.map(([source, place]) => [sources[source], place])),
      );
    }
  });
});
