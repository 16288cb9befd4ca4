import type { TypedArray } from '../../compiler/middle/ir/elements.js';
import { checkCallOptions, type ProgressOptions, type ThreadOptions, whole } from '../common/checks.js';
import { type LoadOptions, readModel, writeModel } from '../common/model-file.js';
import { bleach, trainByCounting } from './counting.js';
import { type Encoding, fitEncoding } from './encoding.js';
import { trainByErrors } from './error-driven.js';
import { type Examples, keepExamples } from './examples.js';
import { Batch, Network } from './network.js';
import { checkRows, indexLabels, type Label, type Rows } from './rows.js';
import { type ClassifierSettings, featuresOf, type GivenSettings, SETTING_NAMES, settingsOf } from './settings.js';

export type ClassifierOptions = GivenSettings & ThreadOptions & ProgressOptions;

export interface Classification<L extends Label> {
  /** One for each row. */
  readonly labels: L[];
  /** Row after row, one for each of the classifier's `labels`. The first of the highest wins. */
  readonly scores: Int32Array;
}

function savedEncoding(thresholds: unknown, inputs: unknown, settings: ClassifierSettings): Encoding {
  const { features, levels, tuples, tupleSize } = settings;
  if (!Array.isArray(thresholds) || thresholds.length !== features * levels || !thresholds.every(Number.isFinite))
    throw new RangeError('its thresholds do not fit its settings');
  if (!Array.isArray(inputs) || inputs.length !== tuples * tupleSize)
    throw new RangeError('its tuples do not fit its settings');
  return {
    thresholds: Float64Array.from(thresholds),
    inputs: Int32Array.from(inputs, (bit) => whole('inputs', bit, 0, thresholds.length - 1)),
  };
}

/** An n-tuple classifier. The same rows, options and seed give the same model, on any number of threads. */
export class TupleClassifier<L extends Label = Label> {
  #network: Network;
  #labels: readonly L[];
  #rows = 0;
  #examples: Examples = { levels: new Uint8Array(), classes: [] };

  private constructor(network: Network, labels: readonly L[]) {
    if (!(network instanceof Network)) throw new TypeError('make a classifier with TupleClassifier.fit or .load');
    this.#network = network;
    this.#labels = labels;
  }

  /** Fits the thermometer to the rows, and learns them. There is one label for each row. */
  static fit<L extends Label>(rows: Rows, labels: ArrayLike<L>, options: ClassifierOptions): TupleClassifier<L> {
    if (options === undefined) throw new TypeError('fit needs the length of a row, as in { features: 784 }');
    checkCallOptions(options, 'fit', [...SETTING_NAMES, 'threads', 'onProgress']);
    const data = checkRows(rows, featuresOf(options.features));
    const { all, classes } = indexLabels(labels, data.length / options.features, []);
    if (classes.length === 0) throw new RangeError('there are no rows to learn from');
    const settings = settingsOf(options, classes.length);
    const network = new Network(settings, fitEncoding(data, settings), all.length, options.threads);
    return new TupleClassifier(network, all).#train(data, classes, options);
  }

  /** The options that it was fitted with, and the defaults of the rest. */
  get settings(): ClassifierSettings {
    return this.#network.settings;
  }

  /** The classes, in the order of the scores: sorted, and then any that `learn` has added. */
  get labels(): readonly L[] {
    return this.#labels;
  }

