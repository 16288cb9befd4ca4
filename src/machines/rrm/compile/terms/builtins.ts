/**
 * Maude's truth values, and its integers as far as 32 bits go. A result that would not fit stops the run.
 *
 * A primitive has its operands in `aLow` to `bHigh`, and leaves its result in the cell's first two children. The cells
 * that take part are those in `mask`.
 */
import { becomeTruth } from './equality.js';
import { fetch, labelOf, normalLabel, REWROTE } from './runtime.js';
import { apply, INTEGER, literal, type Shape } from './shapes.js';
import type { Emitter, System } from './system.js';

export const LARGEST_INTEGER = 2 ** 31 - 1;

const [A, B, RESULT] = [
  ['r13', 'r14'],
  ['r15', 'below2'],
  ['child0', 'child1'],
] as const;
type Pair = readonly [low: string, high: string];

const OPERANDS = [A, B]
  .flatMap((pair, k) => pair.map((to, word) => fetch(to, `child${k}`, `child${word}`, `operand${k}${word}`)))
  .join('');

const add = ([low, high]: Pair, a: Pair, b: Pair) => `
  add ${low}, ${a[0]}, ${b[0]}
  sltu word, ${low}, ${b[0]}
  add ${high}, ${a[1]}, ${b[1]}
  add ${high}, ${high}, word`;

const subtract = ([low, high]: Pair, a: Pair, b: Pair) => `
  sltu word, ${a[0]}, ${b[0]}
  sub ${low}, ${a[0]}, ${b[0]}
  sub ${high}, ${a[1]}, ${b[1]}
  sub ${high}, ${high}, word`;

const move = (to: Pair, from: Pair) => `\nmov ${to[0]}, ${from[0]}\nmov ${to[1]}, ${from[1]}`;

const double = ([low, high]: Pair) => `
  shr word, ${low}, 15
  add ${low}, ${low}, ${low}
  add ${high}, ${high}, ${high}
  or ${high}, ${high}, word`;

/** Leaves 1 or 0 in `word`. */
const isLess = (a: Pair, b: Pair, compare = 'slt') => `
  sltu word, ${a[0]}, ${b[0]}
  seq found, ${a[1]}, ${b[1]}
  and word, word, found
  ${compare} found, ${a[1]}, ${b[1]}
  or word, word, found`;

const negateIf = (sign: string, [low, high]: Pair) => `
  iflt ${sign}, 0
  xor ${low}, ${low}, -1
  add ${low}, ${low}, 1
  seq word, ${low}, 0
  xor ${high}, ${high}, -1
  add ${high}, ${high}, word
  wake mask, 1`;

/** Leaves the sign of a product in `below0`. */
const MAGNITUDES = `xor below0, ${A[1]}, ${B[1]}${negateIf(A[1], A)}${negateIf(B[1], B)}${move(RESULT, ['0', '0'])}`;

/** Shift and add, for as long as any cell has bits left. The sign of `below1` says that the product is too large. */
const MULTIPLY = `
  ${MAGNITUDES}
  mov below1, 0
multiplyBit:
  or word, ${B[0]}, ${B[1]}
  ifne word, 0
  bnone multiplied
  or below1, below1, ${A[1]}
  save found
  ifany ${B[0]}, 1
  ${add(RESULT, RESULT, A)}
  or below1, below1, ${RESULT[1]}
  wake found, 1
  ${double(A)}
  shl word, ${B[1]}, 15
  shr ${B[0]}, ${B[0]}, 1
  or ${B[0]}, ${B[0]}, word
  shr ${B[1]}, ${B[1]}, 1
  jmp multiplyBit
multiplied:
  wake mask, 1
  ${negateIf('below0', RESULT)}`;

/** Long division of the magnitudes. The quotient replaces the dividend, whose sign is left in `below1`. */
const DIVIDE = `
  mov below1, ${A[1]}
  ${MAGNITUDES}
  mov probes, 32
  ifne ${A[1]}, 0
  bany divideBit
  wake mask, 1
  ${move([A[1], A[0]], [A[0], '0'])}
  mov probes, 16
divideBit:
  wake mask, 1
  ${double(RESULT)}
  shr word, ${A[1]}, 15
  or ${RESULT[0]}, ${RESULT[0]}, word
  ${double(A)}
  ${isLess(RESULT, B, 'sltu')}
  ifeq word, 0
  ${subtract(RESULT, RESULT, B)}
  or ${A[0]}, ${A[0]}, 1
  sub probes, probes, 1
  bne probes, 0, divideBit
  wake mask, 1`;

type Arithmetic = (emit: Emitter, name: string) => string;

