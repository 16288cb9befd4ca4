/** How predictions compare with the true labels. */
import { quote } from '../../formats/wording.js';
import type { Label } from '../../neural/classifier/rows.js';
import { figure, percent, table } from '../machine/table.js';
import { respelled } from './labels.js';

export interface Confusion {
  readonly rows: number;
  readonly right: number;
  readonly accuracy: number;
  /** The model's, and then any others that the data has. */
  readonly labels: readonly Label[];
  /** A row for each true label, and in it a count for each of the model's. */
  readonly confusion: readonly Int32Array[];
}

/** A wider matrix cannot be read on a terminal. */
const MAX_SHOWN = 30;
const MISTAKES_SHOWN = 20;

export function confusionOf(
  known: readonly Label[],
  given: readonly string[],
  predictions: readonly Label[],
): Confusion {
  const truths = respelled(given, known);
  const places = new Map([...new Set([...known.map(String), ...truths])].map((label, place) => [label, place]));
  const confusion = Array.from(places, () => new Int32Array(known.length));
  const placeOf = (label: Label) => places.get(String(label)) as number;
  for (const [row, truth] of truths.entries()) confusion[placeOf(truth)][placeOf(predictions[row])]++;
  const right = known.reduce<number>((total, _, place) => total + confusion[place][place], 0);
  const labels = [...known, ...[...places.keys()].slice(known.length)];
  return { rows: truths.length, right, accuracy: right / truths.length, labels, confusion };
}

/** Text from a file, made safe for a terminal. */
export const shown = (label: Label): string => (/^\P{Cc}{1,60}$/u.test(`${label}`) ? `${label}` : quote(`${label}`));

function mistakes({ labels, confusion }: Confusion): string {
  const all = confusion.flatMap((counts, truth) =>
    Array.from(counts).flatMap((rows, given) => (rows > 0 && given !== truth ? [{ truth, given, rows }] : [])),
  );
  const commonest = all.sort((a, b) => b.rows - a.rows).slice(0, MISTAKES_SHOWN);
  const lines = commonest.map(({ truth, given, rows }) => [shown(labels[truth]), shown(labels[given]), figure(rows)]);
  return `The commonest mistakes (--json has the whole confusion matrix):\n${table(['True', 'Predicted', 'Rows'], lines)}`;
}

function matrix({ labels, confusion }: Confusion): string {
  const lines = confusion.map((counts, truth) => {
    const rows = counts.reduce((total, part) => total + part);
    const right = rows > 0 ? percent((counts[truth] ?? 0) / rows) : '-';
    return [shown(labels[truth]), ...Array.from(counts, (part) => figure(part)), right];
  });
  const header = ['', ...labels.slice(0, confusion[0].length).map(shown), 'Right'];
  return `Confusion matrix, with true labels down and predicted across:\n${table(header, lines)}`;
}

export function describeConfusion(result: Confusion, data: string): string {
  const { accuracy, right, rows, labels } = result;
  const headline = `Accuracy on ${data}: ${percent(accuracy, 2)} (${figure(right)} of ${figure(rows)})`;
  return `${headline}\n\n${labels.length > MAX_SHOWN ? mistakes(result) : matrix(result)}\n`;
}
