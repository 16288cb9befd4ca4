/** Times a kernel against its own function in a plain loop, both warm, and checks the answers. */
import { FLOAT64, type TypedArray } from '../../compiler/middle/ir/elements.js';
import type { Outcome } from '../../compiler/middle/plan.js';
import type { Engine } from '../../kernel/kernel.js';
import { duration, say } from '../shared/print.js';
import { type Agreement, allowanceFor, judge, type Pair } from './agreement.js';
import { argumentsOf, type Bound } from './bind.js';
import { type Loop, plainLoops } from './plain-loop.js';
import type { Size } from './request.js';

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

function bestOf(loop: Loop, reset: () => void): { milliseconds: number; result: ReturnType<Loop> } {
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

/** `initial` is from `snapshot`. The kernel's arrays end as one run leaves them. */
export function compare(
  engine: Engine,
  outcome: Outcome,
  size: Size,
  bound: readonly Bound[],
  initial: ReadonlyMap<Bound, TypedArray>,
): Comparison {
  const resetter = (target: (one: Bound) => TypedArray) => () => {
    for (const [one, values] of initial) target(one).set(values);
  };
  const args = argumentsOf(engine, bound);
  const extent = size.length === 1 ? size[0] : size;
  const ours = bestOf(() => engine.now(outcome, extent, args), resetter(arrayOf));
  if (ours.milliseconds > BUDGET) say('Timing plain JavaScript, which takes longer...');

  const copies = new Map(bound.map((one) => [one, typeof one.value === 'object' ? one.value.slice() : one.value]));
  const copyOf = (one: Bound) => copies.get(one) as TypedArray;
  const plainArgs = argumentsOf(engine, bound, copyOf);
  const [plain] = plainLoops(engine, outcome, size, plainArgs)
    .map((loop) => bestOf(loop, resetter(copyOf)))
    .sort((a, b) => a.milliseconds - b.milliseconds);

  const pairs = [...initial.keys()].map(
    (one): Pair => ({ name: one.parameter.name, ours: arrayOf(one), plain: copyOf(one) }),
  );
  const listed = (result: TypedArray | number) => (typeof result === 'number' ? Float64Array.of(result) : result);
  if (ours.result !== undefined && plain.result !== undefined)
    pairs.push({ name: 'result', ours: listed(ours.result), plain: listed(plain.result) });

  // Terms may cancel, so a sum's error is judged against their sizes rather than its own.
  let scale = 0;
  if (outcome === 'sum' && ours.result !== plain.result) {
    resetter(copyOf)();
    for (const term of plainLoops(engine, FLOAT64, size, plainArgs)[0]() as TypedArray) scale += Math.abs(term);
  }
  const { plan } = engine.prepare(outcome, extent, args);
  // The order of a sum excuses nothing in the arrays.
  const total = outcome === 'sum' ? pairs.pop() : undefined;
  if (total) pairs.push({ ...total, allowance: allowanceFor(plan), scale });
  return {
    ...judge(pairs, allowanceFor({ ...plan, reduction: undefined })),
    milliseconds: ours.milliseconds,
    plainMilliseconds: plain.milliseconds,
    ratio: plain.milliseconds / ours.milliseconds,
  };
}

export function describeComparison({ milliseconds, plainMilliseconds, ratio, text }: Comparison): string {
  const times = `lanewise ${duration(milliseconds)}, plain JavaScript ${duration(plainMilliseconds)}, both warm`;
  return `Speed-up: ${ratio.toFixed(ratio < 1 ? 2 : 1)}x (${times}).\n${text}`;
}
