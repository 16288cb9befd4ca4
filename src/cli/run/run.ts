/** `lanewise run`, from the file to its results. */
import { Diagnostic } from '../../diagnostic.js';
import { preload, TABLE_FORMATS } from '../../formats/table/formats.js';
import { Engine } from '../../kernel/kernel.js';
import { kindOf } from '../shared/files.js';
import { Input } from '../shared/input.js';
import { note, printJson } from '../shared/print.js';
import { readDataFile } from './data.js';
import { refuseKernelFlags, runFunction } from './function.js';
import { loadEngine } from './load.js';
import type { Spread } from './pieces/protocol.js';
import { runRange, runStream } from './pieces/split.js';
import { openStream, type TableStream } from './pieces/stream.js';
import { type Flags, readRequest } from './request.js';
import { type Order, type Summary, setUp } from './setup.js';
import type { DataFile } from './sources.js';
import { STDOUT, targetsOf } from './targets.js';
import { runWhole } from './whole.js';

/** A table of more bytes than this is run in pieces, if it can be. */
const LARGE = 2 ** 20;

async function perform(order: Order, inputs: readonly Input[], spread: Spread | undefined): Promise<Summary> {
  const { file, request } = order;
  const load = (k: number) => readDataFile(inputs[k], request.data[k].name, request);
  const loaded: DataFile[][] = [];
  let stream: TableStream | undefined;
  let place = -1;
  for (const [k, input] of inputs.entries()) {
    const opened = stream ? undefined : await openStream(input, request.flags);
    if (opened) [stream, place] = [opened, k];
    loaded.push(opened ? [] : await load(k));
  }
  if (stream) {
    const { name } = request.data[place];
    const outcome = await runStream(order, stream, name, (data) => loaded.with(place, [data]).flat(), spread);
    if (typeof outcome !== 'string') return outcome;
    note(inputs[place].file, `it is loaded whole, not streamed, since ${outcome}`);
    loaded[place] = await load(place);
  }
  const setup = setUp(order, loaded.flat());
  if (!spread) return runWhole(setup);
  const outcome = await runRange(setup, spread);
  if (typeof outcome === 'string')
    throw new Diagnostic(`this run cannot be split into pieces, since ${outcome}`, { file });
  return outcome;
}

/** With `spread`, the run is cut into pieces for that to get done. */
export async function run(file: string, flags: Flags, spread?: Spread): Promise<void> {
  const request = readRequest(flags);
  const targets = targetsOf(request.out);
  await preload([...request.data, ...targets].map(({ file }) => TABLE_FORMATS.get(kindOf(file))));
  const engine = await loadEngine(file, flags);
  const order = { file, request, targets };
  if (!(engine instanceof Engine)) {
    refuseKernelFlags(order);
    if (spread)
      throw new Diagnostic('this run cannot be split into pieces, since a whole function has its own loops', { file });
  }
  const inputs: Input[] = [];
  let summary: Summary;
  try {
    for (const data of request.data) inputs.push(await Input.open(data.file, LARGE));
    if (engine instanceof Engine) summary = await perform({ ...order, engine }, inputs, spread);
    else {
      const files: DataFile[] = [];
      for (const [k, input] of inputs.entries())
        files.push(...(await readDataFile(input, request.data[k].name, request)));
      summary = await runFunction(engine, order, files);
    }
  } finally {
    for (const input of inputs) input.close();
  }
  if (!flags.json) return;
  const { size, explanation, threads, milliseconds, pieces, bindings, comparison, shown } = summary;
  await printJson({
    size,
    lanes: explanation.lanes,
    threads,
    milliseconds,
    pieces,
    bindings: Object.fromEntries(bindings),
    explanation: flags.explain ? String(explanation) : undefined,
    comparison,
    files: targets.map((target) => target.file).filter((name) => name !== STDOUT),
    results: shown && Object.fromEntries([...shown].map(([{ name }, values]) => [name, values])),
  });
}