const tooLargeIf = (sign: string, emit: Emitter, name: string) =>
  `\niflt ${sign}, 0\n${emit.fault(`a result of \`${name}\` does not fit in 32 bits`)}\nwake mask, 1`;

const divide: Arithmetic = (emit, name) => `
  or word, ${B[0]}, ${B[1]}
  ifeq word, 0
  ${emit.fault(`\`${name}\` is applied to 0`)}
  wake mask, 1
  ${emit.call('divide', DIVIDE)}`;

const choose = (a: Pair, b: Pair) => () =>
  `${isLess(a, b)}${move(RESULT, B)}\nifne word, 0${move(RESULT, A)}\nwake mask, 1`;
const bitwise = (name: string) => () => RESULT.map((to, k) => `${name} ${to}, ${A[k]}, ${B[k]}`).join('\n');

const ARITHMETIC: Readonly<Record<string, Arithmetic>> = {
  add: (emit, name) => `${add(RESULT, A, B)}
    xor word, ${A[1]}, ${RESULT[1]}
    xor found, ${B[1]}, ${RESULT[1]}
    and word, word, found${tooLargeIf('word', emit, name)}`,
  subtract: (emit, name) => `${subtract(RESULT, A, B)}
    xor word, ${A[1]}, ${RESULT[1]}
    xor found, ${A[1]}, ${B[1]}
    and word, word, found${tooLargeIf('word', emit, name)}`,
  multiply: (emit, name) => emit.call('multiply', MULTIPLY) + tooLargeIf('below1', emit, name),
  quotient: (emit, name) =>
    divide(emit, name) + move(RESULT, A) + tooLargeIf(A[1], emit, name) + negateIf('below0', RESULT),
  remainder: (emit, name) => divide(emit, name) + negateIf('below1', RESULT),
  min: choose(A, B),
  max: choose(B, A),
  bitAnd: bitwise('and'),
  bitOr: bitwise('or'),
  bitXor: bitwise('xor'),
};

const COMPARISONS: Readonly<Record<string, string>> = {
  less: isLess(A, B),
  greater: isLess(B, A),
  atMost: `${isLess(B, A)}\nxor word, word, 1`,
  atLeast: `${isLess(A, B)}\nxor word, word, 1`,
};

const CONNECTIVES: Readonly<Record<string, (a: boolean, b: boolean) => boolean>> = {
  and: (a, b) => a && b,
  or: (a, b) => a || b,
  xor: (a, b) => a !== b,
  implies: (a, b) => !a || b,
};

/** Applies the built-in operator with that meaning. */
type Call = (native: string, ...args: Shape[]) => Shape;

/** Those that are written with others. Their arguments must have the sorts that Maude declares. */
const DERIVED: Readonly<Record<string, (call: Call, args: readonly Shape[], system: System) => Shape>> = {
  successor: (call, [a]) => call('add', a, literal(1)),
  minus: (call, [a]) => call('subtract', literal(0), a),
  abs: (call, [a]) => call('max', a, call('minus', a)),
  distance: (call, [a, b]) => call('abs', call('subtract', a, b)),
  divides: (call, [a, b]) => call('equal', call('remainder', b, a), literal(0)),
  equal: (_, [a, b], system) => system.compare(a, b),
  unequal: (call, args) => call('not', call('equal', ...args)),
  not: (call, [a], { yes }) => call('xor', a, apply(yes)),
};

/** Those that recur, as what they give when the second argument is 0, and when it is not. */
const RECURSIVE: Readonly<Record<string, (call: Call, a: Shape, b: Shape) => readonly [Shape, Shape]>> = {
  power: (call, a, b) => [
    call('add', call('multiply', a, literal(0)), literal(1)),
    call('multiply', a, call('power', a, call('subtract', b, literal(1)))),
  ],
  gcd: (call, a, b) => [call('abs', a), call('gcd', b, call('remainder', a, b))],
};

const has = (table: object, native: string) => Object.hasOwn(table, native);

export const isBuiltIn = (native: string): boolean =>
  [ARITHMETIC, COMPARISONS, CONNECTIVES, DERIVED, RECURSIVE].some((table) => has(table, native));

/** It stops the run by itself, if an argument is not what it takes. */
export const checksItself = (native: string): boolean => has(ARITHMETIC, native) || has(COMPARISONS, native);

function define(system: System, symbol: number, native: string, name: string, call: Call): void {
  const truth = (holds: boolean) => apply(holds ? system.yes : system.no);
  const kind = has(CONNECTIVES, native) ? 'true or false' : 'an integer';
  system.faults.set(symbol, `\`${name}\` is applied to a term that is not ${kind}`);
  if (has(CONNECTIVES, native)) {
    for (const a of [true, false])
      for (const b of [true, false])
        system.addRule(apply(symbol, truth(a), truth(b)), truth(CONNECTIVES[native](a, b)));
  } else if (has(RECURSIVE, native)) {
    const [a, b] = system.addVariables(2);
    const [atZero, otherwise] = RECURSIVE[native](call, a, b);
    system.addRule(apply(symbol, a, literal(0)), atZero);
    system.addRule(apply(symbol, a, b), otherwise);
  } else {
    const becomeInteger = `mov label, ${labelOf(INTEGER)}\nmov todo, 2\nany news, ${REWROTE}`;
    system.primitives.set(symbol, (emit) =>
      [
        ...[0, 1].map((k) => `ifeq below${k}, ${normalLabel(INTEGER)}`),
        emit.call('operands', OPERANDS),
        has(COMPARISONS, native)
          ? COMPARISONS[native] + becomeTruth(system)
          : `${ARITHMETIC[native](emit, name)}\n${becomeInteger}`,
      ].join('\n'),
    );
  }
}

/** An associative operator may have more than two arguments. `nameOf` gives the name that a message uses. */
export function builtIns(system: System, nameOf: (native: string) => string): Call {
  const call: Call = (native, ...args) => {
    if (has(DERIVED, native)) return DERIVED[native](call, args, system);
    const half = args.length >> 1;
    if (args.length === 1) return args[0];
    const symbol = system.helper(native, 2, (one) => define(system, one, native, nameOf(native), call));
    return apply(symbol, call(native, ...args.slice(0, half)), call(native, ...args.slice(half)));
  };
  return call;
}
