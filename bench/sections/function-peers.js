import { paragraphs } from '../harness/markdown.js';
import { progress, runJob } from '../harness/process.js';
import { functionTable, summarise } from '../jobs/function-table.js';
import { GCC_FLAGS, withLibrary } from '../peers/gcc.js';

const OURS = { one: 'lanewise, 1', two: 'lanewise, 2' };
const COLUMNS = { ...OURS, gcc: 'gcc, 1', numbaOne: 'Numba, 1', numbaTwo: 'Numba, 2' };

/** Numba is slow to start and slower to compile, so a process takes several functions, but not all. */
const NUMBA_BATCH = 8;

export const title = 'Whole functions against C and Numba';

export function measure(node, _, { functions }) {
  const races = {};
  withLibrary(({ library, problem }) => {
    const labels = [...Object.keys(OURS), ...(library ? ['gcc'] : [])];
    for (const name of functions) {
      progress(`function-peers: ${name}`);
      races[name] = { gcc: { problem }, ...runJob(node, 'function', { name, labels, library }) };
    }
  });
  let numba;
  for (let first = 0; first < functions.length; first += NUMBA_BATCH) {
    const names = functions.slice(first, first + NUMBA_BATCH);
    progress(`function-peers, Numba: ${names.join(', ')}`);
    const { problem, version, races: theirs } = runJob(node, 'function-numba', { names });
    for (const name of names)
      Object.assign(races[name], theirs?.[name] ?? { numbaOne: { problem }, numbaTwo: { problem } });
    numba ??= version;
  }
  const summary = summarise(races, Object.keys(COLUMNS));
  return { races, summary, numba, failed: Object.keys(OURS).some((label) => summary[label].count < functions.length) };
}

export function render(measured) {
  const legend = [
    'Speed over the plain function warmed. The number after each name is its threads. All give the same bits.',
    `gcc has \`${GCC_FLAGS.join(' ')}\` and \`restrict\`.`,
    `${['Numba', measured.numba].join(' ').trim()} on two threads has \`parallel=True\`, with \`prange\` placed by hand;`,
    'where one thread is quicker, that counts.',
  ];
  return paragraphs(legend.join('\n'), functionTable(measured, COLUMNS));
}
