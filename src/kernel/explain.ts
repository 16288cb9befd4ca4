import type { Note } from '../compiler/back/remarks.js';
import { detailsOf } from '../compiler/front/source.js';
import type { Dependence } from '../compiler/middle/analysis/dependence/dependences.js';
import type { BranchSummary } from '../compiler/middle/strategies/report.js';
import { whyNoWorkers } from '../runtime/pool.js';
import { adviceFor, reasonFor } from './advice.js';
import { aboutData } from './data-remarks.js';
import { isTrivial, type Threads } from './run.js';
import type { Method } from './stages.js';
import { isInPlace } from './staging.js';
import type { Prepared } from './variants.js';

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
  if (ordering && compiled.lanes === 1)
    return `Not vectorised, and run in order on one thread: ${reasonFor(ordering)}.`;
  if (ordering)
    return `Vectorised, ${compiled.lanes} iterations at each step, but the steps run in order on one thread: ${reasonFor(ordering)}.`;
  if (plan.strategy === 'scalar') return "Not vectorised, as the strategy is 'scalar'.";
  const narrow =
    width < compiled.tier.fewest
      ? ` But ${plan.definition.dimensions === 1 ? 'the call' : 'a row'} is shorter than one step, so here they run one at a time.`
      : '';
  return `Vectorised with ${compiled.tier.backend.target.bits}-bit SIMD, ${compiled.lanes} iterations at each step.${narrow}`;
}

export function aboutBackend({ compiled }: Prepared): string {
  const { target, addressOf } = compiled.tier.backend;
  if (addressOf) return `Runs as native ${target.name} code.`;
  const { obstacle, awaitsNative } = compiled;
  if (obstacle) return `Runs as WebAssembly: ${obstacle}.`;
  return `Runs as WebAssembly${awaitsNative ? ', and moves to native code once the work pays for it' : ''}.`;
}

function aboutTuning({ compiled }: Prepared): string | undefined {
  const { tuner, contenders, scalarVersion } = compiled.tier;
  if (contenders.length === 1) return undefined;
  const verdict = tuner.leader === scalarVersion ? ' So far one at a time has been fastest.' : '';
  const cause = contenders.includes(scalarVersion) ? 'Lanes may stand idle here' : 'More than one way may suit it';
  return `${cause}, so long runs time ${contenders.length} ways of running the kernel, and keep the fastest.${verdict}`;
}

function aboutThreads(call: Prepared, { count }: Threads): [threads: number, text: string] {
  const obstacle = whyNoWorkers();
  if (obstacle) return [1, `Runs on one thread: ${obstacle}.`];
  if (count === 1) return [1, 'Runs on one thread.'];
  if (isTrivial(call)) return [1, 'Runs on one thread: there is too little work to share.'];
  return [count, `Runs on up to ${count} threads, once it has proved long enough to share.`];
}

export const METHODS: Record<Method['name'], string> = {
  journal: '',
  fission: 'The work that depends on no earlier iteration is done ahead, in vectors and on all threads.',
  inspection: 'The indices are checked as the call runs, and stretches with no repeated index run in parallel.',
};

function blame({ first, second }: Dependence): Note[] {
  const notes = [...new Set([first.place, second.place])].flatMap((place) => {
    if (!place) return [];
    const { line, excerpt } = detailsOf(place);
    return {
      helper: place.source.helper,
      line,
      source: excerpt.trim(),
      remarks: ['this keeps the iterations in order'],
    };
  });
  return notes
    .filter(({ helper, line }, k) => k === 0 || helper !== notes[0].helper || line !== notes[0].line)
    .sort((a, b) => a.line - b.line);
}

export function report(parts: Omit<Explanation, 'toString'>): Explanation {
  const show = ({ helper, line, source, remarks }: Note) => [
    `${helper ? `${helper}, line` : 'line'} ${line}: ${source.length > MAX_SOURCE ? `${source.slice(0, MAX_SOURCE)}...` : source}`,
    ...remarks.map((remark) => `    ${remark}`),
  ];
  return { ...parts, toString: () => [...parts.summary, ...parts.lines.flatMap(show)].join('\n') };
}

export function explain(given: Prepared, allowed: Threads): Explanation {
  const method = given.stages?.methodFor(given);
  const call = method?.preview?.(given) ?? given;
  const { ordering, compiled, operands, plan } = call;
  const { dependences, scratches } = given.verdict;
  const [threads, threadText] = ordering ? [1] : aboutThreads(call, allowed);
  const copied = operands
    .filter(({ usage }) => plan.bindings[usage.array.slot]?.expected.kind !== 'list')
    .filter((operand) => !isInPlace(operand, plan, compiled.tier.backend, false))
    .map(({ usage }) => usage.array.name);
  const privatised = list(scratches.map(({ array }) => array.name));
  const summary = [
    aboutLanes(call),
    method && METHODS[method.name],
    dependences.length > 0 && adviceFor(plan, dependences[0]),
    ordering &&
      dependences.length === 0 &&
      `A longer call would give each iteration its own ${privatised}, and run in parallel.`,
    !ordering && privatised && `Each iteration has its own ${privatised}, as it writes there before it reads.`,
    aboutBackend(call),
    aboutTuning(call),
    threadText,
    plan.precision === 'f32' && 'Fractions are rounded to 32 bits.',
    ...aboutData(given.plan.bindings, given.values),
    copied.length > 0 && `Copied on each call, as not made by shared(): ${list(copied)}.`,
  ].filter((text): text is string => Boolean(text));

  const described = compiled.tier.describe(compiled.tuner.leader, call);
  const lines = ordering ? blame(ordering) : described.lines;
  const branches = (ordering ? [] : described.branches).map(({ place, strategy, arms, occupancy, instructions }) => ({
    line: place && detailsOf(place).line,
    strategy,
    arms,
    occupancy,
    instructions,
  }));
  return report({ lanes: compiled.lanes, threads, summary, lines, branches });
}
