import { writeFileSync } from 'node:fs';
import { require as requireTypeScript } from 'tsx/cjs/api';
import { figure, Notes, paragraphs, ratio, table } from '../harness/markdown.js';
import { progress, runJob } from '../harness/process.js';
import { median, ROUNDS } from '../harness/timing.js';
import { EXAMPLES, SELECTORS } from '../kernels/branches.js';

const ARMS = [2, 4, 12, 32, 96, 128];
const FIXED = ['scalar', 'select', 'emulate', 'regroup'];
const STRATEGIES = [...FIXED, 'auto'];
const LABELS = ['plain', ...STRATEGIES];
/** The widths that the targets speak of. */
const [FEW, MANY] = [12, 96];
/** A smaller difference may be noise. */
const LOSS = 1.1;

export const title = 'Divergent branches';
export const onEveryNode = false;

// A cell is `{ example, selector, arms, race }`. A race has `{ ns }` or `{ problem }` for each label, or is a problem.

const problemOf = ({ race }, label) => race.problem ?? race[label].problem;
const time = ({ race }, label) => race[label]?.ns ?? Number.NaN;
const fastest = (cell, labels) => labels.reduce((a, b) => (time(cell, b) < time(cell, a) ? b : a));
const cellsOf = (cells, example, selector) =>
  cells.filter((cell) => cell.example === example && cell.selector === selector);
const groups = Object.keys(EXAMPLES).flatMap((example) =>
  Object.keys(SELECTORS).map((selector) => [example, selector]),
);

function targetsOf(cells, node) {
  const at = (example, selector, arms) => cellsOf(cells, example, selector).find((cell) => cell.arms === arms);
  const lags = cells
    .map((cell) => ({ ...cell, lag: time(cell, 'auto') / time(cell, fastest(cell, FIXED)) }))
    .filter(({ lag }) => !Number.isNaN(lag))
    .map(({ race, ...rest }) => rest);
  return {
    growth: groups.map(([example, selector]) => ({
      example,
      selector,
      ...runJob(node, 'branch-growth', { example, selector, widths: [FEW, MANY] }),
    })),
    autoOverBest: { worst: lags.toSorted((a, b) => b.lag - a.lag)[0], median: median(lags.map(({ lag }) => lag)) },
    speedUps: Object.keys(EXAMPLES).map((example) => {
      const cell = at(example, 'random', MANY);
      return { example, ratio: time(cell, 'plain') / time(cell, 'auto') };
    }),
  };
}

function chartOf(cells) {
  // The built package does not export its charts.
  const { drawChart } = requireTypeScript('../../src/formats/chart.ts', import.meta.url);
  return drawChart({
    title: 'Time for a switch on one thread (lower is better)',
    x: { label: 'Arms', log: true, ticks: ARMS },
    y: { label: 'Nanoseconds an element', log: true },
    columns: Object.keys(SELECTORS).length,
    panels: groups.map(([example, selector]) => ({
      title: `${example}, ${selector}`,
      series: LABELS.map((name) => ({
        name,
        points: cellsOf(cells, example, selector).map((cell) => [cell.arms, time(cell, name)]),
      })),
    })),
  });
}

export function measure(node, _names, { charts }) {
  const cells = groups.flatMap(([example, selector]) => {
    progress(`branches: ${example}, ${selector}`);
    return ARMS.map((arms) => {
      const cell = { example, selector, arms };
      return { ...cell, race: runJob(node, 'branches', { ...cell, strategies: STRATEGIES }) };
    });
  });
  if (charts) writeFileSync(`${charts}/branches.svg`, chartOf(cells));
  const failed = cells.some((cell) => LABELS.some((label) => problemOf(cell, label)));
  return { cells, targets: targetsOf(cells, node), failed };
}

const shown = (value) => (Number.isFinite(value) ? ratio(value) : 'unknown');

function renderTargets({ growth, autoOverBest: { worst, median: middle }, speedUps }) {
  const growthRows = Object.keys(EXAMPLES).map((example) => [
    example,
    ...growth.filter((one) => one.example === example).map((one) => shown(one.ratio)),
  ]);
  const place = worst ? ` (${worst.example}, ${worst.selector}, ${worst.arms} arms)` : '';
  return paragraphs(
    `Emulation's time at ${MANY} arms over its time at ${FEW}. The target is at most 1.5x.`,
    table(['Example', ...Object.keys(SELECTORS)], growthRows),
    `The time of auto over that of the best other strategy: ${shown(worst?.lag)} at worst${place}, and ${shown(middle)} at the median. The target is at most 1.25x.`,
    `The speed of auto over plain JavaScript at ${MANY} random arms. The target for short arms is at least 3x.`,
    table(
      ['Example', 'Speed'],
      speedUps.map((one) => [one.example, shown(one.ratio)]),
    ),
  );
}

function renderLosses(cells) {
  const rivals = LABELS.filter((label) => label !== 'emulate' && label !== 'auto');
  const loss = (cell) => {
    const winner = fastest(cell, rivals);
    const lag = time(cell, 'emulate') / time(cell, winner);
    return lag <= LOSS ? '' : `${winner} ${shown(lag)}`;
  };
  const rows = groups.map((group) => [group.join(', '), ...cellsOf(cells, ...group).map(loss)]);
  return paragraphs(
    `Where emulation loses by more than ${ratio(LOSS)}: the fastest rival, and emulation's time over its time.`,
    table(['Arms', ...ARMS.map(String)], rows),
  );
}

export function render({ cells, targets }) {
  const notes = new Notes();
  const row = (cell) => [
    `${cell.selector}, ${cell.arms}`,
    ...LABELS.map((label) => (problemOf(cell, label) ? notes.mark(problemOf(cell, label)) : figure(time(cell, label)))),
  ];
  const tables = Object.entries(EXAMPLES).flatMap(([example, { title }]) => [
    `${example}: ${title}.`,
    table(['Selector, arms', ...LABELS], cells.filter((cell) => cell.example === example).map(row)),
  ]);
  return paragraphs(
    `Nanoseconds an element on one thread, best of ${ROUNDS}. Plain is the fastest of the JavaScript loops.`,
    ...tables,
    notes,
    renderTargets(targets),
    renderLosses(cells),
  );
}
