/** The files that these commands write. */
import { join } from 'node:path';
import { type Chart, drawChart } from '../../formats/chart.js';
import { makeFolder } from '../shared/files.js';
import { save } from '../shared/outputs.js';

export async function saveCharts(folder: string | undefined, charts: Record<string, Chart>): Promise<void> {
  if (folder === undefined) return;
  makeFolder(folder);
  await save(Object.entries(charts).map(([name, chart]) => ({ file: join(folder, name), pieces: [drawChart(chart)] })));
}
