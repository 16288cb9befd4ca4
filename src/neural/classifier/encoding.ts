/** From features to bits, and from bits to tuples. */
import type { TypedArray } from '../../compiler/middle/ir/elements.js';
import { random } from '../../kernel/random.js';
import { shuffled } from '../common/shuffle.js';
import { addressBits, type ClassifierSettings } from './settings.js';

export interface Encoding {
  /** `levels` for each feature, in order. A feature's level is the number of them that it is above. */
  readonly thresholds: Float64Array;
  /** Tuple after tuple, the thermometer bits that it reads: indices of `thresholds`. */
  readonly inputs: Int32Array;
}

/** The thresholds are fitted to at most this many rows. */
const SAMPLE_ROWS = 4096;
/** The lowest part is this size beside the others, since whether a feature is there at all says the most. */
const FIRST_PART = 0.3;
const STREAMS = { sample: -1, inputs: -2, keys: -3 };

/**
 * Cuts the sorted values of one feature into parts of equal number, and notes the share above each cut. The least value
 * is counted once, because in pictures and counts it is often most of them.
 */
function cutEvenly(sorted: Float64Array, thresholds: Float64Array, shares: Float64Array): void {
  const lastOf = (place: number) => sorted.lastIndexOf(sorted[place]);
  const first = lastOf(0);
  const belowTop = sorted.indexOf(sorted[sorted.length - 1]) - 1;
  if (belowTop < 0) {
    thresholds.fill(sorted[0]);
    return;
  }
  for (let level = 0; level < thresholds.length; level++) {
    const wanted =
      first + Math.floor(((sorted.length - first) * (level + FIRST_PART)) / (thresholds.length + FIRST_PART));
    const place = lastOf(Math.min(wanted, belowTop));
    const middle = sorted[place] / 2 + sorted[place + 1] / 2;
    thresholds[level] = middle >= sorted[place] && middle < sorted[place + 1] ? middle : sorted[place];
    shares[level] = (sorted.length - 1 - place) / sorted.length;
  }
}

/** Draws `count` bits, each about in proportion to its variance, so that none is spent on a constant. */
function drawBits(shares: Float64Array, count: number, seed: number): Int32Array {
  const variances = shares.map((share) => share * (1 - share));
  const weights = variances.some((variance) => variance > 0) ? variances : variances.fill(1);
  const spacing = weights.reduce((total, weight) => total + weight) / count;
  const order = shuffled(count, seed, STREAMS.inputs);
  const bits = new Int32Array(count);
  for (let draw = 0, bit = 0, reached = weights[0]; draw < count; draw++) {
    while (reached < (draw + 0.5) * spacing && bit < weights.length - 1) reached += weights[++bit];
    bits[order[draw]] = bit;
  }
  return bits;
}

export function fitEncoding(
  data: TypedArray,
  { features, levels, tuples, tupleSize, seed }: ClassifierSettings,
): Encoding {
  const sample = shuffled(data.length / features, seed, STREAMS.sample)
    .slice(0, SAMPLE_ROWS)
    .sort();
  const thresholds = new Float64Array(features * levels);
  const shares = new Float64Array(features * levels);
  const column = new Float64Array(sample.length);
  for (let feature = 0; feature < features; feature++) {
    for (let k = 0; k < sample.length; k++) column[k] = data[sample[k] * features + feature];
    const [from, to] = [feature * levels, (feature + 1) * levels];
    cutEvenly(column.sort(), thresholds.subarray(from, to), shares.subarray(from, to));
  }
  return { thresholds, inputs: drawBits(shares, tuples * tupleSize, seed) };
}

/** One row's levels. */
export function encodeRow({ thresholds }: Encoding, row: TypedArray, levels: Uint8Array): void {
  const count = thresholds.length / row.length;
  for (let feature = 0; feature < row.length; feature++) {
    let level = 0;
    while (level < count && row[feature] > thresholds[feature * count + level]) level++;
    levels[feature] = level;
  }
}

/**
 * A tuple's address is the exclusive or of the keys of its set bits. The first keys are single bits, so a small tuple's
 * address is just its bits. The rest are random, which is Carter and Wegman's H3 hash.
 */
export function keysOf(settings: ClassifierSettings): Uint16Array {
  const { tuples, tupleSize, seed } = settings;
  const bits = addressBits(settings);
  return Uint16Array.from({ length: tuples * tupleSize }, (_, at) =>
    at % tupleSize < bits ? 1 << (at % tupleSize) : 1 + Math.floor(random(seed, at, STREAMS.keys) * (2 ** bits - 1)),
  );
}
