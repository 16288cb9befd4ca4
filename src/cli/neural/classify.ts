/** `lanewise neural classify`, from its flags to what it prints. */
import type { OutputColumn } from '../../formats/table/table.js';
import { writeCsv } from '../../formats/table/write.js';
import { count } from '../../formats/wording.js';
import { type Classification, TupleClassifier } from '../../neural/classifier/classifier.js';
import type { Label } from '../../neural/classifier/rows.js';
import { tableFile } from '../shared/data.js';
import { readBytes } from '../shared/files.js';
import { checkOutputs, save } from '../shared/outputs.js';
import { duration, note, print, printJson, say } from '../shared/print.js';
import { withProgress } from '../shared/progress.js';
import { confusionOf, describeConfusion } from './confusion.js';
import { readData } from './data.js';
import type { Dataset, Reading } from './dataset.js';

export interface Flags extends Reading {
  readonly out?: string;
  readonly scores?: boolean;
  readonly threads?: number;
  readonly json?: boolean;
}

function columnsOf({ rows, files, labels }: Dataset, result: Classification<Label>, scored: readonly Label[]) {
  const text = (name: string, cells: readonly Label[]) => ({
    name,
    length: rows,
    text: (row: number) => `${cells[row]}`,
  });
  const numbers = (name: string, at: (row: number) => number) => ({
    name,
    values: Array.from({ length: rows }, (_, row) => at(row)),
  });
  const columns: OutputColumn[] = [
    files ? text('file', files) : numbers('row', (row) => row + 1),
    ...(labels ? [text('label', labels)] : []),
    text('predicted', result.labels),
    ...scored.map((label, k) => numbers(`score ${label}`, (row) => result.scores[row * scored.length + k])),
  ];
  return columns;
}

export async function classify(file: string, paths: readonly string[], flags: Flags): Promise<void> {
  const { out, threads } = flags;
  checkOutputs([out], [file, ...paths, flags.labels]);
  const model = TupleClassifier.load(await readBytes(file), { file, threads });
  const dataset = await readData(paths, flags, model.settings);
  const start = performance.now();
  const result = await withProgress('Classifying', async (onProgress) => model.classify(dataset.data, { onProgress }));
  say(`Classified ${count(dataset.rows, 'row')} in ${duration(performance.now() - start)}.`);

  const columns = () => columnsOf(dataset, result, flags.scores ? model.labels : []);
  if (out !== undefined) await save([{ file: out, pieces: await tableFile(out, columns()) }]);
  const confusion = dataset.labels && confusionOf(model.labels, dataset.labels, result.labels);
  const summary = confusion && describeConfusion(confusion, paths[0]);
  if (flags.json) {
    const { length } = model.labels;
    const scores =
      flags.scores && result.labels.map((_, row) => result.scores.subarray(row * length, (row + 1) * length));
    const { rows, files } = dataset;
    await printJson({ rows, labels: model.labels, ...confusion, files, predictions: result.labels, scores });
  } else if (out === undefined && (!summary || flags.scores)) {
    if (summary) say(summary);
    await print(writeCsv(columns(), {}, (text) => note('stdout', text)));
  } else if (summary) await print([summary]);
}
