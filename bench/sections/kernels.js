import { paragraphs } from '../harness/markdown.js';
import { progress, runJob } from '../harness/process.js';
import { hasFailure, headlineMeans, speedTable } from '../harness/speed-table.js';
import { ROUNDS } from '../harness/timing.js';

const COLUMNS = {
  one: '1 thread',
  two: '2 threads',
  ordinary: 'Ordinary arrays, 1 thread',
  ordinaryTwo: 'Ordinary arrays, 2 threads',
  wasm: 'WebAssembly, 1 thread',
  c: 'Hand-vectorised C, 1 thread',
};

export const title = 'Kernels';
export const onEveryNode = true;

export function measure(node, names) {
  const races = {};
  for (const name of names) {
    progress(`kernels, Node ${node.version}: ${name}`);
    races[name] = runJob(node, 'kernel', { name });
  }
  return { races, means: headlineMeans(races, Object.keys(COLUMNS)), failed: hasFailure(races) };
}

export function render({ races, means }) {
  return paragraphs(
    `Speed over the same function in a warmed plain loop, best of ${ROUNDS}. The C has lanewise's vectors, and is as exact.`,
    speedTable(races, COLUMNS, means),
  );
}
