import { writeFileSync } from 'node:fs';
import { drawBars } from '../harness/bars.js';
import { paragraphs } from '../harness/markdown.js';
import { progress, runJob } from '../harness/process.js';
import { functionTable, summarise } from '../jobs/function-table.js';

const COLUMNS = { one: '1 thread', two: '2 threads', wasmOne: 'WebAssembly, 1', wasmTwo: 'WebAssembly, 2' };

/** The functions that the README's chart shows, from those that gain most to one that must keep its order. */
const CHARTED = {
  twoProducts: 'Matrix products',
  firFilter: 'Audio filter',
  separableBlur: 'Blur',
  kMeans: 'k-means',
  groupBy: 'Group-by',
  seidel: 'Gauss-Seidel, in order',
};

function chartOf(races, summary) {
  const speeds = (race) => [race.one, race.two].map(({ ms }) => race.plain.ms / ms);
  const rows = Object.entries(CHARTED).flatMap(([name, label]) => (races[name] ? [[label, speeds(races[name])]] : []));
  rows.push([`Geometric mean of ${summary.one.count}`, [summary.one.mean, summary.two.mean]]);
  return drawBars('compile(fn) over plain JavaScript', [COLUMNS.one, COLUMNS.two], Object.fromEntries(rows));
}

export const title = 'Whole functions';
export const onEveryNode = true;

export function measure(node, _, { functions, charts }) {
  const labels = Object.keys(COLUMNS);
  const races = {};
  for (const name of functions) {
    progress(`functions, Node ${node.version}: ${name}`);
    races[name] = runJob(node, 'function', { name, labels });
  }
  const summary = summarise(races, labels);
  const failed = labels.some((label) => summary[label].count < functions.length);
  if (charts && !failed) writeFileSync(`${charts}/speed.svg`, chartOf(races, summary));
  return { races, summary, failed };
}

export function render(measured) {
  const legend = [
    'Speed of `compile(fn)` over `fn` warmed, on ordinary arrays, by the quickest call of each.',
    'Every result, and every effect on the arguments, has the same bits.',
  ];
  return paragraphs(legend.join('\n'), functionTable(measured, COLUMNS));
}
