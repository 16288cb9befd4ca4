/** Runs generated programs on a cluster, to their end. */
import { Diagnostic } from '../../diagnostic.js';
import { checkNames } from '../../kernel/options.js';
import { whole } from '../checks.js';
import { CLUSTER_OPTIONS, Cluster, type ClusterOptions } from './cluster.js';
import { type Hardware, hardwareOf } from './hardware/config.js';
import type { Program } from './isa/program.js';

export interface HostOptions extends Omit<ClusterOptions, 'stopAtHazards'> {
  /** A run that takes more cycles than this is an error. The default is 100 million: a second. */
  readonly maxCycles?: number | undefined;
  /** Called after each `interval` cycles, and when the machine halts. It may look at the cluster, or throw. */
  readonly watch?: ((cluster: Cluster) => void) | undefined;
  /** The default is 1,000. */
  readonly interval?: number | undefined;
}

export const HOST_OPTIONS = [
  ...CLUSTER_OPTIONS.filter((name) => name !== 'stopAtHazards'),
  'maxCycles',
  'watch',
  'interval',
];

export class Host {
  readonly cluster: Cluster;
  private readonly maxCycles: number;
  private readonly interval: number;
  private readonly watch: HostOptions['watch'];

  /** Checks the options before any long work. `nodes` is the default. */
  static check(options: HostOptions, nodes: number): Hardware {
    checkNames(options, 'the machine', HOST_OPTIONS);
    return hardwareOf({ ...options, nodes: options.nodes ?? nodes });
  }

  constructor({ maxCycles = 1e8, interval = 1000, watch, ...options }: HostOptions, programs: readonly Program[]) {
    this.maxCycles = whole('maxCycles', maxCycles, 1, Number.MAX_SAFE_INTEGER);
    this.interval = whole('interval', interval, 1, Number.MAX_SAFE_INTEGER);
    this.watch = watch;
    this.cluster = new Cluster({ ...options, stopAtHazards: true });
    try {
      this.load(programs);
    } catch (error) {
      this.cluster.free();
      throw error;
    }
  }

  /** A program for each node, from node 0 on. */
  load(programs: readonly Program[]): void {
    for (const [node, program] of programs.entries()) this.cluster.load(program, node);
  }

  /** Afterwards the views of the nodes are up to date. */
  finish(): void {
    const { cluster, maxCycles, interval } = this;
    const end = cluster.cycle + maxCycles;
    for (;;) {
      const stop = cluster.step(Math.min(interval, end - cluster.cycle));
      if (stop && stop.reason !== 'halted') throw new Diagnostic(stop.message);
      this.watch?.(cluster);
      if (stop) return;
      if (cluster.cycle < end) continue;
      const hint = 'The rules may never end. To let them run longer, raise maxCycles (--max-cycles).';
      throw new Diagnostic(`the machine is still running after ${maxCycles.toLocaleString('en-US')} cycles`, { hint });
    }
  }

  /** Does the work, and then frees the cluster. */
  use<Result>(work: (cluster: Cluster) => Result): Result {
    try {
      return work(this.cluster);
    } finally {
      this.cluster.free();
    }
  }
}
