/** The standard objects, and the standard functions on numbers. Each function is an entry of one table. */
import { ELEMENTS } from '../middle/ir/elements.js';
import type { NumberOp, Value } from '../middle/ir/nodes.js';
import type { NumberBuilder } from '../middle/ir/numbers.js';
import { BOOLEAN, type Builtin, type Scalar, scalar } from './abstract-values.js';

interface NumericFunction {
  /** How many arguments it needs. */
  readonly arity: number;
  /** Set for a test that is false of whatever is not a number. */
  readonly strict?: boolean;
  readonly lower: (build: NumberBuilder, ...args: Value[]) => Scalar;
}

const number = (arity: number, lower: (build: NumberBuilder, ...args: Value[]) => Value): NumericFunction => ({
  arity,
  lower: (build, ...args) => scalar(lower(build, ...args)),
});

const test = (lower: (build: NumberBuilder, ...args: Value[]) => Value, strict = true, arity = 1): NumericFunction => ({
  arity,
  strict,
  lower: (build, ...args) => scalar(lower(build, ...args), BOOLEAN),
});

const direct = (op: NumberOp, arity: number) =>
  number(arity, (build, ...args) => build.apply(op, ...args.slice(0, arity)));

const fold = (op: NumberOp, empty: number) =>
  number(0, (build, ...args) => (args.length ? args.reduce((a, b) => build.apply(op, a, b)) : build.constant(empty)));

const notANumber = (build: NumberBuilder, x: Value) => build.apply('not', build.apply('eq', x, x));
const finite = (build: NumberBuilder, x: Value) => build.apply('lt', build.apply('abs', x), Infinity);
const whole = (build: NumberBuilder, x: Value, limit: number) =>
  build.apply('both', build.apply('eq', build.apply('trunc', x), x), build.apply('lt', build.apply('abs', x), limit));

/** Scales by the largest operand, so that no square overflows, and sums with Kahan's compensation. */
function hypot(build: NumberBuilder, ...args: Value[]): Value {
  const apply = build.apply.bind(build);
  if (args.length === 2) return apply('hypot', ...args);
  const sizes = args.map((arg) => apply('abs', arg));
  if (sizes.length < 2) return sizes[0] ?? build.constant(0);
  const largest = sizes.reduce((a, b) => apply('max', a, b));
  let sum: Value = build.constant(0);
  let lost: Value = sum;
  for (const size of sizes) {
    const scaled = apply('div', size, largest);
    const term = apply('sub', apply('mul', scaled, scaled), lost);
    const next = apply('add', sum, term);
    lost = apply('sub', apply('sub', next, sum), term);
    sum = next;
  }
  const infinite = sizes.map((size) => apply('eq', size, Infinity)).reduce((a, b) => apply('either', a, b));
  const usual = apply('select', apply('eq', largest, 0), 0, apply('mul', apply('sqrt', sum), largest));
  return apply('select', infinite, Infinity, usual);
}

/** Rounds to 11 bits, or to a multiple of 2 ** -24, by adding and removing a number with that last place. */
function f16round(build: NumberBuilder, x: Value): Value {
  const apply = build.apply.bind(build);
  const size = apply('abs', x);
  const spread = apply('mul', size, 2 ** 42 + 1);
  const normal = apply('sub', spread, apply('sub', spread, size));
  const tiny = apply('sub', apply('add', size, 2 ** 28), 2 ** 28);
  const rounded = apply(
    'select',
    apply('le', 65520, size),
    Infinity,
    apply('select', apply('lt', size, 2 ** -14), tiny, normal),
  );
  return apply('select', apply('lt', x, 0), apply('neg', rounded), apply('select', apply('eq', x, 0), x, rounded));
}

const UNARY: readonly NumberOp[] = [
  ...(['abs', 'sqrt', 'cbrt', 'floor', 'ceil', 'trunc', 'round', 'fround', 'exp', 'expm1'] as const),
  ...(['log', 'log2', 'log10', 'log1p', 'sin', 'cos', 'tan', 'asin', 'acos', 'atan'] as const),
  ...(['sinh', 'cosh', 'tanh', 'asinh', 'acosh', 'atanh'] as const),
];

