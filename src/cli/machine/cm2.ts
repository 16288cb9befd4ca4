/** `lanewise machine cm2`, from its flags to what it prints. */
import { join } from 'node:path';
import { Diagnostic } from '../../diagnostic.js';
import { drawChart } from '../../formats/chart.js';
import { CHARTS } from '../../machines/cm2/charts.js';
import { costOf } from '../../machines/cm2/cost.js';
import type { Example } from '../../machines/cm2/examples.js';
import { exampleSubject, OPTIMISATIONS, type Optimisation, type Subject, subjectOf } from '../../machines/cm2/plans.js';
import { report } from '../../machines/cm2/report.js';
import { type Units, unitsWith } from '../../machines/cm2/units.js';
import { loadKernel } from '../run/load.js';
import { readRequest } from '../run/request.js';
import { makeFolder } from '../shared/files.js';
import { refuseFlags } from '../shared/options.js';
import { checkWritable, save } from '../shared/outputs.js';
import { print, printJson } from '../shared/print.js';
import { describeCost, describeReport } from './cm2-text.js';
import { standIns } from './stand-ins.js';
import { readUnits } from './units.js';

export interface Flags {
  readonly example?: Example;
  readonly arms?: number;
  readonly without?: readonly string[];
  readonly unit?: readonly string[];
  readonly set?: readonly string[];
  readonly type?: readonly string[];
  readonly charts?: string;
  readonly json?: boolean;
}

const DEFAULT_ARMS = 16;

async function readSubject(file: string | undefined, flags: Flags): Promise<Subject> {
  if (file !== undefined) {
    refuseFlags(flags, ['example', 'arms', 'charts'], 'a file');
    const request = readRequest(flags);
    const engine = await loadKernel(file, {});
    const { uses, precision = 'f64' } = engine.options;
    return subjectOf(engine.definition, { args: standIns(engine, request), uses: uses?.() ?? [] }, precision);
  }
  if (!flags.example)
    throw new Diagnostic('there is nothing to cost', { hint: "Give a kernel's file, --example NAME, or report." });
  refuseFlags(flags, ['set', 'type', 'charts'], 'an example');
  return exampleSubject(flags.example, flags.arms ?? DEFAULT_ARMS);
}

async function printReport(units: Units, flags: Flags): Promise<void> {
  refuseFlags(flags, ['example', 'arms', 'without', 'set', 'type'], 'the report');
  const { charts: folder } = flags;
  if (folder !== undefined) makeFolder(folder);
  const charts =
    folder === undefined
      ? []
      : Object.entries(CHARTS).map(([name, chartOf]) => ({ file: join(folder, name), chartOf }));
  for (const { file } of charts) checkWritable(file);
  const results = report(units);
  await save(charts.map(({ file, chartOf }) => ({ file, pieces: [drawChart(chartOf(results))] })));
  await (flags.json ? printJson(results) : print([describeReport(results)]));
}

export async function cm2(file: string | undefined, flags: Flags): Promise<void> {
  const units = unitsWith(readUnits(flags.unit, 'indirect=8'));
  if (file === 'report') return printReport(units, flags);
  // The model refuses any name that is not an optimisation's.
  const without = flags.without?.flatMap((list) =>
    list === 'all' ? OPTIMISATIONS : (list.split(',') as Optimisation[]),
  );
  const cost = costOf(await readSubject(file, flags), { units, without });
  await (flags.json ? printJson(cost) : print([describeCost(cost)]));
}
