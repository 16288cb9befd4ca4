/** What every run of the machine shares: its flags, its progress, and what is shown and saved afterwards. */
import { writePng } from '../../formats/image/png-write.js';
import { writeVcd } from '../../formats/vcd.js';
import { count } from '../../formats/wording.js';
import { activityImage, activityText } from '../../machines/rrm/activity.js';
import type { Cluster } from '../../machines/rrm/cluster.js';
import type { Outcome } from '../../machines/rrm/experiments/outcome.js';
import type { HardwareOptions } from '../../machines/rrm/hardware/config.js';
import type { HostOptions } from '../../machines/rrm/host.js';
import { Trace } from '../../machines/rrm/trace.js';
import { refuseFlags } from '../shared/options.js';
import { checkOutputs, type Output, writeWhole } from '../shared/outputs.js';
import { duration, print, printJson, say } from '../shared/print.js';
import { figure, percent } from './table.js';

export interface MachineFlags extends HardwareOptions {
  readonly maxCycles?: number;
  readonly picture?: string;
  readonly listing?: string;
  readonly vcd?: string;
  readonly vcdCycles?: number;
  readonly json?: boolean;
}

const VCD_CYCLES = 10_000;
const CYCLES_BETWEEN_LOOKS = 500;
/** In milliseconds: the silence before the first line of progress, and the time between lines in a log. */
const [QUIET, IN_LOG] = [1000, 5000];

function summary({ hardware, cycles, seconds, traffic, use, activity }: Outcome<unknown>): string[] {
  const { local, distant, betweenNodes, memory, io, messages } = traffic;
  const share = local + distant > 0 ? ` (${percent(distant / (local + distant))})` : '';
  return [
    `${count(cycles, 'cycle')} on ${count(hardware.nodes, 'node')}: ${duration(1000 * seconds)} at 100 MHz`,
    `Traffic: ${figure(local)} local; ${figure(distant)} distant${share}, with ${figure(betweenNodes)} between nodes; ` +
      `${figure(memory)} to memory; ${figure(io)} to ports; ${count(messages, 'message')}`,
    `Busy: cells ${percent(use.cells)}, NEWS buses ${percent(use.newsBuses)}, column buses ${percent(use.columnBuses)}, ` +
      `request buses ${percent(use.requestBuses)} (${percent(use.busiestRequestBuses)} in the busiest node), ` +
      `interfaces ${percent(use.interfaces)}`,
    "The cells' activity, from none ( ) to the most (@):",
    ...activityText(activity),
  ];
}

export class Session {
  readonly options: HostOptions;
  private readonly trace: Trace | undefined;
  private readonly start = performance.now();
  private due = QUIET;

  /** Fails at once if a file cannot be written. */
  constructor(
    private readonly flags: MachineFlags,
    inputs: readonly string[],
    outputs: readonly (string | undefined)[] = [],
  ) {
    const { nodes, buses, bius, memories, interfaces, instructions, maxCycles, picture, listing, vcd } = flags;
    if (vcd === undefined) refuseFlags(flags, ['vcdCycles'], 'a run without --vcd');
    checkOutputs([picture], [], ['.png']);
    checkOutputs([picture, listing, vcd, ...outputs], inputs);
    this.trace = vcd === undefined ? undefined : new Trace(flags.vcdCycles ?? VCD_CYCLES);
    const interval = this.trace ? 1 : CYCLES_BETWEEN_LOOKS;
    const watch = (cluster: Cluster) => this.watch(cluster);
    this.options = { nodes, buses, bius, memories, interfaces, instructions, maxCycles, interval, watch };
  }

  /** How many cycles a program will take is not known, so progress is the count so far. */
  private watch(cluster: Cluster): void {
    this.trace?.record(cluster);
    const elapsed = performance.now() - this.start;
    if (elapsed < this.due) return;
    const text = `simulating: cycle ${figure(cluster.cycle)}, after ${duration(elapsed)}`;
    // On a terminal the cursor goes back, so that the next line covers this one.
    if (process.stderr.isTTY) process.stderr.write(`${text}\x1b[K\r`);
    else say(text);
    this.due = elapsed + (process.stderr.isTTY ? 100 : IN_LOG);
  }

  /** `text` is the result for stdout, and `remarks` are the experiment's own figures for stderr. */
  async finish(
    outcome: Outcome<unknown>,
    text: () => Iterable<string>,
    remarks: readonly string[] = [],
    more: readonly Output[] = [],
  ) {
    const { picture, listing, vcd, json } = this.flags;
    const { activity, assembly, ...figures } = outcome;
    const milliseconds = performance.now() - this.start;
    if (process.stderr.isTTY) process.stderr.write('\x1b[K');
    const files = [...more];
    if (picture !== undefined) files.push({ file: picture, pieces: [writePng(activityImage(activity))] });
    if (listing !== undefined) files.push({ file: listing, pieces: [assembly] });
    if (vcd !== undefined && this.trace)
      files.push({ file: vcd, pieces: writeVcd(this.trace.signals, this.trace.samples, { timescale: '1 ns' }) });
    await writeWhole(files);
    await (json ? printJson({ ...figures, milliseconds }) : print(text()));
    for (const line of json ? [] : [...remarks, ...summary(outcome), `Simulated in ${duration(milliseconds)}.`])
      say(line);
    for (const { file } of files) say(`Wrote ${file}.`);
  }
}
