/** Times a kernel against its own function in a plain loop, both warm, and checks the answers. */
import { FLOAT64, type TypedArray } from '../../compiler/middle/ir/elements.js';
import type { Outcome } from '../../compiler/middle/plan.js';
import type { Engine } from '../../kernel/kernel.js';
import type { WholeEngine } from '../../kernel/whole/compile.js';
import { duration, say } from '../shared/print.js';
import { type Agreement, allowanceFor, judge, type Pair } from './agreement.js';
import { argumentsOf, type Bound } from './bind.js';
import { plainLoops } from './plain-loop.js';
import type { Size } from './request.js';
import { resultsIn } from './returned.js';
import type { Callee } from './survey.js';

export interface Comparison extends Agreement {
  readonly milliseconds: number;
  readonly plainMilliseconds: number;
  readonly ratio: number;
}

/** In milliseconds: how long each side is repeated for, and the run that is long enough to have warmed itself. */
const BUDGET = 200;
const LONG = 2000;
const MIN_RUNS = 3;

const arrayOf = ({ value }: Bound) => value as TypedArray;

/** Ordinary copies of the arrays that a run is going to change. */
export const snapshot = (bound: readonly Bound[]): Map<Bound, TypedArray> =>
  new Map(bound.filter(({ written }) => written).map((one) => [one, arrayOf(one).slice()]));

function bestOf<T>(loop: () => T, reset: () => void): { milliseconds: number; result: T } {
  const begun = performance.now();
  for (let runs = 1, milliseconds = Infinity; ; runs++) {
    reset();
    const start = performance.now();
    const result = loop();
    const end = performance.now();
    milliseconds = Math.min(milliseconds, end - start);
    if (milliseconds > LONG || (runs >= MIN_RUNS && end - begun > BUDGET)) return { milliseconds, result };
  }
}

const listed = (result: TypedArray | number) => (typeof result === 'number' ? Float64Array.of(result) : result);

/** Times `run` on the bound arrays, and then each of `plainRuns` on ordinary copies. `initial` is from `snapshot`. */
function race<T>(
  callee: Callee,
  bound: readonly Bound[],
  initial: ReadonlyMap<Bound, TypedArray>,
  run: (args: unknown[]) => T,
  plainRuns: (args: unknown[]) => (() => T)[],
) {
  const resetter = (target: (one: Bound) => TypedArray) => () => {
    for (const [one, values] of initial) target(one).set(values);
  };
  const args = argumentsOf(callee, bound);
  const ours = bestOf(() => run(args), resetter(arrayOf));
  if (ours.milliseconds > BUDGET) say('Timing plain JavaScript, which takes longer...');

  const copies = new Map(bound.map((one) => [one, typeof one.value === 'object' ? one.value.slice() : one.value]));
  const copyOf = (one: Bound) => copies.get(one) as TypedArray;
  const plainArgs = argumentsOf(callee, bound, copyOf);
  const [plain] = plainRuns(plainArgs)
    .map((loop) => bestOf(loop, resetter(copyOf)))
    .sort((a, b) => a.milliseconds - b.milliseconds);
  const pairs = [...initial.keys()].map(
    (one): Pair => ({ name: one.parameter.name, ours: arrayOf(one), plain: copyOf(one) }),
  );
  const { milliseconds } = ours;
  const times = { milliseconds, plainMilliseconds: plain.milliseconds, ratio: plain.milliseconds / milliseconds };
  return { ours: ours.result, plain: plain.result, pairs, times, args, plainArgs, resetPlain: resetter(copyOf) };
}

/** The kernel's arrays end as one run leaves them. */
export function compare(
  engine: Engine,
  outcome: Outcome,
  size: Size,
  bound: readonly Bound[],
  initial: ReadonlyMap<Bound, TypedArray>,
): Comparison {
  const extent = size.length === 1 ? size[0] : size;
  const { ours, plain, pairs, times, args, plainArgs, resetPlain } = race(
    engine,
    bound,
    initial,
    (args) => engine.now(outcome, extent, args),
    (args) => plainLoops(engine, outcome, size, args),
  );
  // Terms may cancel, so a sum's error is judged against their sizes rather than its own.
  let scale = 0;
  if (outcome === 'sum' && ours !== plain) {
    resetPlain();
    for (const term of plainLoops(engine, FLOAT64, size, plainArgs)[0]() as TypedArray) scale += Math.abs(term);
  }
  const { plan } = engine.prepare(outcome, extent, args);
  if (ours !== undefined && plain !== undefined)
    pairs.push({ name: 'result', ours: listed(ours), plain: listed(plain), allowance: allowanceFor(plan), scale });
  // The order of a sum excuses nothing in the arrays.
  return { ...judge(pairs, allowanceFor({ ...plan, reduction: undefined })), ...times };
}

export function compareFunction(
  engine: WholeEngine,
  bound: readonly Bound[],
  initial: ReadonlyMap<Bound, TypedArray>,
): Comparison {
  const { fn, source } = engine.definition;
  const { ours, plain, pairs, times, args } = race(
    engine,
    bound,
    initial,
    (args) => engine.now(args),
    (args) => [() => (fn as (...given: unknown[]) => unknown)(...args)],
  );
  const [ourResults, plainResults] = [ours, plain].map((returned) => new Map(resultsIn(returned, source.file)));
  for (const name of new Set([...ourResults.keys(), ...plainResults.keys()])) {
    const [one, other] = [ourResults, plainResults].map((results) => listed(results.get(name) ?? new Float64Array()));
    pairs.push({ name, ours: one, plain: other });
  }
  const [{ plan }] = engine.prepare(args);
  return {
    ...judge(pairs, allowanceFor({ ...plan, reduction: engine.options.reassociate ? 'sum' : undefined })),
    ...times,
  };
}

export function describeComparison({ milliseconds, plainMilliseconds, ratio, text }: Comparison): string {
  const times = `lanewise ${duration(milliseconds)}, plain JavaScript ${duration(plainMilliseconds)}, both warm`;
  return `Speed-up: ${ratio.toFixed(ratio < 1 ? 2 : 1)}x (${times}).\n${text}`;
}