export const FUNCTIONS: ReadonlyMap<string, NumericFunction> = new Map([
  ...UNARY.map((op): [string, NumericFunction] => [`Math.${op}`, direct(op, 1)]),
  ['Math.clz32', direct('clz', 1)],
  ['Math.imul', direct('imul', 2)],
  ['Math.pow', direct('pow', 2)],
  ['Math.atan2', direct('atan2', 2)],
  ['Math.min', fold('min', Infinity)],
  ['Math.max', fold('max', -Infinity)],
  ['Math.hypot', number(0, hypot)],
  ['Math.f16round', number(1, f16round)],
  [
    'Math.sign',
    number(1, (b, x) => b.apply('select', b.apply('lt', 0, x), 1, b.apply('select', b.apply('lt', x, 0), -1, x))),
  ],
  ['isNaN', test(notANumber, false)],
  ['isFinite', test(finite, false)],
  ['Number.isNaN', test(notANumber)],
  ['Number.isFinite', test(finite)],
  ['Number.isInteger', test((build, x) => whole(build, x, Infinity))],
  ['Number.isSafeInteger', test((build, x) => whole(build, x, 2 ** 53))],
  [
    'Object.is',
    test(
      (b, x, y) => {
        const sameSign = b.apply('eq', b.apply('div', 1, x), b.apply('div', 1, y));
        const bothNaN = b.apply('both', notANumber(b, x), notANumber(b, y));
        return b.apply('either', b.apply('both', b.apply('eq', x, y), sameSign), bothNaN);
      },
      true,
      2,
    ),
  ],
]);

export const ATOMICS = ['add', 'sub', 'and', 'or', 'xor', 'exchange', 'compareExchange', 'load', 'store'] as const;

const GLOBALS = [
  ...['Math', 'Number', 'Boolean', 'String', 'Symbol', 'Object', 'Function', 'Array', 'Atomics', 'Reflect', 'JSON'],
  ...['ArrayBuffer', 'DataView', 'Date', 'Error', 'RangeError', 'TypeError', 'BigInt64Array', 'BigUint64Array'],
  ...['Map', 'Set', 'WeakMap', 'WeakSet', 'isNaN', 'isFinite', 'parseInt', 'parseFloat', 'console', ...ELEMENTS.keys()],
];

let known: { byValue: Map<unknown, Builtin>; byName: Map<string, Builtin> } | undefined;

function catalogue(): NonNullable<typeof known> {
  const [byValue, byName] = [new Map<unknown, Builtin>(), new Map<string, Builtin>()];
  const add = (name: string, value: unknown) => {
    const builtin = byValue.get(value) ?? { kind: 'builtin', name, value };
    if (value !== undefined) byValue.set(value, builtin);
    if (!byName.has(name)) byName.set(name, builtin);
  };
  const addMethods = (name: string, holder: object) => {
    for (const key of Object.getOwnPropertyNames(holder)) {
      const { value } = Object.getOwnPropertyDescriptor(holder, key) as PropertyDescriptor;
      const isStandard =
        typeof value === 'function' &&
        (name === 'console' || /\[native code]/.test(Function.prototype.toString.call(value)));
      if (isStandard && key !== 'constructor') add(`${name}.${key}`, value);
    }
  };
  const typed = Object.getPrototypeOf(Int8Array);
  const roots = [...GLOBALS.map((name) => [name, Reflect.get(globalThis, name)]), ['TypedArray', typed]];
  for (const [name, value] of roots) add(name, value);
  for (const [name, value] of roots) {
    if (!value) continue;
    if (value.prototype) add(`${name}.prototype`, value.prototype);
    addMethods(name, value);
    if (value.prototype) addMethods(`${name}.prototype`, value.prototype);
  }
  // An engine may lack the newest.
  for (const name of FUNCTIONS.keys()) if (!byName.has(name)) add(name, undefined);
  byName.delete('TypedArray');
  return { byValue, byName };
}

/** What a standard name such as `Math` or `Array.prototype` stands for. */
export function standardValue(name: string): Builtin | undefined {
  known ??= catalogue();
  return known.byName.get(name);
}

/** Recognises a standard function under another name, as after `const { sqrt } = Math`. */
export function builtinOf(value: unknown): Builtin | undefined {
  known ??= catalogue();
  return known.byValue.get(value);
}
