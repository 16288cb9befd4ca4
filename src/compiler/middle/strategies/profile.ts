/** How the iterations of a call divide among the arms of a where statement. */
import type { Place } from '../../front/source.js';
import { type Extent, inputValue } from '../analysis/assumptions.js';
import { Interpreter } from '../ir/interpreter.js';
import type { Program } from '../ir/nodes.js';
import type { Tree, Where } from './wheres.js';

/** For runs of consecutive iterations: the value of each switch, and the outcome of each test, as first met. */
export type Sample = readonly (readonly ReadonlyMap<Place, number>[])[];

export interface Profile {
  /** The share of the iterations that take each arm. */
  readonly weights: readonly number[];
  /** How many different arms one step meets, on average. */
  readonly distinct: number;
  /** The chance that an iteration takes another arm than the one before. */
  readonly change: number;
}

const RUNS = 16;
const RUN_LENGTH = 16;

/** Interprets a few iterations from all over the call, without storing anything. */
export function takeSample(program: Program, { width, height, values }: Extent): Sample {
  let decisions = new Map<Place, number>();
  const interpreter = new Interpreter(program, {
    rounds: 4,
    patience: 500,
    input: (input) => inputValue(input, values),
    access: ({ array, action }, [index]) =>
      action === 'load' && array.home === 'binding' && index !== undefined
        ? (values[array.slot] as number[])[index]
        : undefined,
    decide({ place }, outcome) {
      if (place && !decisions.has(place)) decisions.set(place, outcome);
    },
  });
  const total = width * height;
  const runs = Math.min(RUNS, Math.floor(total / RUN_LENGTH));
  return Array.from({ length: runs }, (_, run) =>
    Array.from({ length: RUN_LENGTH }, (_, k) => {
      const iteration = Math.floor((run * total) / runs) + k;
      decisions = new Map();
      interpreter.run(iteration % width, Math.floor(iteration / width));
      return decisions;
    }),
  );
}

export function armTaken({ node, tree }: Where, decisions: ReadonlyMap<Place, number>): number | undefined {
  if (node.kind === 'switch') {
    const value = node.place && decisions.get(node.place);
    return value === undefined
      ? undefined
      : node.arms.findIndex(({ cases }) => cases.length === 0 || cases.includes(value));
  }
  let part = tree as Tree;
  while (typeof part !== 'number') {
    const { place, flipped } = part.branch;
    const outcome = place && decisions.get(place);
    if (outcome === undefined) return undefined;
    part = (outcome === 1) !== flipped ? part.yes : part.no;
  }
  return part;
}

/** What to expect with no data: any arm as likely as any other, in no order. */
export function randomProfile({ arms: { length } }: Where, lanes: number): Profile {
  return {
    weights: new Array(length).fill(1 / length),
    distinct: length * (1 - (1 - 1 / length) ** lanes),
    change: 1 - 1 / length,
  };
}

/** Undefined if too little of the sample reaches the statement. */
export function sampledProfile(where: Where, sample: Sample, lanes: number): Profile | undefined {
  const counts = where.arms.map(() => 0);
  let [reached, steps, distinct, changes] = [0, 0, 0, 0];
  for (const run of sample) {
    for (let first = 0; first < run.length; first += lanes) {
      const arms = run.slice(first, first + lanes).flatMap((decisions) => armTaken(where, decisions) ?? []);
      if (arms.length === 0) continue;
      for (const arm of arms) counts[arm]++;
      reached += arms.length;
      steps++;
      distinct += new Set(arms).size;
      changes += arms.filter((arm, k) => k > 0 && arm !== arms[k - 1]).length;
    }
  }
  if (reached < 2 * lanes) return undefined;
  return {
    weights: counts.map((count) => count / reached),
    distinct: distinct / steps,
    change: changes / Math.max(1, reached - steps),
  };
}

/** Takes the sample when it is first asked for. */
export function sampler(program: Program, extent: Extent): () => Sample {
  let sample: Sample | undefined;
  return () => (sample ??= takeSample(program, extent));
}
