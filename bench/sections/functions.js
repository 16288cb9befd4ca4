import { paragraphs } from '../harness/markdown.js';
import { progress, runJob } from '../harness/process.js';
import { functionTable, summarise } from '../jobs/function-table.js';

const COLUMNS = { one: '1 thread', two: '2 threads', wasmOne: 'WebAssembly, 1', wasmTwo: 'WebAssembly, 2' };

export const title = 'Whole functions';
export const onEveryNode = true;

export function measure(node, _, { functions }) {
  const labels = Object.keys(COLUMNS);
  const races = {};
  for (const name of functions) {
    progress(`functions, Node ${node.version}: ${name}`);
    races[name] = runJob(node, 'function', { name, labels });
  }
  const summary = summarise(races, labels);
  return { races, summary, failed: labels.some((label) => summary[label].count < functions.length) };
}

export function render(measured) {
  const legend = [
    'Speed of `compile(fn)` over `fn` warmed, on ordinary arrays, by the quickest call of each.',
    'Every result, and every effect on the arguments, has the same bits.',
  ];
  return paragraphs(legend.join('\n'), functionTable(measured, COLUMNS));
}
