import { createHash } from 'node:crypto';
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { figure, Notes, paragraphs, ratio, table } from '../harness/markdown.js';
import { progress, runJob } from '../harness/process.js';
import { containers, dials, events, NUMBERS, SEARCHES } from '../jobs/rewrite-programs.js';
import { fromMaude, translate } from '../jobs/rewrite-translate.js';

const REC = fileURLToPath(new URL('../../../shared/data/rec', import.meta.url));
const BIN = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));
const MAUDE = ['maude', '-no-banner', '-no-advise', '-no-wrap'];
/** Shorter benchmarks time little but the start of the process. */
const SHORTEST_SECONDS = 0.5;
const RUNS = Number(process.env.REWRITE_RUNS ?? 1);
const OBJECTS = [10_000, 30_000, 100_000];
const ENTRIES = [10_000, 100_000];
const DIALS = [1000, 2000, 3200];
const PARTS = process.env.REWRITE_PARTS?.split(',') ?? ['rec', 'searches', 'data', 'states', 'objects', 'threads'];

export const title = 'Term rewriting';

const digest = (text) => createHash('sha256').update(text).digest('hex');
const answersIn = (text) => text.match(/^(result .*|Solution .*|.* --> .*|No .*|states: \d+)/gm)?.join('\n');
const normalForms = (text) =>
  Array.from(text.matchAll(/^result [^:]*: (.*)/gm), ([, term]) => `${fromMaude(term.replaceAll(' ', ''))}\n`).join('');

class Bench {
  folder = mkdtempSync(join(tmpdir(), 'lanewise-rewrite-'));

  constructor(node) {
    this.node = node;
  }

  file(name, text) {
    writeFileSync(join(this.folder, name), text);
    return join(this.folder, name);
  }

  /** The fastest of some runs, with the highest peak, and a digest of the answers. */
  time(command, answers) {
    const output = join(this.folder, 'output');
    const all = Array.from({ length: RUNS }, () => runJob(this.node, 'rewrite-process', { command, output }));
    return (
      all.find(({ problem }) => problem) ?? {
        seconds: Math.min(...all.map(({ seconds }) => seconds)),
        megabytes: Math.max(...all.map(({ megabytes }) => megabytes)),
        answer: digest(answers(readFileSync(output, 'latin1')) ?? ''),
      }
    );
  }

  ours(args, answers) {
    return this.time([this.node.path, BIN, 'rewrite', ...args], answers);
  }
}

const agreed = (ours, wanted) => (ours.problem || ours.answer === wanted ? ours : { problem: 'the answers differ' });

function measureRec(bench) {
  if (!existsSync(REC)) return [{ name: 'REC suite', maude: {}, ours: { problem: '../shared/data/rec is missing' } }];
  const expected = readFileSync(join(REC, 'expected.tsv'), 'utf8').trim().split('\n').slice(1);
  return expected.flatMap((line) => {
    const [name, , hash] = line.split('\t');
    progress(`rewrite: ${name}`);
    const maude = agreed(bench.time([...MAUDE, bench.file('rec.maude', translate(REC, name))], normalForms), hash);
    if (maude.seconds < SHORTEST_SECONDS) return [];
    return [{ name, maude, ours: agreed(bench.ours([join(REC, `${name}.rec`)], String), hash) }];
  });
}

const DATA = {
  'Fibonacci in NAT': () => NUMBERS,
  ...Object.fromEntries(
    ENTRIES.map((count) => [`set and map of ${count.toLocaleString('en')}`, () => containers(count)]),
  ),
};

const measureMaude = (programs) => (bench) =>
  Object.entries(programs).map(([name, program]) => {
    progress(`rewrite: ${name}`);
    const file = bench.file('search.maude', program());
    const [maude, ours] = [bench.time([...MAUDE, file], answersIn), bench.ours([file], answersIn)];
    return { name, maude, ours: maude.problem ? ours : agreed(ours, maude.answer) };
  });

const measureStates = (bench) =>
  DIALS.map((count) => {
    progress(`rewrite: dials of ${count}`);
    const states = (text) => text.match(/^states: \d+/gm)?.at(-1);
    return agreed(bench.ours([bench.file('dials.maude', dials(count))], states), digest(`states: ${count ** 2}`));
  });

