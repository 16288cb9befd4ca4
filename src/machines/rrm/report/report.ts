/** The paper's experiments, run again. Every figure of ours is a count of simulated cycles. */
import { checkNames } from '../../../kernel/options.js';
import { random } from '../../../kernel/random.js';
import { whole } from '../../checks.js';
import { circuit } from '../experiments/circuit.js';
import { coupledCounters } from '../experiments/counters.js';
import type { Outcome } from '../experiments/outcome.js';
import { quicksort } from '../experiments/quicksort.js';
import { regions } from '../experiments/regions.js';
import { PATCH } from '../experiments/regions-code.js';
import { residues, STRANDS_FOR_A_NODE } from '../experiments/residues.js';
import { scene } from '../experiments/scene.js';
import { sort } from '../experiments/sort.js';
import { fibonacci } from '../experiments/terms.js';
import { compareTwins, TWINS } from '../experiments/twins.js';
import type { HardwareOptions } from '../hardware/config.js';
import { CELLS, CLOCK_HERTZ } from '../hardware/geometry.js';

/** The paper's figures, and two experiments on claims that it makes without one. */
export const FIGURES = [6, 7, 8, 9, 10, 'compiler', 'terms'] as const;
export type Figure = number | 'compiler' | 'terms';

/** The sizes of the experiments. */
export const PAPER_SCALE = {
  busNodes: 4,
  buses: [1, 2, 3, 4, 6, 8, 12],
  interfaceNodes: 16,
  interfaces: [1, 2, 3, 4],
  nodes: 64,
  keys: [144, 324, 576, 625, 1156, 2304, 5184, 9216, 20_736, 36_864],
  copies: [1, 2, 4, 16, 32, 64],
  clocks: 2,
  imageNodes: 128,
  imageSide: 512,
  twinNodes: [1, 4],
  termNodes: [1, 2, 4, 8, 16, 32, 64],
  summands: 2048,
};
type Scale = typeof PAPER_SCALE;

/** The paper's Figure 10, in seconds. It takes all but the last from Weems, Riseman and Hanson. */
const PUBLISHED = (
  [
    ['Sun-4', 23.07, 4.36],
    ['FX80/8', 35.99, 13.92],
    ['Seq81/8', 78.25, 7.6],
    ['Warp', 21.72, 20.97],
    ['CM2/64k', 0.5, 1.26],
    ['ASP', 0.1509, 0.0157],
    ['IUA', 0.0003, 0.0683],
    ['RRM/128', 0.0049, 0.0898],
  ] as const
).map(([machine, components, rectangles]) => ({ machine, components, rectangles }));

const keysFor = (length: number) => Array.from({ length }, (_, k) => Math.floor(65_536 * random(1, k)));
const runCounters = (clocks: number, copies: number, options: HardwareOptions) =>
  circuit(coupledCounters(copies), `${'10'.repeat(copies)}\n`.repeat(clocks), options);

/** The four programs of Figures 6 and 7, each of a size that fills a square of nodes. */
function workloads(nodes: number, clocks: number): Record<string, (hardware: HardwareOptions) => Outcome<unknown>> {
  return {
    sorting: (hardware) => sort(keysFor(nodes * CELLS), hardware),
    circuit: (hardware) => runCounters(clocks, nodes, hardware),
    fibonacci: (hardware) => fibonacci(11 + Math.round(1.5 * Math.log2(nodes)), hardware),
    image: (hardware) => regions(scene(PATCH * Math.sqrt(nodes)), hardware),
  };
}

function sweep(
  nodes: number,
  clocks: number,
  counts: readonly number[],
  base: number,
  hardwareFor: (count: number) => HardwareOptions,
  done: () => void,
) {
  const programs = Object.entries(workloads(nodes, clocks)).map(([name, run]) => {
    const outcomes = counts.map((count) => {
      const outcome = run({ nodes, ...hardwareFor(count) });
      done();
      return outcome;
    });
    const { cycles, use, traffic } = outcomes[counts.indexOf(base)];
    // Performance is a percentage of the base configuration's, and the rest describes that configuration.
    return {
      name,
      cycles: outcomes.map((one) => one.cycles),
      performance: outcomes.map((one) => (100 * cycles) / one.cycles),
      use,
      traffic,
    };
  });
  return { nodes, counts, base, programs };
}

function sorting({ nodes, keys: lengths }: Scale, done: () => void) {
  const rows = lengths.map((length) => {
    const keys = keysFor(length);
    const runs = [sort(keys, { nodes }), sort(keys, { nodes, byHand: true }), quicksort(keys)];
    if (runs.some(({ result }) => String(result) !== String(runs[2].result)))
      throw new Error(`the sorts of ${length} keys disagree`);
    done();
    const [compiled, byHand, sequential] = runs.map(({ cycles }) => cycles);
    return { keys: length, compiled, byHand, quicksort: sequential, speedUp: sequential / compiled };
  });
  return { nodes, rows };
}

