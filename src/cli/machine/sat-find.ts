/** `lanewise machine sat find`: teaches a memory some pictures, and looks for them on a page with several C nodes. */
import { parse } from 'node:path';
import { Diagnostic } from '../../diagnostic.js';
import { count } from '../../formats/wording.js';
import { type MachineScan, scan } from '../../machines/sat/scan.js';
import type { Units } from '../../machines/sat/units.js';
import { AssociativeMemory } from '../../neural/memory/memory.js';
import type { Find } from '../../neural/memory/scan.js';
import { shown } from '../neural/confusion.js';
import { type MemoryFlags, memorySettings } from '../neural/flags.js';
import { readPatterns } from '../neural/memory.js';
import { checkSizes } from '../neural/pictures.js';
import { print, printJson } from '../shared/print.js';
import { withProgress } from '../shared/progress.js';
import { figure, percent, table } from './table.js';

export interface FindFlags extends MemoryFlags {
  readonly teach?: readonly string[];
  readonly step?: number;
  readonly minConfidence?: number;
  readonly threshold?: number;
  readonly nodes?: readonly number[];
  readonly json?: boolean;
}

const USUAL_NODES = [4];
const USUAL_CLASS_SIZE = 32;
/** So that the class patterns of the shapes share few bits. */
const CLASS_BITS_FOR_A_SHAPE = 8;

const spell = (finds: readonly Find[]) =>
  JSON.stringify(finds.map((find) => [find.x, find.y, find.confidence, find.classPattern, find.output.join('')]));

function describe(runs: readonly MachineScan[], nameOf: (find: Find) => string): string {
  const [{ finds, frames, nodes }] = runs;
  const found = finds.map((find) => [
    shown(nameOf(find)),
    ...[find.x, find.y].map(String),
    figure(find.confidence, 2),
    String(find.node),
    figure(find.cycles),
    figure(1000 * find.seconds, 1),
  ]);
  const times = runs.map((run) => [
    figure(run.nodes.length),
    figure(run.nodes.reduce((sum, { cycles }) => sum + cycles, 0)),
    figure(1000 * run.seconds, 1),
    figure(frames / run.seconds),
    percent(run.busBusy, 0),
  ]);
  return [
    `${count(finds.length, 'find')} in ${count(frames, 'frame')} on ${count(nodes.length, 'C node')}. They are the software's.`,
    ...(finds.length > 0
      ? [table(['Shape', 'x', 'y', 'Confidence', 'C node', 'SAT cycles', 'Known at ms'], found)]
      : []),
    "The SATs' cycles are counted. The times for the DSP and the bus are assumed.",
    `${table(['C nodes', 'SAT cycles', 'Milliseconds', 'Frames a second', 'Bus busy'], times)}\n`,
  ].join('\n\n');
}

export async function find(file: string | undefined, flags: FindFlags, units: Units): Promise<void> {
  const hint = 'Write: lanewise machine sat find page.png --teach shapes/';
  if (file === undefined || !flags.teach) throw new Diagnostic('find needs a page, and the shapes to teach', { hint });
  const shapes = await readPatterns(flags.teach, flags);
  const [page, ...others] = await readPatterns([file], flags);
  if (others.length > 0) throw new Diagnostic('find takes one page', { file, hint });
  const [{ width, data }] = shapes;
  checkSizes(shapes, shapes[0], 'the first shape is');
  const roomy = 16 * Math.ceil((CLASS_BITS_FOR_A_SHAPE * shapes.length) / 16);
  const classSize = flags.classSize ?? Math.max(USUAL_CLASS_SIZE, roomy);
  const memory = new AssociativeMemory({
    inputBits: data.length,
    inputWidth: width,
    ...memorySettings(flags),
    classSize,
  });
  const names = new Map(shapes.map((shape) => [String(memory.teach(shape.data, shape.data)), parse(shape.file).name]));
  const nameOf = ({ classPattern }: Find) => names.get(String(classPattern)) ?? '(unclear)';

  const options = { width: page.width, step: flags.step, minConfidence: flags.minConfidence };
  const runs: MachineScan[] = [];
  for (const nodes of flags.nodes ?? USUAL_NODES)
    runs.push(
      await withProgress('Scanning', async (onProgress) =>
        scan(memory, page.data, { ...options, nodes, units, onProgress }),
      ),
    );
  const expected = spell(memory.scan(page.data, options));
  if (runs.some(({ finds }) => spell(finds) !== expected))
    throw new Diagnostic("the machine's finds are not AssociativeMemory's, which is a fault in lanewise");
  if (!flags.json) return print([describe(runs, nameOf)]);
  const finds = runs[0].finds.map((one) => ({ shape: nameOf(one), ...one, output: undefined }));
  const figures = runs.map((run) => ({ ...run, finds: undefined }));
  await printJson({ finds, identical: true, runs: figures, settings: memory.settings, units });
}
