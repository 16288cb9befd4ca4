// `races` maps a function's name to `{ ms }` or `{ problem }` for each label, or to `{ problem }` if its process failed.
import { figure, Notes, paragraphs, ratio, table } from '../harness/markdown.js';

const geometricMean = (values) => Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);

/** For each label, the geometric mean and the least of its speeds over the plain function's, and how many there are. */
export function summarise(races, labels) {
  const summary = (label) => {
    const speeds = Object.values(races).flatMap((race) => race.plain?.ms / race[label]?.ms || []);
    return { count: speeds.length, mean: geometricMean(speeds), least: Math.min(...speeds) };
  };
  return Object.fromEntries(labels.map((label) => [label, summary(label)]));
}

/** Each contender's speed over the plain function's. `columns` maps labels to headings. */
export function functionTable({ races, summary }, columns) {
  const notes = new Notes();
  const labels = Object.keys(columns);
  const rows = Object.entries(races).map(([name, race]) => {
    const cell = (label, text) => {
      const problem = race.problem ?? race[label].problem;
      return problem ? notes.mark(problem) : text(race[label].ms);
    };
    return [name, cell('plain', figure), ...labels.map((label) => cell(label, (ms) => ratio(race.plain.ms / ms)))];
  });
  const footer = (title, key) => {
    const cell = ({ count, [key]: value }) =>
      count === 0 ? '' : `${ratio(value)}${count < rows.length ? ` (of ${count})` : ''}`;
    return [title, '', ...labels.map((label) => cell(summary[label]))];
  };
  const header = ['Function', 'Plain, ms', ...Object.values(columns)];
  return paragraphs(table(header, [...rows, footer('Geometric mean', 'mean'), footer('Least', 'least')]), notes);
}
