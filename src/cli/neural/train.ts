/** `lanewise neural train`, from its flags to what it prints. */
import { Diagnostic } from '../../diagnostic.js';
import { count, quote } from '../../formats/wording.js';
import { TupleClassifier } from '../../neural/classifier/classifier.js';
import type { Label } from '../../neural/classifier/rows.js';
import type { Method } from '../../neural/classifier/settings.js';
import { shuffled } from '../../neural/common/shuffle.js';
import { identityOf, readBytes } from '../shared/files.js';
import { refuseFlags } from '../shared/options.js';
import { checkOutputs, save } from '../shared/outputs.js';
import { duration, print, printJson, say } from '../shared/print.js';
import { type Report, withProgress } from '../shared/progress.js';
import { confusionOf, describeConfusion } from './confusion.js';
import { readData } from './data.js';
import type { Dataset, Reading } from './dataset.js';
import { respelled } from './labels.js';

export interface Flags extends Reading {
  readonly out?: string;
  readonly test?: string;
  readonly testLabels?: string;
  readonly holdout?: number;
  readonly from?: string;
  readonly method?: Method;
  readonly tuples?: number;
  readonly tuple?: number;
  readonly levels?: number;
  readonly passes?: number;
  readonly seed?: number;
  readonly threads?: number;
  readonly json?: boolean;
}

/** Until so many are done, the time goes on fitting and compiling, and says nothing of the time that is left. */
const SETTLED_ROWS = 20_000;

type Labelled = Dataset & { readonly labels: readonly string[] };

function subset({ data, labels, layout }: Labelled, rows: Int32Array): Labelled {
  const { features } = layout;
  const part = data.slice(0, rows.length * features);
  for (const [k, row] of rows.entries()) part.set(data.subarray(row * features, (row + 1) * features), k * features);
  return { data: part, rows: rows.length, labels: Array.from(rows, (row) => labels[row]), layout };
}

function holdOut(all: Labelled, share: number, seed = 1): [training: Labelled, held: Labelled] {
  const held = Math.round(share * all.rows);
  if (held === 0 || held === all.rows)
    throw new Diagnostic(
      `--holdout ${share} of ${count(all.rows, 'row')} leaves none to ${held ? 'train' : 'test'} on`,
    );
  const order = shuffled(all.rows, seed, 0);
  return [subset(all, order.subarray(held)), subset(all, order.subarray(0, held))];
}

/** Labels become numbers when that loses nothing, unless the model's are strings already. */
function typedLabels(labels: readonly string[], model: TupleClassifier | undefined, file: string): readonly Label[] {
  if (typeof model?.labels[0] === 'string') return labels;
  const text = labels.find((label) => !Number.isFinite(Number(label)) || String(Number(label)) !== label);
  if (text === undefined) return labels.map(Number);
  if (!model) return labels;
  throw new Diagnostic(`the label ${quote(text)} is not a number, as the model's labels are`, { file });
}

function describeData({ rows, labels, layout }: Labelled, file: string): void {
  const classes = new Set(labels);
  const column = layout.labelName === undefined ? '' : `, in column ${quote(layout.labelName)}`;
  say(
    `Read ${count(rows, 'row')} of ${count(layout.features, 'feature')}, with ${count(classes.size, 'label')}${column}.`,
  );
  const spellings = new Map<string, string>();
  for (const label of classes) {
    const spelling = /\p{L}/u.test(label)
      ? label
          .normalize('NFKC')
          .toLowerCase()
          .replace(/[^\p{L}\p{M}\p{N}]/gu, '')
      : label;
    const other = spellings.get(spelling);
    if (other !== undefined) say(`note: ${file}: ${quote(other)} and ${quote(label)} are taken for different labels`);
    spellings.set(spelling, label);
  }
  if (classes.size > Math.max(10, rows / 2))
    say(`note: ${file}: most labels are used only once or twice. If they are not the classes, give --labels`);
}

export async function train(file: string, flags: Flags): Promise<void> {
  const { out, test, holdout, from, method, tuples, tuple: tupleSize, levels, passes, seed, threads } = flags;
  if (test === undefined) refuseFlags(flags, ['testLabels'], 'a run without --test');
  if (from !== undefined) refuseFlags(flags, ['method', 'tuples', 'tuple', 'levels', 'passes'], 'a saved model');
  if (method === 'counting') refuseFlags(flags, ['passes'], 'counting, which makes one');
  const inPlace = out !== undefined && from !== undefined && identityOf(out) === identityOf(from);
  checkOutputs([out], [file, test, flags.labels, flags.testLabels]);
  const old = from === undefined ? undefined : TupleClassifier.load(await readBytes(from), { file: from, threads });
  const reading = { ...flags, needsLabels: true };
  const read = (await readData([file], { ...reading, isForTraining: true }, old?.settings)) as Labelled;
  const all = { ...read, labels: respelled(read.labels, old?.labels) };
  describeData(all, file);
  const [lesson, held] = holdout === undefined ? [all] : holdOut(all, holdout, seed);
  const testing = { ...reading, labels: flags.testLabels, ignore: undefined };
  const trial =
    test === undefined ? (held ?? all) : ((await readData([test], testing, old?.settings ?? all.layout)) as Labelled);

  const labels = typedLabels(lesson.labels, old, file);
  const options = { ...lesson.layout, method, tuples, tupleSize, levels, passes, seed, threads };
  const start = performance.now();
  const model = await withProgress('Training', async (report) => {
    const onProgress: Report = (done, total) => done >= Math.min(SETTLED_ROWS, total / 10) && report(done, total);
    if (old) return old.learn(lesson.data, labels, { onProgress });
    return TupleClassifier.fit(lesson.data, labels, { ...options, onProgress });
  });
  const milliseconds = performance.now() - start;
  say(`Trained on ${count(lesson.rows, 'row')} in ${duration(milliseconds)}.`);
  if (out === undefined) say('The model is not saved. Give --out to keep it.');
  else await save([{ file: out, inPlace, pieces: [model.save()] }]);

  const predictions = await withProgress('Testing', async (onProgress) => model.predict(trial.data, { onProgress }));
  const result = confusionOf(model.labels, trial.labels, predictions);
  const measuredOn = test === undefined ? (held ? 'holdout' : 'training') : 'test';
  if (measuredOn === 'training')
    say('Accuracy on the training rows flatters. Give --test or --holdout for a fair figure.');
  if (flags.json) await printJson({ settings: model.settings, seconds: milliseconds / 1000, measuredOn, ...result });
  else await print([describeConfusion(result, `the ${measuredOn} rows`)]);
}
