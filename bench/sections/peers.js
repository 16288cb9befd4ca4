import { paragraphs } from '../harness/markdown.js';
import { progress, runJob } from '../harness/process.js';
import { hasFailure, speedTable } from '../harness/speed-table.js';
import { ROUNDS } from '../harness/timing.js';
import { SHAPES } from '../kernels/index.js';

const COLUMNS = {
  one: 'lanewise, 1',
  two: 'lanewise, 2',
  single: "lanewise 'f32', 1",
  gpuOne: 'gpu.js, 1',
  gpuTwo: 'gpu.js, 2',
  piscina: 'Piscina, 2',
  numba: 'Numba, 1',
  gcc: 'gcc, 1',
};

export const title = 'Peers';
export const onEveryNode = true;

export function measure(node, names) {
  const races = {};
  for (const name of names.filter((one) => !SHAPES.includes(one))) {
    progress(`peers, Node ${node.version}: ${name}`);
    races[name] = runJob(node, 'peers', { name });
  }
  return { races, failed: hasFailure(races) };
}

export function render({ races }) {
  const legend = [
    `Speed over the plain loop, best of ${ROUNDS}. The number after each name is its threads.`,
    'gpu.js is in `webasm` mode, computes in float32, and copies its arguments and result at each call.',
    'Piscina runs the plain loop on SharedArrayBuffers, and lanewise runs on `shared()` arrays. gcc has `-O3 -march=native`.',
    "gpu.js, Numba, gcc and `precision: 'f32'` need only come close to the right answer.",
  ];
  return paragraphs(legend.join('\n'), speedTable(races, COLUMNS));
}
