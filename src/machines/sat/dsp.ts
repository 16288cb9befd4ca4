/** The DSP's work: it lays out the weights, tuples an input for the SAT, and encodes what the SAT leaves. */
import type { Matrices } from '../../neural/memory/matrices.js';
import type { Shape } from '../../neural/memory/shape.js';
import type { Pattern } from '../../neural/memory/tuples.js';
import { CONTROL, COUNTERS } from './states.js';

/** Where stage one begins in the weights memory, as in Figure 4. */
const BASE_OFFSET = 0x2000;

/** A matrix is stored column after column. A column is 16 weights wide, and has a word for each line. */
function columnsOf({ tuples, tupleSize, classSize, outputTuples, outputTupleSize }: Shape) {
  const stageOneLength = tuples * 2 ** tupleSize;
  const stageOneColumns = Math.ceil(classSize / COUNTERS);
  const stageTwoColumns = Math.ceil((outputTuples * 2 ** outputTupleSize) / COUNTERS);
  const stageTwoOffset = BASE_OFFSET + stageOneColumns * stageOneLength;
  return { stageOneLength, stageOneColumns, stageTwoOffset, stageTwoColumns };
}

export function weightsOf(matrices: Matrices): Uint16Array {
  const { classSize, outputTuples, outputTupleSize } = matrices.shape;
  const { stageOneLength, stageOneColumns, stageTwoOffset, stageTwoColumns } = columnsOf(matrices.shape);
  const [stageOne, stageTwo] = matrices.words();
  const weights = new Uint16Array(stageTwoOffset + stageTwoColumns * classSize);
  for (let column = 0, at = BASE_OFFSET; column < stageOneColumns; column++) {
    for (let line = 0; line < stageOneLength; line++)
      weights[at++] = stageOne[matrices.stageOneWord(0, line, column * COUNTERS)] >>> (COUNTERS * (column % 2));
  }
  const lines = 2 ** outputTupleSize;
  for (let tuple = 0; tuple < outputTuples; tuple++) {
    for (let line = 0; line < lines; line += COUNTERS) {
      const first = tuple * lines + line;
      const column = stageTwoOffset + Math.floor(first / COUNTERS) * classSize;
      for (let classBit = 0; classBit < classSize; classBit++)
        weights[column + classBit] |= stageTwo[matrices.stageTwoWord(tuple, line, classBit)] << (first % COUNTERS);
    }
  }
  return weights;
}

/** A bank of the buffer memory, with the control block, the tuple pointers, and room for the SAT's results. */
export function bufferFor({ shape, input: tupling }: Matrices, input: Pattern, keepSums: boolean): Uint32Array {
  const { tuples, tupleSize, classSize, classBits } = shape;
  const { stageOneColumns, ...columns } = columnsOf(shape);
  const pointers = CONTROL.size;
  const sums = pointers + tuples;
  const classes = sums + stageOneColumns * COUNTERS;
  const lines = classes + classSize;
  const end = lines + columns.stageTwoColumns;
  const buffer = new Uint32Array(end + (keepSums ? columns.stageTwoColumns * COUNTERS : 0));
  const regions = { pointers, sums, classes, lines, stageTwoSums: keepSums ? end : 0 };
  const control = { stageOneOffset: BASE_OFFSET, ...columns, tuples, classSize, classBits, ...regions };
  for (const [name, value] of Object.entries(control)) buffer[CONTROL[name as keyof typeof control]] = value;
  for (const [tuple, line] of tupling.lines(input).entries()) buffer[pointers + tuple] = (tuple << tupleSize) + line;
  return buffer;
}

export interface Readout {
  readonly output: Uint8Array;
  /** The addresses of the class bits, in order. */
  readonly classPattern: number[];
  /** The output tuples that had no active line, or several. */
  readonly unclear: number;
  /** Stage one's, one for each class bit. */
  readonly sums: Uint32Array;
  /** One for each line of each output tuple, if they were asked for. */
  readonly stageTwoSums: Uint32Array | undefined;
}

export function readOut({ shape, output }: Matrices, buffer: Uint32Array, version: 1 | 2): Readout {
  const { classSize, outputTuples, outputTupleSize } = shape;
  const region = (name: keyof typeof CONTROL, length: number) =>
    buffer.slice(buffer[CONTROL[name]], buffer[CONTROL[name]] + length);
  const lines = 2 ** outputTupleSize;
  // An encoder gives the OR of the numbers of its active lines.
  const codes = new Uint16Array(outputTuples);
  const active = new Uint32Array(outputTuples);
  for (const [column, word] of region('lines', buffer[CONTROL.stageTwoColumns]).entries()) {
    for (let rest = word; rest !== 0; rest &= rest - 1) {
      const line = column * COUNTERS + 31 - Math.clz32(rest & -rest);
      codes[Math.floor(line / lines)] |= line % lines;
      active[Math.floor(line / lines)]++;
    }
  }
  const classPattern =
    version === 1
      ? Array.from(region('classes', classSize)).flatMap((bit, address) => (bit ? [address] : []))
      : Array.from(region('classes', buffer[CONTROL.found]).sort());
  const stageTwoSums = buffer[CONTROL.stageTwoSums] ? region('stageTwoSums', outputTuples * lines) : undefined;
  const unclear = active.reduce((sum, count) => sum + +(count !== 1), 0);
  return { output: output.pattern(codes), classPattern, unclear, sums: region('sums', classSize), stageTwoSums };
}
