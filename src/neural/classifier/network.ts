/** A classifier's tables, and the scoring of a batch of rows against them. */
import type { TypedArray } from '../../compiler/middle/ir/elements.js';
import type { TypedArrayConstructor } from '../../kernel/shared.js';
import { checkModelSize } from '../common/checks.js';
import { LANES, wholeSteps } from '../common/lanes.js';
import { Store, scratch } from '../common/storage.js';
import { type Encoding, keysOf } from './encoding.js';
import { kernelsFor, type Layout, PART_TUPLES } from './kernels.js';
import { addressBits, type ClassifierSettings } from './settings.js';

/** For each tuple and address, an entry for each class: a weight, or with counting a count. */
export type Table = Int8Array | Uint16Array;

export interface Source {
  readonly data: TypedArray;
  /** The numbers of the rows to take. By default they are taken as they come. */
  readonly order?: Int32Array;
  /** Whether `data` holds levels in place of features. */
  readonly isEncoded?: boolean;
}

type Arrays = {
  table: Table;
  thresholds: Float64Array;
  /** For each bit of each tuple: its feature, and the level, or the byte, that the feature must be above to set it. */
  inputFeatures: Int32Array;
  levelCuts: Int16Array;
  byteCuts: Int16Array;
  keys: Uint16Array;
};

/** About how much working memory a batch may touch. */
const BATCH_BYTES = 2 ** 22;
const MAX_BATCH = 1024;

const weight = (entry: number) => entry;
const isSeen = (entry: number) => Math.min(entry, 1);

export class Network {
  readonly store: Store<Arrays>;
  /** The rows of the table. */
  readonly addresses: number;

  constructor(
    readonly settings: ClassifierSettings,
    readonly encoding: Encoding,
    readonly classes: number,
    readonly threads: number | undefined,
  ) {
    const { method, tuples, levels } = settings;
    const { thresholds, inputs } = encoding;
    const type = method === 'counting' ? Uint16Array : Int8Array;
    this.addresses = tuples * 2 ** addressBits(settings);
    const advice = `It has ${classes} classes. Use fewer or smaller tuples.`;
    checkModelSize(this.addresses * classes * type.BYTES_PER_ELEMENT, advice);
    this.store = new Store<Arrays>({
      // An empty row at the end makes up the last round of tuples, and lets a step read past the row before.
      table: new type(this.addresses * classes + wholeSteps(classes)),
      thresholds,
      inputFeatures: inputs.map((bit) => Math.floor(bit / levels)),
      levelCuts: Int16Array.from(inputs, (bit) => bit % levels),
      byteCuts: Int16Array.from(inputs, (bit) => Math.max(-1, Math.min(255, Math.floor(thresholds[bit])))),
      keys: keysOf(settings),
    });
  }

  /** A copy with room for more classes. */
  widened(classes: number): Network {
    const old = this.store.open().table.slice();
    const wider = new Network(this.settings, this.encoding, classes, this.threads);
    const { table } = wider.store.open();
    for (let row = 0, from = 0; row < this.addresses; row++)
      for (let k = 0; k < this.classes; k++) table[row * classes + k] = old[from++];
    return wider;
  }

  /** The most rows that make a batch, in whole steps. */
  batchRows(data: TypedArray): number {
    const { features, tuples } = this.settings;
    const sums = 2 * wholeSteps(this.classes) * Math.ceil(tuples / PART_TUPLES);
    const bytesEach = features * (data.BYTES_PER_ELEMENT + 1) + 4 * tuples + sums;
    return Math.min(MAX_BATCH, wholeSteps(BATCH_BYTES / bytesEach));
  }
}

/** One batch's working arrays. They are shared by all classifiers, so make a new batch after running the user's code. */
export class Batch {
  readonly layout: Layout;
  readonly table: Table;
  /** Where a tuple's entries for a row begin in the table, at `tuple * pitch + row`. */
  readonly entries: Int32Array;

  /** Takes `rows` rows of the source, from its `first`. */
  constructor(
    private readonly network: Network,
    { data, order, isEncoded }: Source,
    first: number,
    readonly rows: number,
  ) {
    const { settings, classes, store, threads } = network;
    const { features, levels, tuples, tupleSize } = settings;
    // The lanes past the last row work on stale data, which costs less than a scalar tail.
    const lanes = rows < LANES / 4 ? rows : wholeSteps(rows);
    // An odd number of steps keeps the columns out of each other's cache sets.
    const pitch = lanes < LANES ? lanes : lanes | LANES;
    const classPitch = wholeSteps(classes);
    const parts = Math.ceil(tuples / PART_TUPLES);
    const layout = { features, levels, tuples, tupleSize, classes, classPitch, parts, pitch };
    this.layout = { ...layout, addressBits: addressBits(settings) };

    const copy = scratch('rows', data.constructor as TypedArrayConstructor<TypedArray>, lanes * features);
    if (!order) copy.set(data.subarray(first * features, (first + rows) * features));
    for (let row = 0; order && row < rows; row++) {
      const start = order[first + row] * features;
      copy.set(data.subarray(start, start + features), row * features);
    }
    const { table, thresholds, inputFeatures, levelCuts, byteCuts, keys } = store.open();
    this.table = table;
    this.entries = scratch('entries', Int32Array, wholeSteps(tuples) * pitch);
    this.entries.fill(network.addresses * classes, tuples * pitch, wholeSteps(tuples) * pitch);
    const levelsOf = scratch('levels', Uint8Array, features * pitch);
    const { encode, transpose, address } = kernelsFor(threads);
    const isBytes = copy instanceof Uint8Array || copy instanceof Uint8ClampedArray;
    if (isBytes) {
      const columns = features % 4 === 0 ? features / 4 : features;
      const elements = columns === features ? copy : new Int32Array(copy.buffer, copy.byteOffset, lanes * columns);
      transpose.run([lanes, columns], levelsOf, elements, columns, features / columns, this.layout);
    } else encode.run([lanes, features], levelsOf, copy, thresholds, this.layout);
    const cuts = isBytes && !isEncoded ? byteCuts : levelCuts;
    address.run([lanes, tuples], this.entries, levelsOf, inputFeatures, cuts, keys, this.layout);
  }

  /** A row's scores begin at `row * classPitch`. With counting, they are those before any bleaching. */
  scores(): Int32Array {
    const { layout, rows, network } = this;
    const { classPitch, parts } = layout;
    const { sum, total } = kernelsFor(network.threads);
    const sums = scratch('votes', Int16Array, parts * rows * classPitch);
    const scores = scratch('scores', Int32Array, rows * classPitch);
    const voteOf = network.settings.method === 'counting' ? isSeen : weight;
    sum.run([classPitch, parts * rows], sums, this.entries, this.table, voteOf, rows, layout);
    total.run([classPitch, rows], scores, sums, rows, layout);
    return scores;
  }
}
