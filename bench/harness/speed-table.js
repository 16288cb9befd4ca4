import { HEADLINE, KERNELS } from '../kernels/index.js';
import { figure, Notes, paragraphs, ratio, table } from './markdown.js';

// `races` maps a kernel's name to what `race` returned for it, or to `{ problem }` if its process failed.

const speedUp = (race, label, baseline = 'plain') => race[baseline]?.ms / race[label]?.ms;

/** The geometric mean over the headline kernels, for each label that ran them all. */
export function headlineMeans(races, labels) {
  const mean = (label) =>
    HEADLINE.reduce((product, name) => product * speedUp(races[name] ?? {}, label), 1) ** (1 / HEADLINE.length);
  return Object.fromEntries(labels.map((label) => [label, mean(label)]).filter(([, value]) => !Number.isNaN(value)));
}

/** Each contender's speed over the plain loop's. `columns` maps labels to headings. */
export function speedTable(races, columns, means = {}) {
  const notes = new Notes();
  const labels = Object.keys(columns);
  const row = (title, race, baseline) => {
    const cell = (label, text) => {
      const problem = race.problem ?? race[label]?.problem;
      if (problem) return notes.mark(problem);
      return race[label] ? text() : '';
    };
    const ratios = labels.map((label) => cell(label, () => ratio(speedUp(race, label, baseline))));
    return [title, cell(baseline, () => figure(race[baseline].ms)), ...ratios];
  };
  const rows = Object.entries(races).flatMap(([name, race]) => [
    row(KERNELS[name].title, race, 'plain'),
    ...(race.rival ? [row(KERNELS[name].rival.title, race, 'rival')] : []),
  ]);
  if (Object.keys(means).length > 0) {
    rows.push([
      'Geometric mean of the first six',
      '',
      ...labels.map((label) => (means[label] ? ratio(means[label]) : '')),
    ]);
  }
  return paragraphs(table(['Kernel', 'Plain loop, ms', ...Object.values(columns)], rows), notes);
}

/** Whether lanewise itself failed anywhere. A peer that can't run a kernel is no failure. */
export const hasFailure = (races) =>
  Object.values(races).some(
    (race) => race.problem || ['one', 'two', 'wasm', 'ordinary', 'ordinaryTwo'].some((label) => race[label]?.problem),
  );
