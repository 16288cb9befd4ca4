import { existsSync } from 'node:fs';
import { figure, Notes, paragraphs, ratio, table } from '../harness/markdown.js';
import { progress, runJob } from '../harness/process.js';

const PARTS = {
  circuit: [
    { name: 'c6288', lines: 1_000_000, icarusLines: 1000 },
    { name: 's38417', lines: 50_000, icarusLines: 1000 },
    { name: 'peripheral', lines: 200_000, icarusLines: 1000 },
    { name: 'peripheral', lines: 200_000, icarusLines: 1000, asWritten: true },
  ],
  life: [true, false].map((isTorus) => ({ size: 4096, generations: 50, isTorus })),
  regions: [512, 4096].flatMap((size) => ['scene', 'noise', 'spiral'].map((kind) => ({ kind, size }))),
  growth: [{ sides: [256, 1024, 4096], sorted: 36_864 }],
};

const hasCircuits = existsSync(new URL('../../../shared/data/iscas', import.meta.url));
const whole = (value) => Math.round(value).toLocaleString('en');

export const title = 'Graph rules';
export const onEveryNode = false;

/** GRAPH_PARTS may list some of the parts, with commas. */
export function measure(node) {
  const wanted = process.env.GRAPH_PARTS?.split(',') ?? Object.keys(PARTS);
  const parts = Object.entries(PARTS).map(([part, inputs]) => [
    part,
    (wanted.includes(part) && (hasCircuits || part !== 'circuit') ? inputs : []).map((input) => {
      progress(`graph: ${part} ${JSON.stringify(input)}`);
      return { ...input, ...runJob(node, `graph-${part}`, input) };
    }),
  ]);
  const isWrong = ({ problem, icarus, verilator }) => problem || icarus?.wrong || verilator?.wrong;
  return { ...Object.fromEntries(parts), failed: parts.some(([, results]) => results.some(isWrong)) };
}

export function render({ circuit, life, regions, growth }) {
  const notes = new Notes();
  /** A table with a row for each result, under a few words. */
  const part = (results, words, header, label, cells) => {
    const failure = (problem) => header.slice(1).map((_, at) => (at === 0 ? notes.mark(problem) : ''));
    const rows = results.map((result) => [
      label(result),
      ...(result.problem ? failure(result.problem) : cells(result)),
    ]);
    return rows.length === 0 ? '' : paragraphs(words, table(header, rows));
  };
  const over = (baseline, { one, all }) => `${ratio(baseline / one)}, ${ratio(baseline / all)}`;
  const peerCells = ({ problem, rate }, result) =>
    problem ? [notes.mark(problem), ''] : [whole(rate), over((1000 * result.lines) / rate, result)];
  const [{ growth: topologies = [], sides, sort, sorted, problem } = {}] = growth;
  return paragraphs(
    'Ratios are for one thread, then all cores.',
    hasCircuits ? '' : 'The circuits are left out: ../shared/data/iscas is missing.',
    part(
      circuit.flatMap((result) =>
        result.streams ? [result, { ...result, first: undefined, ...result.streams }] : result,
      ),
      'Vectors a second, at the best of three runs, into an array that exists. All leave out compiling, but for `First ' +
        'call`, which is ours with it. Icarus runs only the first 1,000 vectors.',
      ['Circuit', 'One thread', 'All cores', 'First call', 'Icarus', 'Over Icarus', 'Verilator', 'Over Verilator'],
      ({ name, asWritten, lines, count }) =>
        `${name}${asWritten ? ' (peers run the source)' : ''}, ${whole(lines)} vectors${count ? ` in ${count} streams` : ''}`,
      (result) => [
        ...[result.one, result.all, result.first].map((ms) => (ms ? whole((1000 * result.lines) / ms) : '')),
        ...peerCells(result.icarus, result),
        ...peerCells(result.verilator, result),
      ],
    ),
    part(
      life,
      'Milliseconds for a generation of a random soup, early in its life.',
      ['Life', 'One thread', 'All cores', 'Byte loop', 'Over the loop', 'bgolly'],
      ({ size, isTorus }) => `${size} x ${size}, ${isTorus ? 'torus' : 'unbounded'}`,
      ({ one, all, plain, golly }) => [
        ...[one, all].map(figure),
        ...(plain ? [figure(plain), over(plain, { one, all })] : ['', '']),
        golly.problem ? notes.mark(golly.problem) : figure(golly.ms),
      ],
    ),
    part(
      regions,
      'Milliseconds to label 8-connected regions. All make a new array of labels; the last column only makes and fills one.',
      ['Picture', 'One thread', 'All cores', 'Union-find', 'Over union-find', 'With rectangles', 'New array'],
      ({ kind, size }) => `${kind}, ${size} x ${size}`,
      ({ one, all, plain, rectangles, filling }) => [
        ...[one, all, plain].map(figure),
        over(plain, { one, all }),
        ...[rectangles, filling].map(figure),
      ],
    ),
    part(
      topologies,
      'Nanoseconds a vertex for a step that changes every vertex, on one thread.',
      ['Vertices', ...(sides ?? []).map((side) => whole(side * side))],
      ([name]) => name,
      ([, times]) => times.map(figure),
    ),
    sort
      ? `Shear sort of ${whole(sorted)} integers takes ${whole(sort.steps)} steps and ${figure(sort.shear)} ms. ` +
          `TypedArray.sort takes ${figure(sort.builtIn)} ms.`
      : problem
        ? `Growth and sorting: ${notes.mark(problem)}.`
        : '',
    notes,
  );
}