/** The clocks depend on the order of delivery, but each station serves three jobs in any order. */
const measureObjects = (bench) =>
  [['rewrite'], ['frewrite'], ['rewrite', '--concurrent']].map(([verb, ...flags]) => ({
    name: [verb, ...flags].join(' '),
    runs: OBJECTS.map((objects) => {
      progress(`rewrite: ${objects} objects`);
      const served = (text) => String(text.match(/served: 3\b/g)?.length);
      return agreed(
        bench.ours([bench.file('events.maude', events(verb, objects)), ...flags], served),
        digest(`${objects}`),
      );
    }),
  }));

function measureThreads(bench) {
  if (!existsSync(REC)) return [];
  const terms = ['times(d10, times(d10, d10))'];
  while (terms.length < 4) terms.push(`s(${terms.at(-1)})`);
  bench.file('bubblesort.rec', readFileSync(join(REC, 'bubblesort.rec')));
  const file = bench.file(
    'four.rec',
    `REC-SPEC Four : Bubblesort\nEVAL\n${terms.map((size) => `rev(${size})`).join('\n')}\nEND-SPEC\n`,
  );
  const one = bench.ours([file, '--threads', '1'], String);
  return [one, agreed(bench.ours([file], String), one.answer)];
}

export function measure(node) {
  const bench = new Bench(node);
  try {
    const part = (name, work) => (PARTS.includes(name) ? work(bench) : []);
    const idle = bench.time([node.path, '-e', 'setTimeout(() => {}, 100)'], String);
    const rec = part('rec', measureRec);
    const maude = [...part('searches', measureMaude(SEARCHES)), ...part('data', measureMaude(DATA))];
    const states = part('states', measureStates);
    const [objects, threads] = [part('objects', measureObjects), part('threads', measureThreads)];
    const ours = [
      ...[...rec, ...maude].map((row) => row.ours),
      ...objects.flatMap(({ runs }) => runs),
      ...threads,
      ...states,
    ];
    return {
      nodeMegabytes: idle.megabytes,
      rec,
      maude,
      states,
      objects,
      threads,
      failed: ours.some(({ problem }) => problem),
    };
  } finally {
    rmSync(bench.folder, { recursive: true, force: true });
  }
}

export function render({ nodeMegabytes, rec, maude, states, objects, threads }) {
  const notes = new Notes();
  const seconds = (run) => (run.problem ? notes.mark(run.problem) : figure(run.seconds ?? NaN));
  const compared = (rows) =>
    table(
      ['Program', 'Maude, s', 'lanewise, s', 'Speed', 'Maude, MB', 'lanewise, MB'],
      rows.map(({ name, maude, ours }) => {
        const figures = [
          ratio(maude.seconds / ours.seconds),
          figure(maude.megabytes ?? NaN),
          figure(ours.megabytes ?? NaN),
        ];
        return [name, seconds(maude), seconds(ours), ...(maude.problem || ours.problem ? ['', '', ''] : figures)];
      }),
    );
  const speeds = rec.map(({ maude, ours }) => maude.seconds / ours.seconds).filter(Number.isFinite);
  const mean = Math.exp(speeds.reduce((sum, speed) => sum + Math.log(speed), 0) / speeds.length);
  return paragraphs(
    `Whole processes. Memory is the peak, of which an idle Node takes ${figure(nodeMegabytes)} MB.`,
    rec.length > 0 ? compared(rec) : '',
    speeds.length > 0 ? `Geometric mean: ${ratio(mean)}. Lowest: ${ratio(Math.min(...speeds))}.` : '',
    maude.length > 0 ? compared(maude) : '',
    states.length > 0
      ? table(
          ['States', 'Time, s', 'Memory, MB'],
          states.map((run, k) => [
            (DIALS[k] ** 2).toLocaleString('en'),
            seconds(run),
            run.problem ? '' : figure(run.megabytes),
          ]),
        )
      : '',
    objects.length > 0
      ? table(
          ['Objects', ...OBJECTS.map((count) => `${count}, s`)],
          objects.map(({ name, runs }) => [name, ...runs.map(seconds)]),
        )
      : '',
    threads.length > 0
      ? `Four bubble sorts of about 1,000 numbers: ${seconds(threads[0])} s on one thread, ${seconds(threads[1])} s on all.`
      : '',
    notes,
  );
}