function simulation({ nodes, copies: counts, clocks }: Scale, done: () => void) {
  const rows = counts.map((copies) => {
    const { gates, connections, steps, cycles, traffic } = runCounters(clocks, copies, { nodes });
    done();
    return { gates, connections, steps, cycles, traffic, secondsFor100000Steps: (1e5 * cycles) / steps / CLOCK_HERTZ };
  });
  return { nodes, rows };
}

function understanding({ imageNodes: nodes, imageSide: side }: Scale, done: () => void) {
  const { phases, result } = regions(scene(side), { nodes });
  done();
  const ours = {
    components: phases.components / CLOCK_HERTZ,
    rectangles: (phases.measures + phases.corners) / CLOCK_HERTZ,
  };
  return { nodes, side, regions: result.count, rectangles: result.rectangles.length, ours, published: PUBLISHED };
}

function compiler({ twinNodes }: Scale, done: () => void) {
  return Object.keys(TWINS).flatMap((program) =>
    twinNodes.map((nodes) => {
      const row = compareTwins(program, nodes);
      done();
      return row;
    }),
  );
}

function scaling({ termNodes, summands }: Scale, done: () => void) {
  const expected = Array.from({ length: summands }, (_, i) => (i * i) % 7).reduce((sum, one) => sum + one);
  const rows = termNodes.map((nodes) => {
    const { result, cycles, use, collections } = residues(summands, nodes);
    if (result !== expected) throw new Error(`the sum on ${nodes} nodes is ${result}, not ${expected}`);
    done();
    return { nodes, strands: STRANDS_FOR_A_NODE * nodes, cycles, use, collections };
  });
  return { summands, rows: rows.map((row) => ({ ...row, speedUp: rows[0].cycles / row.cycles })) };
}

export type Sweep = ReturnType<typeof sweep>;

export interface Report {
  /** Figures 6 to 10, in order. */
  readonly buses?: Sweep;
  readonly interfaces?: Sweep;
  readonly sorting?: ReturnType<typeof sorting>;
  readonly circuit?: ReturnType<typeof simulation>;
  readonly image?: ReturnType<typeof understanding>;
  /** Compiled rules against code by hand, and term rules against the number of nodes. */
  readonly compiler?: ReturnType<typeof compiler>;
  readonly terms?: ReturnType<typeof scaling>;
}

export interface ReportOptions {
  /** Any of 6 to 10, 'compiler' and 'terms'. The default is all. */
  readonly figures?: readonly Figure[] | undefined;
  /** Called after each experiment. */
  readonly onProgress?: ((done: number, total: number) => void) | undefined;
}

export function reportAt(scale: Scale, options: ReportOptions): Report {
  checkNames(options, 'the report', ['figures', 'onProgress']);
  const { figures = FIGURES, onProgress } = options;
  const wanted = new Set(
    [...figures].map((figure) =>
      figure === 'compiler' || figure === 'terms' ? figure : whole('a figure', figure, 6, 10),
    ),
  );
  const runs: Record<Figure, number> = {
    6: 4 * scale.buses.length,
    7: 4 * scale.interfaces.length,
    8: scale.keys.length,
    9: scale.copies.length,
    10: 1,
    compiler: Object.keys(TWINS).length * scale.twinNodes.length,
    terms: scale.termNodes.length,
  };
  const total = [...wanted].reduce((sum: number, figure) => sum + runs[figure], 0);
  let finished = 0;
  const done = () => onProgress?.(++finished, total);
  const { busNodes, interfaceNodes, clocks } = scale;
  return {
    ...(wanted.has(6) && {
      buses: sweep(busNodes, clocks, scale.buses, 4, (count) => ({ buses: count, bius: count, memories: count }), done),
    }),
    ...(wanted.has(7) && {
      interfaces: sweep(interfaceNodes, clocks, scale.interfaces, 1, (interfaces) => ({ interfaces }), done),
    }),
    ...(wanted.has(8) && { sorting: sorting(scale, done) }),
    ...(wanted.has(9) && { circuit: simulation(scale, done) }),
    ...(wanted.has(10) && { image: understanding(scale, done) }),
    ...(wanted.has('compiler') && { compiler: compiler(scale, done) }),
    ...(wanted.has('terms') && { terms: scaling(scale, done) }),
  };
}

export const report = (options: ReportOptions = {}): Report => reportAt(PAPER_SCALE, options);
