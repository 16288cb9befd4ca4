import { figure, Notes, paragraphs, table } from '../harness/markdown.js';
import { progress, runJob } from '../harness/process.js';
import { PACKAGES } from '../packages/index.js';

export const title = 'Published packages';

export function measure(node) {
  const rows = Object.keys(PACKAGES).map((name) => {
    progress(`packages, Node ${node.version}: ${name}`);
    const result = runJob(node, 'package', { name });
    return { name, ...result, problem: result.problem ?? result.one.problem ?? result.all.problem };
  });
  return { rows, failed: rows.some(({ problem }) => problem) };
}

export function render({ rows }) {
  const notes = new Notes();
  const good = rows.filter(({ problem }) => !problem);
  const speed = (row, label) => row.plain.ms / row[label].ms;
  const mean = (label) => Math.exp(good.reduce((sum, row) => sum + Math.log(speed(row, label)), 0) / good.length);
  const line = (row) =>
    row.problem
      ? [row.name, notes.mark(row.problem), '', '', '']
      : [row.name, ...[row.plain.ms, speed(row, 'one'), speed(row, 'all'), row.firstMs].map((value) => figure(value))];
  return paragraphs(
    'Each package is called unchanged, 50,000 times, on ordinary arrays. Speeds are over a warmed plain loop.',
    table(
      ['Function', 'Plain loop, ms', 'One thread', 'All threads', 'First call, ms'],
      [...rows.map(line), ['Geometric mean', '', figure(mean('one')), figure(mean('all')), '']],
    ),
    notes,
  );
}
