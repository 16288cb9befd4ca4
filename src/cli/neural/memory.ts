/** `lanewise neural teach` and `recall`, from their flags to what they print. */
import { existsSync } from 'node:fs';
import { join, parse } from 'node:path';
import { Diagnostic } from '../../diagnostic.js';
import { writePng } from '../../formats/image/png-write.js';
import { count } from '../../formats/wording.js';
import { AssociativeMemory } from '../../neural/memory/memory.js';
import type { Recall } from '../../neural/memory/recall.js';
import { figure, percent, table } from '../machine/table.js';
import { makeFolder, readBytes } from '../shared/files.js';
import { refuseFlags } from '../shared/options.js';
import { checkOutputs, save } from '../shared/outputs.js';
import { print, printJson, say } from '../shared/print.js';
import { withProgress } from '../shared/progress.js';
import { shown } from './confusion.js';
import { type MemoryFlags, memorySettings, type Size } from './flags.js';
import { checkSizes, isPictureName, type Picture, picturesAt, readPictures, withChannels } from './pictures.js';

interface Common {
  readonly threshold?: number;
  readonly json?: boolean;
}

export interface TeachFlags extends Common, MemoryFlags {
  readonly output?: readonly string[];
}

export interface RecallFlags extends Common {
  readonly out?: string;
  readonly scan?: boolean;
  readonly step?: number;
  readonly minConfidence?: number;
  readonly threads?: number;
}

/** A recall of a whole picture, or of a window of it. */
type Result = Recall & { readonly file: string; readonly x?: number; readonly y?: number };

/** Below this confidence, a recall gets a note. */
const DOUBTFUL = 0.2;
/** Above this saturation, teaching gets a note. */
const CROWDED = 0.25;

/** Pictures whose pixels are 1 for ink and 0 for paper. */
export async function readPatterns(paths: readonly string[], { threshold = 128 }: Common): Promise<Picture[]> {
  if (threshold > 255) throw new Diagnostic(`--threshold must be from 1 to 255, not ${threshold}`);
  return (await readPictures(paths.flatMap(picturesAt))).map((picture) => {
    const data = withChannels(picture, 1).data.map((grey) => +(grey < threshold));
    if (!data.includes(1 - data[0]))
      say(`note: ${picture.file}: it is all ${data[0] ? 'black' : 'white'} with --threshold ${threshold}`);
    return { ...picture, channels: 1, data };
  });
}

/** A memory that the library made may not know its widths. Then it takes any picture of the right number of pixels. */
function sizeOf(bits: number, width: number | undefined, like: Size): Size {
  const across = width ?? (bits % like.width === 0 ? like.width : bits);
  return { width: across, height: bits / across };
}

function checkSettings(memory: AssociativeMemory, flags: TeachFlags, file: string): void {
  const given = memorySettings(flags);
  for (const name of Object.keys(given) as (keyof typeof given)[]) {
    if (given[name] === undefined || given[name] === memory.settings[name]) continue;
    const text = `this memory was made with \`${name}\` ${memory.settings[name]}, which cannot be changed to ${given[name]}`;
    throw new Diagnostic(text, { file, hint: 'Leave the flag out, or teach a new file.' });
  }
}

function newMemory([input]: readonly Picture[], [output]: readonly Picture[], flags: TeachFlags): AssociativeMemory {
  return new AssociativeMemory({
    inputBits: input.data.length,
    inputWidth: input.width,
    outputBits: output.data.length,
    outputWidth: output.width,
    ...memorySettings(flags),
  });
}

const describeMemory = ({ pairs, saturation }: AssociativeMemory) =>
  `The memory holds ${count(pairs, 'pair')}, and its saturation is ${percent(saturation)}.\n`;

export async function teach(file: string, paths: readonly string[], flags: TeachFlags): Promise<void> {
  const old = existsSync(file) ? AssociativeMemory.load(await readBytes(file), { file }) : undefined;
  if (!old && isPictureName(file))
    throw new Diagnostic('the first argument is the memory to make, not a picture', { file });
  checkOutputs([{ file, inPlace: true }]);
  const inputs = await readPatterns(paths, flags);
  const outputs = flags.output ? await readPatterns(flags.output, flags) : inputs;
  if (outputs.length !== inputs.length)
    throw new Diagnostic(`--output gives ${count(outputs.length, 'picture')} for ${count(inputs.length, 'input')}`);
  const memory = old ?? newMemory(inputs, outputs, flags);
  const { inputBits, inputWidth, outputBits, outputWidth } = memory.settings;
  checkSettings(memory, flags, file);
  checkSizes(inputs, sizeOf(inputBits, inputWidth, inputs[0]), "the memory's inputs are");
  checkSizes(outputs, sizeOf(outputBits, outputWidth, outputs[0]), "the memory's outputs are");
  const taught = await withProgress('Teaching', async (report) =>
    inputs.map((input, k) => {
      report(k, inputs.length);
      return { file: input.file, classPattern: memory.teach(input.data, outputs[k].data) };
    }),
  );
  await save([{ file, inPlace: true, pieces: [memory.save()] }]);
  const { settings, pairs, saturation } = memory;
  if (saturation > CROWDED) say(`note: ${file}: it is full enough to make errors. A larger --class-size holds more`);
  if (flags.json) await printJson({ settings, pairs, saturation, taught });
  else await print([`Taught ${count(taught.length, 'pair')}. ${describeMemory(memory)}`]);
}

