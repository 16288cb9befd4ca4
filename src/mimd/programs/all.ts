/**
 * Every program on every row. The work goes through a window at a time, so the shared memory never holds the matrix.
 * There are two windows: while the pool fills one, the caller copies the other out.
 */
import { roundUp, theHeap } from '../../runtime/heap.js';
import { FIELDS, FIRST_INPUT } from '../code/instructions.js';
import type { Listing } from '../code/listing.js';
import { BLOCK, buildColumns, COLUMN_JOB, COLUMN_JOB_WORDS, REPORT, USE } from '../emit/columns.js';
import { GROUP_BYTES, LONGEST_STRIP, TEMPORARIES } from '../emit/strips.js';
import { interpreters } from '../interpreters.js';
import { Job } from '../job.js';
import type { Settings } from '../options.js';
import { type Evaluation, type Stop, stopBy } from './stops.js';
import type { Checked } from './table.js';

/** Both are in results: those in a window for each thread, and those that a thread takes on at a time. */
const WINDOW = 1 << 16;
const SHARE = 1 << 12;
/** Starting a program costs about as much as this many rows. */
const START = 64;
/** Strips are shortened until a thread's registers fit in this. */
const REGISTER_BYTES = 1 << 21;

const interpreterFor = interpreters(buildColumns);

function allocateResults(programs: number, rows: number): Float64Array {
  try {
    return new Float64Array(programs * rows);
  } catch (cause) {
    const text = `the results of ${programs} programs on ${rows} rows do not fit in one array`;
    throw new RangeError(`${text}\nUse errors(), which keeps only sums, or pass fewer rows at a time.`, { cause });
  }
}

/** Copies the columns in, each padded with zeros to whole groups. */
function placeColumns(job: Job, columns: readonly Checked[], rows: number, bytes: number): number {
  const address = job.allocate(bytes * columns.length);
  for (const [k, column] of columns.entries()) {
    const place = new Float64Array(theHeap().buffer, address + k * bytes, bytes / 8);
    if (typeof column === 'number') place.fill(column);
    else place.fill(0, rows).set(column);
  }
  return address;
}

/** Unless the results are kept, the last column is the target, and the results are each program's sum. */
export function runAll(
  listing: Listing,
  settings: Settings,
  columns: readonly Checked[],
  rows: number,
  use: keyof typeof USE,
  into?: Float64Array,
): Evaluation {
  const keeps = use === 'keep';
  const results = into ?? allocateResults(listing.count, keeps ? rows : 1);
  const stopped: Stop[] = [];
  const blocks = Math.ceil(rows / BLOCK);
  const units = listing.count * blocks;
  if (units === 0) return { results, stopped };

  const inputs = keeps ? columns.length : columns.length - 1;
  const temporaries = listing.mostRegisters - FIRST_INPUT - inputs;
  let strip = LONGEST_STRIP;
  while (8 * strip * temporaries > REGISTER_BYTES && 8 * strip > GROUP_BYTES) strip /= 2;
  // The spare group keeps registers from lying a power of two apart, where they would evict each other.
  const registerBytes = 8 * strip + GROUP_BYTES;
  const inputBytes = roundUp(8 * rows, GROUP_BYTES);
  const unitRows = Math.min(rows, BLOCK);
  const perWindow = Math.min(units, Math.ceil(((keeps ? 1 : 16) * WINDOW * settings.threads) / (unitRows + START)));
  const grain = Math.ceil(Math.min(SHARE / (unitRows + START), perWindow / (4 * settings.threads)));
  /** Where a unit's results start in the matrix. */
  const placeOf = (unit: number) => Math.floor(unit / blocks) * rows + (unit % blocks) * BLOCK;

  const job = new Job(
    interpreterFor(listing, settings.backend),
    settings,
    COLUMN_JOB_WORDS,
    TEMPORARIES + temporaries * registerBytes,
  );
  const configure = (values: Partial<typeof COLUMN_JOB>) => {
    for (const [name, value] of Object.entries(values)) job.set(COLUMN_JOB[name as keyof typeof COLUMN_JOB], value);
  };
  try {
    const table = placeColumns(job, columns, rows, inputBytes);
    const reports = job.allocate(4 * REPORT.words * perWindow);
    const windows = [0, 1].map(() => job.allocate(keeps ? 8 * perWindow * unitRows : 0));
    configure({
      headers: job.copy(listing.headers),
      code: job.copy(listing.code, listing.instructionCount * FIELDS),
      constants: job.copy(listing.constants, listing.constantCount),
      inputs: table,
      target: table + inputs * inputBytes,
      firstTemporary: FIRST_INPUT + inputs,
      steps: settings.steps,
      use: USE[use],
      ...{ inputBytes, registerBytes, strip, rows, blocks, reports },
    });
    const { words, doubles } = theHeap();
    let copyOut: (() => void) | undefined;
    for (let first = 0; first < units; first += perWindow) {
      const count = Math.min(perWindow, units - first);
      const [window] = windows.reverse();
      configure({ firstProgram: Math.floor(first / blocks), firstBlock: first % blocks, results: window });
      job.run(count, grain, copyOut);
      for (let k = 0; k < count; k++) {
        const program = Math.floor((first + k) / blocks);
        const report = reports / 4 + k * REPORT.words;
        const opcode = words[report + REPORT.opcode];
        if (!keeps) results[program] += doubles[report / 2];
        if (opcode !== 0 && stopped.at(-1)?.program !== program)
          stopped.push(stopBy(opcode, program, words[report + REPORT.row]));
      }
      const [from, to] = [placeOf(first), placeOf(first + count)];
      if (keeps) copyOut = () => results.set(doubles.subarray(window / 8, window / 8 + to - from), from);
    }
    copyOut?.();
  } finally {
    job.release();
  }
  return { results, stopped };
}
