/** `lanewise machine rrm`'s experiments, from their flags to what they print. */
import { existsSync, readFileSync, statSync } from 'node:fs';
import { dirname, isAbsolute, join } from 'node:path';
import { drawChart } from '../../formats/chart.js';
import { readPng } from '../../formats/image/png-read.js';
import { writePng } from '../../formats/image/png-write.js';
import { type NetlistOptions, readNetlist } from '../../formats/netlist/read.js';
import { readVectors } from '../../formats/netlist/vectors.js';
import { decodeText } from '../../formats/text.js';
import { count } from '../../formats/wording.js';
import { random } from '../../kernel/random.js';
import { whole } from '../../machines/checks.js';
import { circuit } from '../../machines/rrm/experiments/circuit.js';
import { counters } from '../../machines/rrm/experiments/counters.js';
import { regions } from '../../machines/rrm/experiments/regions.js';
import { scene } from '../../machines/rrm/experiments/scene.js';
import { sort } from '../../machines/rrm/experiments/sort.js';
import { fibonacci, rewriteIn } from '../../machines/rrm/experiments/terms.js';
import { CHART_FILES, chartOf } from '../../machines/rrm/report/charts.js';
import { FIGURES, type Figure, report } from '../../machines/rrm/report/report.js';
import { colourRegions } from '../../rules/graph/regions/colours.js';
import { type Reader, Source } from '../../rules/terms/core/source.js';
import { loadTheory } from '../../rules/terms/load.js';
import { makeFolder, markAsInput, readBytes, shownName } from '../shared/files.js';
import { refuseFlags } from '../shared/options.js';
import { checkOutputs, checkWritable, writeWhole } from '../shared/outputs.js';
import { print, printJson, say } from '../shared/print.js';
import { withProgress } from '../shared/progress.js';
import { readIntegers } from './rrm-integers.js';
import { describeReport } from './rrm-report.js';
import { type MachineFlags, Session } from './rrm-session.js';
import { figure } from './table.js';

export { list, run } from './rrm-run.js';

const CLOCKS = 16;
const MOST_CLOCKS = 1_000_000;

const asLines = (values: readonly unknown[]) => () => [values.map((value) => `${value}\n`).join('')];
const given = (...files: (string | undefined)[]) => files.filter((file) => file !== undefined);

async function runSort(file: string, flags: MachineFlags & { byHand?: boolean; encoding?: string }) {
  const session = new Session(flags, [file]);
  const keys = await readIntegers(file, flags.encoding, Number.MIN_SAFE_INTEGER, Number.MAX_SAFE_INTEGER);
  const outcome = sort(keys, { ...session.options, byHand: flags.byHand });
  await session.finish(outcome, asLines(outcome.result));
}

interface CircuitFlags extends MachineFlags {
  readonly vectors?: string;
  readonly clocks?: number;
  readonly copies?: number;
  readonly delay?: number;
  readonly top?: string;
  readonly order?: NetlistOptions['order'];
}

async function runCircuit(file: string | undefined, flags: CircuitFlags) {
  const { copies, delay, top, order } = flags;
  const session = new Session(flags, given(file, flags.vectors));
  if (file === undefined) refuseFlags(flags, ['delay', 'top', 'order'], 'the built-in counters');
  const netlist =
    file === undefined ? counters() : readNetlist(await readBytes(file), { file: shownName(file), top, order });
  const lines = whole('--clocks', flags.clocks ?? CLOCKS, 1, MOST_CLOCKS);
  const bitAt = (_: unknown, k: number) => +(file === undefined ? k % 2 === 0 : random(1, k) < 0.5);
  const vectors =
    flags.vectors === undefined
      ? { lines, bits: Uint8Array.from({ length: lines * netlist.inputs.length }, bitAt), notes: [] }
      : readVectors(await readBytes(flags.vectors), netlist, { file: shownName(flags.vectors) });
  for (const note of vectors.notes) say(`warning: ${note}`);
  const outcome = circuit(netlist, vectors, { ...session.options, copies, delay });
  const { gates, steps, connections } = outcome;
  await session.finish(outcome, asLines(outcome.result), [
    `${count(gates, 'gate')} for ${count(steps, 'step')}; ${figure(connections.distant)} of ${count(connections.total, 'connection')} are distant, and ${figure(connections.betweenNodes)} join two nodes`,
  ]);
}

