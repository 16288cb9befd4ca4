/** `lanewise machine sat`, from its flags to what it prints. */

import { Diagnostic } from '../../diagnostic.js';
import { writeVcd } from '../../formats/vcd.js';
import { equationSeconds } from '../../machines/sat/equation.js';
import { assess, prepare } from '../../machines/sat/experiment.js';
import { SatNode } from '../../machines/sat/node.js';
import { chartsOf, NODE_COUNTS, report } from '../../machines/sat/report.js';
import { CYCLE } from '../../machines/sat/states.js';
import { throughput, unitsWith } from '../../machines/sat/system.js';
import { samplesOf, signalsOf } from '../../machines/sat/waveform.js';
import { memorySettings, type Size } from '../neural/flags.js';
import { saveCharts } from '../neural/outputs.js';
import { refuseFlags } from '../shared/options.js';
import { checkOutputs, save } from '../shared/outputs.js';
import { print, printJson } from '../shared/print.js';
import { withProgress } from '../shared/progress.js';
import { type FindFlags, find } from './sat-find.js';
import { describeRecall, describeReport } from './sat-text.js';
import { readUnits } from './units.js';

export interface Flags extends FindFlags {
  readonly size?: Size;
  readonly pairs?: number;
  readonly noise?: number;
  readonly satVersion?: '1' | '2';
  readonly unit?: readonly string[];
  readonly vcd?: string;
  readonly charts?: string;
}

const FOR_FIND = ['teach', 'step', 'minConfidence', 'threshold'] as const;
const STEPS_A_REPORT = 1_000_000;

const unitsIn = ({ unit }: Flags) => unitsWith(readUnits(unit, 'busWord=200'));

/** The number of cycles is not known in advance, so progress is against an estimate. */
function runShowingProgress(node: SatNode, estimate: number): Promise<void> {
  return withProgress('Recalling', async (progress) => {
    for (let steps = 1, cycles = 0; node.registers.state !== 'idle'; steps++) {
      cycles += node.step();
      if (steps % STEPS_A_REPORT === 0) progress(cycles, estimate);
    }
  });
}

export async function sat(flags: Flags): Promise<void> {
  refuseFlags(flags, ['charts'], 'one recall, only to the report');
  refuseFlags(flags, FOR_FIND, 'one recall, only to find');
  const { size = { width: 230, height: 230 }, classSize = 32, tuple = 4, pairs, noise, vcd } = flags;
  const units = unitsIn(flags);
  checkOutputs([vcd], []);
  const setup = { ...size, ...memorySettings(flags), classSize, tupleSize: tuple, pairs, noise };
  const experiment = await withProgress('Teaching', async (progress) => prepare(setup, progress));
  const { memory, input } = experiment;
  const { settings } = memory;
  const version = flags.satVersion === '1' ? 1 : 2;

  const node = new SatNode(memory, { version });
  node.loadInput(input);
  node.swapBuffers();
  if (vcd === undefined) await runShowingProgress(node, equationSeconds(settings, settings.classBits, 1) / CYCLE);
  else await save([{ file: vcd, pieces: writeVcd(signalsOf(), samplesOf(node), { timescale: '1 ns' }) }]);
  node.swapBuffers();
  const result = assess(experiment, node.result());

  const nodes = (flags.nodes ?? NODE_COUNTS).map((count) =>
    throughput(memory, { nodes: count, satSeconds: result.seconds, units }),
  );
  if (flags.json) await printJson({ ...result, version, ...size, settings, units, nodes });
  else await print([describeRecall(version, size, settings, result, nodes)]);
  if (!result.identical)
    throw new Diagnostic("the SAT's recall is not AssociativeMemory's, which is a fault in lanewise");
}

export async function satReport(flags: Flags): Promise<void> {
  const others = [
    'size',
    'classSize',
    'classBits',
    'tuple',
    'seed',
    'pairs',
    'noise',
    'satVersion',
    'nodes',
    'vcd',
    ...FOR_FIND,
  ] as const;
  refuseFlags(flags, others, 'the report');
  const results = report(unitsIn(flags));
  await saveCharts(flags.charts, chartsOf(results));
  await (flags.json ? printJson(results) : print([describeReport(results)]));
}

export async function satFind(page: string | undefined, flags: Flags): Promise<void> {
  refuseFlags(flags, ['size', 'pairs', 'noise', 'satVersion', 'vcd', 'charts'], 'find');
  await find(page, flags, unitsIn(flags));
}
