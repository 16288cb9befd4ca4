import { Diagnostic } from '../../diagnostic.js';
import { type NetlistOptions, readNetlist } from '../../formats/netlist/read.js';
import { readVectors, writeVectors } from '../../formats/netlist/vectors.js';
import { writeVcd } from '../../formats/vcd.js';
import { count, quote } from '../../formats/wording.js';
import { type CircuitGlitch, Simulation, type SimulationOptions } from '../../rules/graph/circuit/simulation.js';
import { readBytes, shownName } from '../shared/files.js';
import { refuseFlags } from '../shared/options.js';
import { checkOutputs, writeWhole } from '../shared/outputs.js';
import { duration, printJson, say } from '../shared/print.js';
import { withProgress } from '../shared/progress.js';
import { type CommonFlags, deliver, timed } from './common.js';

interface Flags extends Omit<CommonFlags, 'threads'>, SimulationOptions {
  readonly vectors: string;
  readonly vcd?: string;
  readonly out?: string;
  readonly top?: string;
  readonly order?: NetlistOptions['order'];
  readonly encoding?: string;
}

const GLITCHES_SHOWN = 10;

function sayGlitches(glitches: readonly CircuitGlitch[]): void {
  for (const { line, output, times } of glitches.slice(0, GLITCHES_SHOWN))
    say(`glitch: in vector ${line}, ${quote(output)} changes at steps ${times.join(', ')}`);
  if (glitches.length > GLITCHES_SHOWN) say(`and ${glitches.length - GLITCHES_SHOWN} more, which --json lists`);
  if (glitches.length === 0) say('no output glitches');
}

export async function circuit(file: string, flags: Flags): Promise<void> {
  if (!flags.timed) refuseFlags(flags, ['delay', 'period'], 'a run without --timed');
  if (file === '-' && flags.vectors === '-') throw new Diagnostic('the circuit and its vectors cannot both be stdin');
  checkOutputs([flags.out, flags.vcd], [file, flags.vectors]);
  const { top, order, encoding } = flags;
  const netlist = readNetlist(await readBytes(file), { file: shownName(file), top, order, encoding });
  const vectors = readVectors(await readBytes(flags.vectors), netlist, { file: shownName(flags.vectors), encoding });
  for (const note of vectors.notes) say(`warning: ${note}`);
  const simulation = new Simulation(netlist, vectors, flags, flags.vcd !== undefined);
  const [, milliseconds] = await timed(() =>
    withProgress('simulating', async (report) => {
      if (flags.vcd === undefined) return void simulation.finish(report);
      const signals = netlist.nets.map((name) => ({ scope: [netlist.name], name, width: 1 }));
      await writeWhole([{ file: flags.vcd, pieces: writeVcd(signals, simulation.run(report)) }]);
    }),
  );

  const { outputs, glitches, period } = simulation;
  await deliver(writeVectors(outputs), flags);
  if (flags.json) {
    await printJson({
      inputs: netlist.inputs.map((net) => netlist.nets[net]),
      outputs: netlist.outputs.map((net) => netlist.nets[net]),
      result: [...writeVectors(outputs)].flatMap((piece) => piece.trimEnd().split('\n')),
      ...(flags.timed ? { period, glitches } : {}),
      milliseconds,
    });
  } else if (flags.timed) sayGlitches(glitches);
  say(`${count(vectors.lines, 'vector')} through ${count(netlist.gates.length, 'gate')} in ${duration(milliseconds)}`);
}