function recallWhole(memory: AssociativeMemory, pictures: readonly Picture[]): Result[] {
  const { inputBits, inputWidth } = memory.settings;
  const hint = 'To search a larger picture, give --scan.';
  checkSizes(pictures, sizeOf(inputBits, inputWidth, pictures[0]), "the memory's inputs are", hint);
  return memory.recallAll(pictures.map(({ data }) => data)).map((result, k) => {
    const { file } = pictures[k];
    if (result.confidence < DOUBTFUL)
      say(`note: ${file}: the memory does not know it, cannot tell which picture it is, or is too full`);
    else if (result.unclear > 0) say(`note: ${file}: ${count(result.unclear, 'tuple')} of the output may be wrong`);
    return { file, ...result };
  });
}

async function scanAll(memory: AssociativeMemory, pictures: readonly Picture[], flags: RecallFlags): Promise<Result[]> {
  const { step, minConfidence } = flags;
  const lists: Result[][] = [];
  for (const { file, data, width } of pictures) {
    try {
      const finds = await withProgress('Scanning', async (onProgress) =>
        memory.scan(data, { width, step, minConfidence, onProgress }),
      );
      lists.push(finds.map((find) => ({ file, ...find })));
    } catch (error) {
      throw error instanceof RangeError ? new Diagnostic(error.message, { file }) : error;
    }
  }
  return lists.flat();
}

/** The file for each result. */
function targetsOf(results: readonly Result[], out: string): string[] {
  if (/\.png$/i.test(out)) {
    if (results.length <= 1) return results.map(() => out);
    throw new Diagnostic(`there are ${results.length} results, so --out must be a folder`, { file: out });
  }
  const names = results.map(({ file, x, y }) => `${parse(file).name}${x === undefined ? '' : `-${x}-${y}`}.png`);
  const seen = new Set<string>();
  const repeat = names.find((name) => seen.size === seen.add(name.toLowerCase()).size);
  if (repeat) throw new Diagnostic(`two results would both be named ${repeat}`, { file: out });
  makeFolder(out);
  return names.map((name) => join(out, name));
}

function describeResults(results: readonly Result[], isScan: boolean): string {
  if (results.length === 0) return 'Nothing was found.';
  const lines = results.map(({ file, x, y, confidence, match, classPattern }) => [
    shown(file),
    ...(isScan ? [`${x}`, `${y}`] : []),
    figure(confidence, 2),
    percent(match),
    classPattern.length > 16 ? `${classPattern.length} bits tie` : classPattern.join(' '),
  ]);
  return table(['Picture', ...(isScan ? ['x', 'y'] : []), 'Confidence', 'Match', 'Class pattern'], lines);
}

export async function recall(file: string, paths: readonly string[], flags: RecallFlags): Promise<void> {
  const { out, scan = false, threads } = flags;
  if (!scan) refuseFlags(flags, ['step', 'minConfidence'], 'a recall without --scan');
  const memory = AssociativeMemory.load(await readBytes(file), { file, threads });
  const pictures = await readPatterns(paths, flags);
  const results = scan ? await scanAll(memory, pictures, flags) : recallWhole(memory, pictures);
  const targets = out === undefined ? [] : targetsOf(results, out);
  checkOutputs(targets, [file, ...pictures.map((picture) => picture.file)]);
  const size = sizeOf(memory.settings.outputBits, memory.settings.outputWidth, pictures[0]);
  const pngOf = ({ output }: Result) =>
    writePng({ ...size, channels: 1, depth: 8, data: output.map((ink) => 255 * (1 - ink)) });
  await save(targets.map((target, k) => ({ file: target, pieces: [pngOf(results[k])] })));
  if (flags.json) {
    const recalls = results.map(({ output, ...rest }, k) => ({ ...rest, out: targets[k] }));
    await printJson({ pairs: memory.pairs, saturation: memory.saturation, recalls });
  } else await print([`${describeResults(results, scan)}\n${describeMemory(memory)}`]);
}
