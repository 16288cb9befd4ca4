import type { Note } from '../compiler/back/remarks.js';
import { detailsOf } from '../compiler/front/source.js';
import type { BranchSummary } from '../compiler/middle/strategies/report.js';
import { whyNoWorkers } from '../runtime/pool.js';
import type { Prepared } from './cache.js';
import { isTrivial, type Threads } from './run.js';

/** How a call would run. As a string, it is a report in plain words. */
export interface Explanation {
  /** How many iterations one step runs: 1 if the kernel is not vectorised. */
  readonly lanes: number;
  /** The most threads that the call would use. */
  readonly threads: number;
  /** What holds for the whole call. */
  readonly summary: readonly string[];
  readonly lines: readonly Note[];
  /** The statements on which lanes go different ways, but for those short enough to blend outright. */
  readonly branches: readonly (BranchSummary & { readonly line: number | undefined })[];
  toString(): string;
}

const MAX_SOURCE = 110;
const list = (names: readonly string[]) => names.map((name) => `\`${name}\``).join(', ');

function aboutLanes({ ordering, plan, compiled, width }: Prepared): string {
  if (ordering) return `Not vectorised, and run in order on one thread: ${ordering.reason}.`;
  if (plan.strategy === 'scalar') return "Not vectorised, as the strategy is 'scalar'.";
  const narrow =
    width < compiled.lanes
      ? ` But ${plan.definition.dimensions === 1 ? 'the call' : 'a row'} is shorter than one step, so here they run one at a time.`
      : '';
  return `Vectorised with 128-bit SIMD, ${compiled.lanes} iterations at each step.${narrow}`;
}

function aboutTuning({ compiled: { tuner, contenders, scalarVersion } }: Prepared): string | undefined {
  if (contenders.length === 1) return undefined;
  const verdict = tuner.leader === scalarVersion ? ' So far one at a time has been fastest.' : '';
  return `Lanes may stand idle here, so long runs time ${contenders.length} ways of running the kernel, and keep the fastest.${verdict}`;
}

function aboutThreads(call: Prepared, { count }: Threads): [threads: number, text: string] {
  const obstacle = whyNoWorkers();
  if (obstacle) return [1, `Runs on one thread: ${obstacle}.`];
  if (count === 1) return [1, 'Runs on one thread.'];
  if (isTrivial(call)) return [1, 'Runs on one thread: there is too little work to share.'];
  return [count, `Runs on up to ${count} threads, once it has proved long enough to share.`];
}

export function explain(call: Prepared, allowed: Threads): Explanation {
  const { ordering, compiled, operands, plan } = call;
  const [threads, threadText] = ordering ? [1] : aboutThreads(call, allowed);
  const copied = operands.filter((operand) => !operand.allocation).map(({ usage }) => usage.array.name);
  const summary = [
    aboutLanes(call),
    !ordering && aboutTuning(call),
    threadText,
    plan.precision === 'f32' && 'Fractions are rounded to 32 bits.',
    copied.length > 0 && `Copied on each call, as not made by shared(): ${list(copied)}.`,
  ].filter((text) => typeof text === 'string');

  const cause = ordering?.place && detailsOf(ordering.place);
  const blamed = cause
    ? [
        {
          helper: ordering.place?.source.helper,
          line: cause.line,
          source: cause.excerpt.trim(),
          remarks: ['this keeps the iterations in order'],
        },
      ]
    : [];
  const described = compiled.describe(compiled.tuner.leader, call);
  const lines = ordering ? blamed : described.lines;
  const branches = (ordering ? [] : described.branches).map(({ place, strategy, arms, occupancy, instructions }) => ({
    line: place && detailsOf(place).line,
    strategy,
    arms,
    occupancy,
    instructions,
  }));
  const show = ({ helper, line, source, remarks }: Note) => [
    `${helper ? `${helper}, line` : 'line'} ${line}: ${source.length > MAX_SOURCE ? `${source.slice(0, MAX_SOURCE)}...` : source}`,
    ...remarks.map((remark) => `    ${remark}`),
  ];
  return {
    lanes: ordering ? 1 : compiled.lanes,
    threads,
    summary,
    lines,
    branches,
    toString: () => [...summary, ...lines.flatMap(show)].join('\n'),
  };
}
