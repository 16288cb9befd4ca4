import { figure, Notes, paragraphs, ratio, table } from '../harness/markdown.js';
import { progress, runJob } from '../harness/process.js';

const SCALES = [1, 10];

export const title = 'Growth of whole functions';

function growthOf(node, name) {
  const [plain, ours] = [false, true].map((isCompiled) =>
    runJob(node, 'function-growth', { name, isCompiled, scales: SCALES }),
  );
  const problem = plain.problem ?? ours.problem;
  if (problem) return { problem };
  const wrong = SCALES.find((_, at) => plain.steps[at].answer !== ours.steps[at].answer);
  return wrong ? { problem: `wrong answer at scale ${wrong}` } : { plain: plain.steps, ours: ours.steps };
}

export function measure(node, _, { functions }) {
  const growths = {};
  for (const name of functions) {
    progress(`function-growth: ${name}`);
    growths[name] = growthOf(node, name);
  }
  return { growths, failed: Object.values(growths).some(({ problem }) => problem) };
}

export function render({ growths }) {
  const notes = new Notes();
  const header = [
    'Function',
    'Time, plain',
    'Time, compiled',
    'Speed at 1',
    'Speed at 10',
    'MB, plain',
    'MB, compiled',
  ];
  const rows = Object.entries(growths).map(([name, { problem, plain, ours }]) => {
    if (problem) return [name, ...header.slice(1).map(() => notes.mark(problem))];
    return [
      name,
      ...[plain, ours].map(([small, large]) => ratio(large.ms / small.ms)),
      ...SCALES.map((_, at) => ratio(plain[at].ms / ours[at].ms)),
      ...[plain, ours].map(([small, large]) => `${figure(small.megabytes)} to ${figure(large.megabytes)}`),
    ];
  });
  const legend = [
    'With ten times the data: the factor by which the time grows, the speed over the plain function at each size,',
    "and the process's peak resident memory, which includes a spare copy of the arguments. `compile` has its default options.",
  ];
  return paragraphs(legend.join('\n'), table(header, rows), notes);
}
