/** A memory's settings, and the sizes that follow from them. */
import { checkModelSize, seedOf, whole } from '../common/checks.js';
import { LANES } from '../common/lanes.js';

export interface MemorySettings {
  readonly inputBits: number;
  /** The default is `inputBits`. */
  readonly outputBits: number;
  /** The input bits in a tuple. Larger tuples tell like inputs apart better, and bear less noise. The default is 4. */
  readonly tupleSize: number;
  /** The output bits in a tuple. The default is `tupleSize`. */
  readonly outputTupleSize: number;
  /** The bits in a class pattern. The memory's size and capacity grow with it. The default is 512. */
  readonly classSize: number;
  /** L, the bits that are set in a class pattern. The default is log2 of `classSize`, rounded. */
  readonly classBits: number;
  /** Settles the tuples and the class patterns. The default is 1. */
  readonly seed: number;
  /** The pixels in a row, if inputs are pictures. `scan` needs it. */
  readonly inputWidth: number | undefined;
  /** The pixels in a row, if outputs are pictures. */
  readonly outputWidth: number | undefined;
}

export type GivenSettings = Pick<MemorySettings, 'inputBits'> & {
  readonly [Name in keyof MemorySettings]?: MemorySettings[Name] | undefined;
};

export const SETTING_NAMES: readonly (keyof MemorySettings)[] = [
  'inputBits',
  'outputBits',
  'tupleSize',
  'outputTupleSize',
  'classSize',
  'classBits',
  'seed',
  'inputWidth',
  'outputWidth',
];

/**
 * Tuples come in groups of 16. The last group is filled up with tuples that have no links.
 *
 * - Stage one has a row of `classWords` 32-bit words for each line of each input tuple. Class bit c is bit c % 32 of
 *   word c >> 5.
 * - Stage two has a row of `outputWords` 16-bit words for each class bit. Each group has `planes` runs of 16 words, one
 *   word for each tuple. Line n of a tuple is bit n % 16 of its word in plane n >> 4.
 */
export interface Shape extends MemorySettings {
  readonly tuples: number;
  readonly groups: number;
  readonly classWords: number;
  readonly stageOneWords: number;
  readonly outputTuples: number;
  readonly outputGroups: number;
  readonly planes: number;
  readonly outputWords: number;
}

const MAX_BITS = 2 ** 24;
const MAX_TUPLE_SIZE = 16;
const MAX_CLASS_SIZE = 32_768;
const MAX_CLASS_BITS = 1024;

function widthOf(name: string, width: number | undefined, pixels: number): number | undefined {
  if (width === undefined || pixels % whole(name, width, 1, pixels) === 0) return width;
  throw new RangeError(`\`${name}\` must divide ${pixels} into whole rows, and ${width} does not`);
}

export function settingsOf(given: GivenSettings): MemorySettings {
  const inputBits = whole('inputBits', given.inputBits, 1, MAX_BITS);
  const outputBits = whole('outputBits', given.outputBits ?? inputBits, 1, MAX_BITS);
  const tupleSize = whole('tupleSize', given.tupleSize ?? 4, 1, MAX_TUPLE_SIZE);
  const classSize = whole('classSize', given.classSize ?? 512, 2, MAX_CLASS_SIZE);
  const mostBits = Math.min(classSize - 1, MAX_CLASS_BITS);
  return Object.freeze({
    inputBits,
    outputBits,
    tupleSize,
    outputTupleSize: whole('outputTupleSize', given.outputTupleSize ?? tupleSize, 1, MAX_TUPLE_SIZE),
    classSize,
    classBits: whole('classBits', given.classBits ?? Math.round(Math.log2(classSize)), 1, mostBits),
    seed: seedOf(given.seed),
    inputWidth: widthOf('inputWidth', given.inputWidth, inputBits),
    outputWidth: widthOf('outputWidth', given.outputWidth, outputBits),
  });
}

export function shapeOf(settings: MemorySettings): Shape {
  const { inputBits, outputBits, tupleSize, outputTupleSize, classSize } = settings;
  const tuples = Math.ceil(inputBits / tupleSize);
  const groups = Math.ceil(tuples / LANES);
  const classWords = Math.ceil(classSize / 32);
  const stageOneWords = groups * LANES * 2 ** tupleSize * classWords;
  const outputTuples = Math.ceil(outputBits / outputTupleSize);
  const outputGroups = Math.ceil(outputTuples / LANES);
  const planes = Math.ceil(2 ** outputTupleSize / 16);
  const outputWords = outputGroups * planes * LANES;
  const bytes = 4 * stageOneWords + 2 * classSize * outputWords;
  checkModelSize(bytes, 'Use a smaller class size, smaller tuples or fewer bits.');
  return { ...settings, tuples, groups, classWords, stageOneWords, outputTuples, outputGroups, planes, outputWords };
}
