import { figure, Notes, paragraphs, table } from '../harness/markdown.js';
import { progress, runJob } from '../harness/process.js';
import { median } from '../harness/timing.js';

const PROCESSES = 9;
// A warm call is already the best of several samples in each process.
const WARM_PROCESSES = 3;

const ROWS = {
  firstResultMs: 'Import to first result, ms',
  firstCompilationMs: 'Compiling a 30-line kernel, first in the process, ms',
  laterCompilationMs: 'Compiling a 30-line kernel, later, ms',
  nativeCompilationMs: 'The same, straight to native code, ms',
  sharedCallMicroseconds: 'Warm call on 100 shared elements, us',
  ordinaryCallMicroseconds: 'Warm call on 100 ordinary elements, us',
};

export const title = 'Latency';
export const onEveryNode = true;

function summary(runs, field) {
  const values = runs.map((run) => run[field]);
  return runs.find(({ problem }) => problem) ?? { best: Math.min(...values), median: median(values) };
}

export function measure(node) {
  const repeat = (count, job, input) => {
    progress(`latency, Node ${node.version}: ${job}`);
    return Array.from({ length: count }, () => runJob(node, job, input));
  };
  const compilations = repeat(PROCESSES, 'compile');
  const figures = {
    firstResultMs: summary(repeat(PROCESSES, 'first-result'), 'ms'),
    firstCompilationMs: summary(compilations, 'first'),
    laterCompilationMs: summary(compilations, 'later'),
    nativeCompilationMs: summary(repeat(WARM_PROCESSES, 'compile', { backend: 'native' }), 'later'),
    sharedCallMicroseconds: summary(repeat(WARM_PROCESSES, 'small-call', { isShared: true }), 'microseconds'),
    ordinaryCallMicroseconds: summary(repeat(WARM_PROCESSES, 'small-call', { isShared: false }), 'microseconds'),
  };
  // Not every machine has native code.
  const failed = Object.entries(figures).some(([key, { problem }]) => problem && key !== 'nativeCompilationMs');
  return { figures, failed };
}

export function render({ figures }) {
  const notes = new Notes();
  const rows = Object.entries(figures).map(([key, result]) =>
    result.problem
      ? [ROWS[key], notes.mark(result.problem), '']
      : [ROWS[key], figure(result.best), figure(result.median)],
  );
  return paragraphs(
    'Over fresh processes. A compilation runs from `kernel()` to the end of a first call on a few elements.',
    table(['Measure', 'Best', 'Median'], rows),
    notes,
  );
}