  #train(data: TypedArray, classes: Int32Array, options: ProgressOptions): this {
    if (this.settings.method === 'counting') trainByCounting(this.#network, data, classes, options);
    else {
      trainByErrors(this.#network, { data, classes }, this.#examples, this.#rows, options);
      this.#examples = keepExamples(this.#network, { data, classes }, this.#examples);
    }
    this.#rows += classes.length;
    return this;
  }

  /** Learns more rows, which may have new labels. The thermometer stays as it is. Bad input changes nothing. */
  learn(rows: Rows, labels: ArrayLike<L>, options: ProgressOptions = {}): this {
    checkCallOptions(options, 'learn', ['onProgress']);
    const data = checkRows(rows, this.settings.features);
    const { all, classes } = indexLabels(labels, data.length / this.settings.features, this.#labels);
    if (classes.length === 0) return this;
    if (all.length > this.#labels.length) this.#network = this.#network.widened(all.length);
    this.#labels = all;
    return this.#train(data, classes, options);
  }

  /** A label for each row. */
  predict(rows: Rows, options: ProgressOptions = {}): L[] {
    checkCallOptions(options, 'predict', ['onProgress']);
    return this.#label(checkRows(rows, this.settings.features), options);
  }

  /** A label for each row, and every class's score. */
  classify(rows: Rows, options: ProgressOptions = {}): Classification<L> {
    checkCallOptions(options, 'classify', ['onProgress']);
    const data = checkRows(rows, this.settings.features);
    const scores = new Int32Array((data.length / this.settings.features) * this.#labels.length);
    return { labels: this.#label(data, options, scores), scores };
  }

  #label(data: TypedArray, { onProgress }: ProgressOptions, kept?: Int32Array): L[] {
    const [network, names] = [this.#network, this.#labels];
    const total = data.length / network.settings.features;
    const size = network.batchRows(data);
    const labels: L[] = [];
    const own = new Int32Array(names.length);
    for (let first = 0; first < total; first += size) {
      const batch = new Batch(network, { data }, first, Math.min(size, total - first));
      const scores = batch.scores();
      for (let row = 0; row < batch.rows; row++) {
        for (let k = 0; k < own.length; k++) own[k] = scores[row * batch.layout.classPitch + k];
        if (network.settings.method === 'counting') bleach(batch, row, own);
        let best = 0;
        for (let k = 1; k < own.length; k++) if (own[k] > own[best]) best = k;
        labels.push(names[best]);
        kept?.set(own, (first + row) * own.length);
      }
      onProgress?.(labels.length, total);
    }
    return labels;
  }

  /** Bytes with a format version and a checksum. A loaded model goes on learning exactly as this one would. */
  save(): Uint8Array {
    const { settings, encoding, store, addresses, classes } = this.#network;
    const [thresholds, inputs] = [Array.from(encoding.thresholds), Array.from(encoding.inputs)];
    const { levels, classes: examples } = this.#examples;
    const header = { settings, labels: this.#labels, rows: this.#rows, thresholds, inputs, examples };
    return writeModel('NTUP', header, [store.open().table.subarray(0, addresses * classes), levels]);
  }

  /** Throws if the bytes are truncated, damaged or of another kind. */
  static load<L extends Label = Label>(bytes: Uint8Array | ArrayBuffer, options: LoadOptions = {}): TupleClassifier<L> {
    checkCallOptions(options, 'load', ['file', 'threads']);
    return readModel(bytes, 'NTUP', options.file, (header, fill) => {
      const rows = whole('rows', header.rows, 1, Number.MAX_SAFE_INTEGER);
      const settings = settingsOf(header.settings as GivenSettings, rows);
      const labels = header.labels as L[];
      if (indexLabels(labels, labels.length, []).all.length !== labels.length || labels.length === 0)
        throw new RangeError('its labels are missing or repeated');
      const encoding = savedEncoding(header.thresholds, header.inputs, settings);
      const network = new Network(settings, encoding, labels.length, options.threads);
      const classes = (header.examples as unknown[]).map((place) => whole('examples', place, 0, labels.length - 1));
      const model = new TupleClassifier(network, Object.freeze([...labels]));
      model.#rows = rows;
      model.#examples = { levels: new Uint8Array(classes.length * settings.features), classes };
      fill(network.store.open().table.subarray(0, network.addresses * labels.length), model.#examples.levels);
      return model;
    });
  }
}
