/** `lanewise machine rrm run` and `list`: the user's own assembly. */
import { Diagnostic } from '../../diagnostic.js';
import { decodeText } from '../../formats/text.js';
import { count } from '../../formats/wording.js';
import { Cluster } from '../../machines/rrm/cluster.js';
import { outcomeOf } from '../../machines/rrm/experiments/outcome.js';
import type { HostOptions } from '../../machines/rrm/host.js';
import { assemble } from '../../machines/rrm/isa/assembler.js';
import { disassemble, type Program } from '../../machines/rrm/isa/program.js';
import { readBytes, shownName } from '../shared/files.js';
import { print, printJson, say } from '../shared/print.js';
import { readIntegers } from './rrm-integers.js';
import { type MachineFlags, Session } from './rrm-session.js';

interface Flags extends MachineFlags {
  readonly input?: string;
  readonly encoding?: string;
}

const MAX_CYCLES = 10_000_000;

async function readProgram(name: string, encoding: string | undefined): Promise<Program> {
  const file = shownName(name);
  return assemble(decodeText(await readBytes(name), { file, encoding }).text, { file });
}

export async function list(file: string, { encoding, json }: Flags): Promise<void> {
  const program = await readProgram(file, encoding);
  const result = disassemble(program);
  await (json ? printJson({ result, words: program.words }) : print([result]));
}

function runToEnd(
  cluster: Cluster,
  { watch, interval = 1 }: HostOptions,
  cycles: number,
): { reason: string; message: string } {
  try {
    let stop = cluster.run(0);
    while (stop.reason === 'limit' && cluster.cycle < cycles) {
      stop = cluster.run(Math.min(interval, cycles - cluster.cycle));
      watch?.(cluster);
    }
    return stop;
  } catch (error) {
    if (error instanceof Diagnostic) return { reason: 'fault', message: error.message };
    throw error;
  }
}

/** A run that goes wrong still saves its picture and waveforms, which is when they are most wanted. */
export async function run(files: readonly string[], flags: Flags): Promise<void> {
  const { input, encoding } = flags;
  const session = new Session(flags, input === undefined ? files : [...files, input]);
  const { maxCycles = MAX_CYCLES, watch, interval, nodes = files.length, ...hardware } = session.options;
  if (files.length > nodes) throw new Diagnostic(`there are ${files.length} programs for ${count(nodes, 'node')}`);
  const programs: Program[] = [];
  for (const file of files) programs.push(await readProgram(file, encoding));
  const cluster = new Cluster({ ...hardware, nodes });
  for (let node = 0; node < nodes; node++) cluster.load(programs[Math.min(node, programs.length - 1)], node);
  const port = cluster.node(0).input;
  for (const word of input === undefined ? [] : await readIntegers(input, encoding, -32_768, 65_535))
    port.push(word & 0xffff);

  const stop = runToEnd(cluster, session.options, maxCycles);
  const result = Array.from({ length: nodes }, (_, node) => cluster.node(node).output).flat();
  const { hazards } = cluster;
  const outcome = { ...outcomeOf(result, cluster, disassemble(programs[0])), stop: stop.reason, hazards };
  await session.finish(outcome, () => [result.map((word) => `${word}\n`).join('')]);
  for (const hazard of hazards) say(`hazard: ${hazard.message} (${count(hazard.count, 'time')})`);
  const hint =
    stop.reason === 'limit' ? 'It may be spinning for good. To let it run longer, give --max-cycles.' : undefined;
  if (stop.reason !== 'halted') throw new Diagnostic(stop.message, { hint });
  if (hazards.length > 0)
    throw new Diagnostic(`the program has ${count(hazards.length, 'hazard')}, so its results depend on timing`);
}
