import { figure, Notes, paragraphs, ratio, table } from '../harness/markdown.js';
import { progress, runJob } from '../harness/process.js';
import { installPeers } from '../peers/install.js';

const SIZES = [10, 100, 1000, 10_000];
const SHAPES = { chain: 'A chain of so many', rivals: 'So many rivals for one side' };

const PIECES = { ranges: 'A range of --size, reduced', table: '1 MiB of CSV, to CSV' };

export const title = 'Nets';
export const onEveryNode = false;

export function measure(node) {
  const job = (name, input = {}) => {
    progress(`net: ${[name, ...Object.values(input)].join(' ')}`);
    return runJob(node, `net-${name}`, input);
  };
  const local = (measurement, more) => job('local', { measurement, ...more });
  const ours = Object.fromEntries(['trivial', 'heavy', 'relay', 'memory'].map((name) => [name, local(name)]));
  const scale = Object.fromEntries(
    Object.keys(SHAPES).map((net) => [net, SIZES.map((size) => local('scale', { net, size }))]),
  );
  const missing = installPeers();
  const others = { piscina: missing ? { problem: missing } : job('piscina'), cluster: job('cluster') };
  const spread = Object.fromEntries(
    ['scaling', 'ranges', 'table'].map((name) => [name, job('spread', { measurement: name })]),
  );
  const busy = job('busy');
  const all = [
    busy,
    ...Object.values(spread),
    ...Object.values(ours),
    ...Object.values(scale).flat(),
    ...Object.values(others),
  ];
  const isFault = ({ problem }) => problem && problem !== missing && !/not installed/.test(problem);
  return { ...ours, scale, ...others, spread, busy, failed: all.some(isFault) };
}

export function render({ trivial, heavy, relay, memory, scale, piscina, cluster, spread, busy }) {
  const notes = new Notes();
  const cell = (source, text) => (source.problem ? notes.mark(source.problem) : text(source));
  const row = (label, [first, ours], [second, theirs], compare = (a, b) => a / b) => [
    label,
    cell(first, () => figure(first[ours])),
    cell(second, () => figure(second[theirs])),
    first.problem || second.problem ? '' : ratio(compare(first[ours], second[theirs])),
  ];
  return paragraphs(
    'Nets run on two threads unless the row says otherwise. Each figure is the best of two or three whole runs.',
    table(
      ['Measure', 'Net', 'Beside', 'Ratio'],
      [
        row(
          'Three trivial stages, items/s, beside Piscina with a task for each stage',
          [trivial, 'threads'],
          [piscina, 'staged'],
        ),
        row('The same, beside Piscina with one task for all three', [trivial, 'threads'], [piscina, 'fused']),
        row('The same, beside inline', [trivial, 'threads'], [trivial, 'inline']),
        row('Two heavy stages, ms, beside inline', [heavy, 'threads'], [heavy, 'inline'], (a, b) => b / a),
        row(
          'The same, beside two bare threads with half of the items each',
          [heavy, 'threads'],
          [heavy, 'halves'],
          (a, b) => b / a,
        ),
        row('Handing on a 64 MB shared array, ns, beside a number', [relay, 'array'], [relay, 'number']),
        row('Resident MB after 10 million streamed items, beside after 1 million', [memory, 'late'], [memory, 'early']),
        row('Firings/s of 16 stages on Redis, beside bare BullMQ jobs/s', [cluster, 'chain'], [cluster, 'bare']),
        row('Items/s of a farm of 16 there, beside the same', [cluster, 'farm'], [cluster, 'bare']),
        row(
          'A heavy kernel with --redis, ms on two workers, beside one',
          [spread.scaling, 'two'],
          [spread.scaling, 'one'],
          (a, b) => b / a,
        ),
        row(
          "The coordinator's MB for a table of 80 MB, beside one of 16",
          [spread.table, 'late'],
          [spread.table, 'early'],
        ),
      ],
    ),
    'Milliseconds of CPU time for each piece of `lanewise run --redis`.',
    table(
      ['Piece', 'Coordinator', 'Redis'],
      Object.entries(PIECES).map(([name, label]) => [
        label,
        ...['coordinator', 'redis'].map((who) => cell(spread[name], (cost) => figure(cost[who]))),
      ]),
    ),
    "A kernel's time on two threads over its time on one, while another process spins on each core.",
    table(
      ['Short calls', 'Medium', 'Long'],
      [['short', 'medium', 'long'].map((name) => cell(busy, (times) => ratio(times[name].two / times[name].one)))],
    ),
    'Nanoseconds for a firing, and in brackets the milliseconds to start and end a run, by number of instructions.',
    table(
      ['Net', ...SIZES.map((size) => size.toLocaleString('en'))],
      Object.entries(SHAPES).map(([net, label]) => [
        label,
        ...scale[net].map((one) => cell(one, ({ firing, start }) => `${figure(firing)} (${figure(start)})`)),
      ]),
    ),
    notes,
  );
}
