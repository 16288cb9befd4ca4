import type { Strategy } from '../../src/compiler/middle/strategies/choose.js';
import { engineOf } from '../../src/kernel/kernel.js';
import { annotate, REGISTER } from '../../src/plugin/annotate.js';
import { serve } from '../sandbox/serve.js';
import { UserModule } from '../sandbox/user-module.js';
import type { Overrides } from './calls.js';
import { chartLanes } from './lanes.js';
import { type Form, list } from './listing.js';
import { Painting } from './painting.js';
import { iterationAt, type Point } from './picture.js';
import { Recording } from './recording.js';
import { Contest, type Timing } from './speed.js';
import type { Subject } from './subject.js';

/** Once the module has run, its closures need not be registered, which would slow plain JavaScript in the contest. */
const STOP_REGISTERING = `${REGISTER} = (value) => value;`;

const code = new UserModule({
  library: 'lanewise/watched.js',
  rewrite(text) {
    const done = annotate(text, '');
    return done && { code: done.code + STOP_REGISTERING, mappings: done.map.mappings };
  },
});
let subject: Subject;
let overrides: Overrides = {};
let contest: Contest;
let plain: Timing | undefined;
let first: Timing;

const prepare = () => subject.call.prepare(overrides);

const service = {
  /** Gives nothing if the module neither exports a kernel nor calls one, and so is run only for what it prints. */
  async load(text: string, photograph: Uint8ClampedArray | undefined) {
    const exported = (await code.load(text)).default;
    const engine = engineOf(exported);
    const found = engine ? new Painting(engine, photograph) : Recording.largest;
    if (!found && exported !== undefined)
      throw new TypeError('the default export is not a kernel. Wrap the function in kernel2d()');
    if (!found) return undefined;
    subject = found;
    return { moves: found.moves, takesPixels: found instanceof Painting && found.names.includes('pixels') };
  },

  use(strategy: Strategy) {
    overrides = { strategy };
  },

  paint: (time: number) => subject.paint(overrides, time),

  explain() {
    const { summary, lines, threads } = subject.call.explain(overrides);
    const notes = lines.filter(({ line, source }) => code.has(line, source)).sort((a, b) => a.line - b.line);
    return { summary, threads, asked: subject.call.options.strategy, notes };
  },

  async list(form: Form) {
    const rows = await list(prepare(), subject.call.mainLoop(overrides), form);
    return rows.map(({ text, line, excerpt = '' }) => ({
      text,
      line: line && code.has(line, excerpt) ? line : undefined,
    }));
  },

  /** Gives nothing for a loop that reads what its function has made, as that data is gone. */
  chartLanes(point: Point, site: number) {
    const loop = subject.call.mainLoop(overrides);
    const given = prepare().operands.map(({ usage }) => usage.array.name);
    if (!loop?.operands.every(({ usage }) => !usage.reads || given.includes(usage.array.name))) return undefined;
    const grid = [loop.width, loop.height] as const;
    const chart = chartLanes(loop, iterationAt(point, grid), site);
    const sites = chart.sites.map((one) => (code.has(one.line ?? 0, one.excerpt) ? one : { ...one, line: undefined }));
    return { ...chart, sites, grid };
  },

  /** The compiled code's first turn, in which the pool starts and the engine optimises it. */
  async warmUp() {
    contest ??= new Contest(subject.call, prepare(), subject.snapshot(overrides));
    first = await contest.compiled(overrides);
  },

  /** Plain JavaScript has a turn for each of its two loops, once, whatever the strategy. So the kernel has two as well. */
  async measure() {
    plain ??= await contest.plain();
    const [single, second] = [await contest.compiled({ ...overrides, threads: 1 }), await contest.compiled(overrides)];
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
