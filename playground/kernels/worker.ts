import type { Strategy } from '../../src/compiler/middle/strategies/choose.js';
import { engineOf } from '../../src/kernel/kernel.js';
import { serve } from '../sandbox/serve.js';
import { UserModule } from '../sandbox/user-module.js';
import { chartLanes } from './lanes.js';
import { Painting } from './painting.js';
import { type Point, WIDTH } from './picture.js';
import { Contest, type Timing } from './speed.js';

const code = new UserModule();
let painting: Painting;
let contest: Contest;
let plain: Timing | undefined;
let first: Timing;

const service = {
  /** Gives nothing if the module has no default export, and so is run only for what it prints. */
  async load(text: string) {
    const exported = (await code.load(text)).default;
    if (exported === undefined) return undefined;
    const engine = engineOf(exported);
    if (!engine) throw new TypeError('the default export is not a kernel. Wrap the function in kernel2d()');
    painting = new Painting(engine);
    return { moves: painting.moves };
  },

  use(strategy: Strategy) {
    painting.strategy = strategy;
  },

  paint(time: number) {
    painting.time = time;
    return painting.paint();
  },

  explain() {
    const { outcome, size, args, written } = painting;
    const { summary, lines, threads } = painting.engine().explain(outcome, size, args);
    const notes = lines.filter(({ line, source }) => code.has(line, source));
    return { summary, threads, asked: written.options.strategy, notes: notes.toSorted((a, b) => a.line - b.line) };
  },

  chartLanes({ x, y }: Point, site: number) {
    const chart = chartLanes(painting.prepare(), y * WIDTH + x, site);
    const sites = chart.sites.map((one) => (code.has(one.line ?? 0, one.excerpt) ? one : { ...one, line: undefined }));
    return { ...chart, sites };
  },

  /** The kernel's first turn, in which the pool starts and the engine optimises its code. */
  async warmUp() {
    contest ??= new Contest(painting);
    first = await contest.kernel();
  },

  /** Plain JavaScript has a turn for each of its two loops, once, whatever the strategy. So the kernel has two as well. */
  async measure() {
    plain ??= await contest.plain();
    const [single, second] = [await contest.kernel(1), await contest.kernel()];
    return {
      plain: plain.milliseconds,
      single: single.milliseconds,
      pooled: Math.min(first.milliseconds, second.milliseconds),
      ...contest.compare([first, single, second], plain),
    };
  },
};

export type KernelService = typeof service;
serve(service, code.explain);
