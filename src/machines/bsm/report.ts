/** The paper's figures beside the model's, and a search for what the chip's four bits can learn. */
import { checkNames } from '../../kernel/options.js';
import { whole } from '../checks.js';
import { trace } from './board/trace.js';
import { gradientGap } from './learning/gradient.js';
import { shapeOf } from './learning/shape.js';
import { sweep } from './learning/sweep.js';
import { lessonOf, type TaskName } from './learning/tasks.js';
import { train } from './learning/train.js';

export interface ReportOptions {
  /** For each setting of the search. Ten times as many fresh ones then measure the best. */
  readonly seeds?: number | undefined;
  readonly epochs?: number | undefined;
  readonly threads?: number | undefined;
  readonly onProgress?: ((done: number, total: number) => void) | undefined;
}

export interface Fact {
  readonly what: string;
  readonly paper: number;
  readonly model: number;
}

export interface Finding {
  readonly task: TaskName;
  readonly layers: readonly number[];
  /** The setting that did best in the search, and the share of its seeds that learned there. */
  readonly eta: number;
  readonly spread: number;
  readonly searched: number;
  /** How many of the fresh seeds learned, how many did not, and how many were right before any training. */
  readonly learned: number;
  readonly failed: number;
  readonly untrained: number;
  /** One fresh seed on the pins, checked against the kernel after each update. It is the first that training helped. */
  readonly pins: {
    readonly seed: number;
    readonly learned: boolean;
    readonly updates: number;
    readonly cycles: number;
  };
}

export interface Report {
  readonly facts: readonly Fact[];
  readonly search: {
    readonly eta: number[];
    readonly spread: number[];
    readonly seeds: number;
    readonly epochs: number;
  };
  readonly findings: readonly Finding[];
  /** The floating-point update against central differences, as a share of the largest slope. */
  readonly gradientGap: number;
}

const SEARCHED: readonly (readonly [TaskName, readonly number[]])[] = [
  ['and', [2, 1]],
  ['or', [2, 1]],
  ['xor', [2, 2, 1]],
  ['xor', [2, 3, 1]],
  ['xor', [2, 4, 1]],
  ['xor', [2, 3, 3, 1]],
  ['encoder', [4, 2, 4]],
];

const FRESH = 10;

/** Read from the waveforms of one update, a cycle at a time. */
function measureFacts(): Fact[] {
  const { signals, samples } = trace();
  const indexOf = (path: string) =>
    signals.findIndex(({ scope, name }) => [...scope.slice(1), name].join('.') === path);
  const cycles = samples.filter(({ values }) => values[indexOf('clk_1')] === 1);
  const wave = (path: string) => cycles.map(({ values }) => values[indexOf(path)]);
  const highs = (path: string, from = 0, to?: number) => wave(path).slice(from, to).filter(Boolean).length;
  const shiftsAfter = (command: string) => {
    const start = wave(`AmMOD.${command}`).indexOf(1);
    return highs('AmMOD.ps_2', start, wave('AmMOD.aludone_1').indexOf(1, start));
  };
  const granted = wave('BiMOD.outenab_1').indexOf(1);
  const facts: [string, number, number][] = [
    ['cycles in a bus write', 3, wave('BiMOD.outenab_1').indexOf(0, granted) - granted],
    ['cycle of the strobe', 2, wave('awtwr_1').indexOf(1) - granted + 1],
    ['weights written', 4, highs('awtwr_1')],
    ['errors written', 4, highs('adelwr_1')],
    ['registers', 16, new Set(wave('RegMOD.rs_1').filter(Boolean)).size],
    ["SeqMOD's states", 7, new Set(wave('SeqMOD.state')).size],
    ['shifts in a product', 6, shiftsAfter('mult_1')],
    ['shifts in a sum', 4, shiftsAfter('add_1')],
  ];
  return facts.map(([what, paper, model]) => ({ what, paper, model }));
}

async function find(task: TaskName, layers: readonly number[], search: Report['search'], threads?: number) {
  const course = { layers, bias: 'spare', epochs: search.epochs } as const;
  const chip = { ...course, bits: [4], rounding: ['truncate'], threads } as const;
  const [{ eta, spread, success: searched }] = (await sweep(task, { ...chip, ...search })).best;
  const fresh = { ...chip, eta: [eta], spread: [spread], seed: search.seeds + 1, seeds: FRESH * search.seeds };
  const [{ learned }] = (await sweep(task, fresh)).best;
  const [{ learned: untrained }] = (await sweep(task, { ...fresh, epochs: 0 })).best;
  const seed = learned.find((one) => !untrained.includes(one)) ?? fresh.seed;
  const { cycles, ...run } = await train(task, { ...course, eta, spread, seed, check: true });
  const mean = cycles.reduce((sum, one) => sum + one) / cycles.length;
  const counts = { learned: learned.length, failed: fresh.seeds - learned.length, untrained: untrained.length };
  const pins = { seed, learned: run.learned, updates: cycles.length, cycles: mean };
  return { task, layers, eta, spread, searched, ...counts, pins };
}

export async function report(options: ReportOptions = {}): Promise<Report> {
  checkNames(options, 'bsmReport', ['seeds', 'epochs', 'threads', 'onProgress']);
  const seeds = whole('seeds', options.seeds ?? 100, 1, 10_000);
  const epochs = whole('epochs', options.epochs ?? 100, 1, 10_000);
  const search = { eta: Array.from({ length: 15 }, (_, k) => k + 1), spread: [1, 2, 4, 8], seeds, epochs };
  const findings: Finding[] = [];
  for (const [task, layers] of SEARCHED) {
    findings.push(await find(task, layers, search, options.threads));
    options.onProgress?.(findings.length, SEARCHED.length);
  }
  const gap = await gradientGap(lessonOf('encoder').data, shapeOf([4, 3, 2, 4], 'all'), 1);
  return { facts: measureFacts(), search, findings, gradientGap: gap };
}