async function runRegions(file: string | undefined, flags: MachineFlags & { connectivity?: string; out?: string }) {
  checkOutputs([flags.out], [], ['.png']);
  const session = new Session(flags, given(file), [flags.out]);
  const image = file === undefined ? scene() : await readPng(await readBytes(file), { file: shownName(file) });
  const outcome = regions(image, { ...session.options, connectivity: flags.connectivity === '4' ? 4 : 8 });
  const { result: found, phases } = outcome;
  const fitted = new Map(found.rectangles.map(({ region, ...rectangle }) => [region, rectangle]));
  const records = Array.from(found.area, (area, region) => {
    const [left, top, right, bottom] = [found.left, found.top, found.right, found.bottom].map((side) => side[region]);
    return { region, area, left, top, right, bottom, rectangle: fitted.get(region) ?? null };
  });
  const rows = records.map(({ rectangle, ...measures }) => [
    ...Object.values(measures),
    ...(rectangle ? Object.values(rectangle).map((value) => Number(value.toFixed(2))) : ['', '', '', '', '']),
  ]);
  const cycles = Object.entries(phases).map(([name, spent]) => `${name} ${figure(spent)}`);
  await session.finish(
    { ...outcome, result: { count: found.count, regions: records, rectangles: found.rectangles } },
    asLines(['region,area,left,top,right,bottom,x,y,length,breadth,angle', ...rows]),
    [
      `${count(found.count, 'region')} and ${count(found.rectangles.length, 'rectangle')}; cycles for ${cycles.join(', ')}`,
    ],
    given(flags.out).map((out) => ({ file: out, pieces: [writePng(colourRegions(image, found))] })),
  );
}

async function runFibonacci(n: number, flags: MachineFlags) {
  const session = new Session(flags, []);
  const outcome = fibonacci(n, session.options);
  await session.finish(outcome, asLines([outcome.result]), [`${count(outcome.collections, 'collection')} of garbage`]);
}

async function runRewrite(name: string, flags: MachineFlags & { term?: readonly string[]; encoding?: string }) {
  const session = new Session(flags, [name]);
  const textOf = (bytes: Uint8Array, file: string) => decodeText(bytes, { file, encoding: flags.encoding }).text;
  const beside: Reader = (imported, from = '.') => {
    const file = isAbsolute(imported) ? imported : join(dirname(from), imported);
    if (!existsSync(file) || !statSync(file).isFile()) return undefined;
    markAsInput(file);
    return { file, text: textOf(readFileSync(file), file) };
  };
  const file = shownName(name);
  const loaded = loadTheory(new Source(textOf(await readBytes(name), file), file), beside);
  const outcome = rewriteIn(loaded, flags.term, session.options);
  for (const note of outcome.notes) say(`warning: ${note}`);
  await session.finish(outcome, asLines(outcome.result), [`${count(outcome.collections, 'collection')} of garbage`]);
}

async function runReport({
  figures = FIGURES,
  charts,
  json,
}: {
  figures?: readonly Figure[];
  charts?: string;
  json?: boolean;
}) {
  const files = given(charts).flatMap((folder) => {
    makeFolder(folder);
    return [...new Set(figures)].flatMap((number) =>
      given(CHART_FILES[number]).map((name) => ({ number, file: join(folder, name) })),
    );
  });
  for (const { file } of files) checkWritable(file);
  const results = await withProgress('simulating', async (onProgress) => report({ figures, onProgress }));
  await writeWhole(
    files.map(({ number, file }) => ({ file, pieces: [chartOf(results, number) ?? []].flat().map(drawChart) })),
  );
  for (const { file } of files) say(`Wrote ${file}.`);
  await (json ? printJson(results) : print([describeReport(results)]));
}

export {
  runCircuit as circuit,
  runFibonacci as fibonacci,
  runRegions as regions,
  runReport as report,
  runRewrite as rewrite,
  runSort as sort,
};
