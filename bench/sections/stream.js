import { mkdtempSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { figure, Notes, paragraphs, ratio, table } from '../harness/markdown.js';
import { execute, progress, runJob } from '../harness/process.js';

/** STREAM_ROWS=1e7,1e8 shows that memory stays flat. The larger size needs 5 GB of disk. */
const SIZES = (process.env.STREAM_ROWS ?? '1e7').split(',').map(Number);
/** `share` is of the size, so that the files are of about the same length. */
const TABLES = {
  CSV: { columns: 'plain' },
  Parquet: { columns: 'plain', extension: 'parquet' },
  'CSV with CRLF': { columns: 'plain', share: 0.3, options: "(new_line '\\r\\n')" },
  'CSV with quoted text': { columns: 'text', share: 0.2 },
  'CSV of 17-digit floats': { columns: 'floats', share: 0.3 },
  'CSV of 52 columns': { columns: 'wide', share: 0.05 },
};
const KERNEL = `import { kernel } from 'lanewise';
export default kernel((i, total, price, qty) => { total[i] = price[i] * qty[i]; });
`;

const pathOf = (relative) => fileURLToPath(new URL(relative, import.meta.url));

export const title = 'Streaming a table';
export const onEveryNode = false;

function job(node, name, input) {
  const result = runJob(node, name, input);
  if (result.problem) throw new Error(result.problem);
  return result;
}

/** One run of a whole process, and what it wrote. */
function timed(node, args, output) {
  const start = performance.now();
  const kilobytes = Number(execute(node.path, ['--require', pathOf('../harness/peak-memory.cjs'), ...args]));
  const seconds = (performance.now() - start) / 1000;
  const { fingerprint } = job(node, 'stream-table', { file: output });
  rmSync(output);
  return { seconds, megabytes: (kilobytes * 1024) / 1e6, fingerprint };
}

function compare(node, rows, { extension = 'csv', columns, options }) {
  const folder = mkdtempSync(join(tmpdir(), 'lanewise-stream-'));
  const [kernel, input, output] = ['total.js', `in.${extension}`, `out.${extension}`].map((name) => join(folder, name));
  try {
    writeFileSync(kernel, KERNEL);
    job(node, 'stream-table', { file: input, rows, columns, options });
    const ours = timed(
      node,
      [pathOf('../../dist/cli/main.js'), 'run', kernel, '--data', input, '--out', output],
      output,
    );
    const duckdb = timed(node, [pathOf('../jobs/stream-duckdb.js'), input, output], output);
    if (ours.fingerprint !== duckdb.fingerprint) throw new Error('the two outputs have different rows');
    return { bytes: statSync(input).size, ours, duckdb };
  } catch (error) {
    return { problem: error.message };
  } finally {
    rmSync(folder, { recursive: true });
  }
}

export function measure(node) {
  const runs = Object.entries(TABLES).flatMap(([format, kind]) =>
    (kind.share ? [Math.round(kind.share * SIZES[0])] : SIZES).map((rows) => {
      progress(`stream: ${rows} rows of ${format}`);
      return { format, rows, ...compare(node, rows, kind) };
    }),
  );
  return { runs, failed: runs.some(({ problem }) => problem) };
}

export function render({ runs }) {
  const notes = new Notes();
  const rows = runs.map(({ format, rows, bytes, ours, duckdb, problem }) => [
    `${format}, ${rows.toLocaleString('en')} rows`,
    ...(problem
      ? [notes.mark(problem), '', '', '', '', '']
      : [
          ...[bytes / 1e6, ours.seconds, duckdb.seconds].map(figure),
          ratio(duckdb.seconds / ours.seconds),
          figure(ours.megabytes),
          figure(duckdb.megabytes),
        ]),
  ]);
  return paragraphs(
    '`total = price * qty`, from a file to another of the same format. Each is one run of a whole process on all ' +
      'cores, start-up included. DuckDB reads both outputs back, and their rows must be the same.',
    table(['Table', 'Input, MB', 'lanewise, s', 'DuckDB, s', 'Speed-up', 'lanewise, peak MB', 'DuckDB, peak MB'], rows),
    notes,
  );
}
