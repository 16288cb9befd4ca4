/** The files that these commands write. */
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { Diagnostic } from '../../diagnostic.js';
import { type Chart, drawChart } from '../../formats/chart.js';
import { checkWritable, makeFolder, save } from '../shared/files.js';

function identity(file: string): string | undefined {
  try {
    const { dev, ino } = statSync(file, { bigint: true });
    return `${dev} ${ino}`;
  } catch {
    return undefined;
  }
}

/** Fails before the work, if a file cannot be written or is one of those to be read. */
export function checkOutputs(files: readonly (string | undefined)[], inputs: readonly (string | undefined)[]): void {
  const taken = new Set(inputs.map((input) => input && identity(input)));
  taken.delete(undefined);
  for (const file of files) {
    if (file === undefined) continue;
    checkWritable(file);
    if (taken.has(identity(file))) throw new Diagnostic('this is an input, so it will not be overwritten', { file });
  }
}

export async function saveCharts(folder: string | undefined, charts: Record<string, Chart>): Promise<void> {
  if (folder === undefined) return;
  makeFolder(folder);
  await save(Object.entries(charts).map(([name, chart]) => ({ file: join(folder, name), pieces: [drawChart(chart)] })));
}
