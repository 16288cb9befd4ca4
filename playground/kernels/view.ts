import type { Session } from '../sandbox/session.js';
import { element } from '../shell/dom.js';
import type { Route } from '../shell/route.js';
import { typescriptExample } from '../shell/typescript.js';
import type { View } from '../shell/view.js';
import { Workbench } from '../shell/workbench.js';
import blur from './examples/blur.ts?text';
import branches from './examples/branches.ts?text';
import julia from './examples/julia.ts?text';
import noise from './examples/noise.ts?text';
import ripples from './examples/ripples.ts?text';
import { ExplainPanel } from './explain-panel.js';
import { LanesPanel } from './lanes-panel.js';
import { readPhotograph } from './photograph.js';
import { PicturePanel } from './picture-panel.js';
import { SpeedPanel } from './speed-panel.js';
import type { KernelService } from './worker.js';

const EXAMPLES = [
  typescriptExample('julia', 'Julia set', julia),
  typescriptExample('branches', 'Eight-way switch', branches),
  typescriptExample('noise', 'Clouds from a hash', noise),
  typescriptExample('ripples', 'Ripples', ripples),
  typescriptExample('blur', 'Blur and sharpen', blur),
];

/** While the picture moves, the lanes are charted again after this many milliseconds, or ten times what that took. */
const CHART_PAUSE = 500;
/** In seconds. After a hidden tab or a slow frame, the animation goes on from where it was. */
const LONGEST_FRAME = 0.25;

type Kernels = Session<KernelService>;

class KernelsView {
  private readonly bench: Workbench<KernelService>;
  private readonly speed = new SpeedPanel();
  private readonly picture = new PicturePanel(
    () => this.chartAgain(),
    () => this.animate(),
    (file) => this.usePhotograph(file),
  );
  private readonly lanes = new LanesPanel(
    () => this.measureAgain(),
    () => this.chartAgain(),
  );
  private readonly explanation: ExplainPanel;
  /** The session, from when it has loaded a kernel. */
  private session: Kernels | undefined;
  private moves = false;
  private takesPixels = false;
  private photograph: Uint8ClampedArray | undefined;
  private time = 0;
  private isMeasuring = false;
  /** Counts the animations begun, so that each can tell when another has taken over. */
  private animations = 0;

  constructor(route: Route) {
    this.bench = new Workbench<KernelService>(route, {
      worker: 'kernels',
      examples: EXAMPLES,
      run: (session, text) => this.run(session, text),
      onLine: (line) => this.explanation.follow(line),
      onOpen: () => this.clear('Nothing has been measured'),
      onEnd: () => {
        if (this.isMeasuring) this.speed.clear('Nothing has been measured');
        this.session = undefined;
        this.isMeasuring = false;
        this.picture.offerPlay(false);
      },
    });
    this.explanation = new ExplainPanel(this.bench.editor, () => this.session && this.list(this.session));
  }

  open(): Promise<View> {
    const result = element(
      'section',
      { class: 'card', 'aria-label': 'Result' },
      this.speed.element,
      this.picture.element,
    );
    return this.bench.open([result, this.lanes.element], this.explanation.element);
  }

  private clear(caption: string): void {
    this.time = 0;
    this.takesPixels = false;
    this.speed.clear(caption);
    this.picture.clear();
    this.lanes.clear();
    this.explanation.show([], []);
    this.explanation.listing.show([]);
  }

  /** If the code takes no picture, the example that does is opened. */
  private async usePhotograph(file: File): Promise<void> {
    try {
      this.photograph = await readPhotograph(file);
    } catch (error) {
      return this.bench.announce((error as Error).message);
    }
    if (this.takesPixels) this.bench.restart();
    else this.bench.choose('blur');
  }

  private async run(session: Kernels, text: string): Promise<void> {
    const kernel = await session.call('load', text, this.photograph);
    if (!kernel) return this.clear('Call a kernel or a compiled function');
    this.session = session;
    this.moves = kernel.moves;
    this.takesPixels = kernel.takesPixels;
    await this.measure(session);
  }

  private measureAgain(): void {
    if (this.session && !this.isMeasuring) void this.bench.attend((session) => this.measure(session));
  }

  /** Nothing else runs meanwhile. If the strategy is switched, it starts again with the new one. */
  private async measure(session: Kernels): Promise<void> {
    const { strategy } = this.lanes;
    this.isMeasuring = true;
    await session.call('use', strategy);
    this.picture.show(await session.call('paint', this.time));
    this.picture.offerPlay(this.moves);
    this.speed.clear('Measuring in this browser…');
    await this.explain(session);
    this.bench.markCurrent();
    await session.call('warmUp');
    if (strategy !== this.lanes.strategy) return this.measure(session);
    const speeds = await session.call('measure');
    // By now the versions of the kernel have raced, and another may be in the lead.
    const threads = await this.explain(session);
    if (strategy !== this.lanes.strategy) return this.measure(session);
    this.speed.show({ ...speeds, threads });
    this.isMeasuring = false;
    void this.animate();
  }

  private async explain(session: Kernels): Promise<number> {
    const { summary, notes, threads, asked } = await session.call('explain');
    const isOverruled = asked !== undefined && asked !== this.lanes.strategy;
    const remark = `The strategy is the switch's, '${this.lanes.strategy}', and not the code's, '${asked}'.`;
    this.explanation.show(isOverruled ? [remark, ...summary] : summary, notes);
    await this.list(session);
    await this.chart(session);
    return threads;
  }

  private async list(session: Kernels): Promise<void> {
    const { form, listing } = this.explanation;
    const rows = form ? await session.call('list', form) : [];
    if (form === this.explanation.form) listing.show(rows);
  }

  private chartAgain(): void {
    if (this.session) void this.chart(this.session);
  }

  private async chart(session: Kernels): Promise<void> {
    const chart = await session.call('chartLanes', this.picture.point, this.lanes.site);
    if (!chart)
      return this.lanes.clear('There is no chart, as the main loop is short or works on data that the function makes.');
    this.lanes.show(chart);
    this.picture.outline(chart.first, chart.count, chart.grid);
  }

  private async animate(): Promise<void> {
    const { session } = this;
    const animation = ++this.animations;
    if (!session || !this.moves) return;
    if (!this.picture.isPlaying) return this.chart(session);
    let last = performance.now();
    for (let nextChart = last + CHART_PAUSE; ; ) {
      await new Promise(requestAnimationFrame);
      if (animation !== this.animations || this.isMeasuring || session.isOver) return;
      const now = performance.now();
      this.time += Math.min(LONGEST_FRAME, (now - last) / 1000);
      last = now;
      this.picture.show(await session.call('paint', this.time));
      if (now < nextChart) continue;
      const start = performance.now();
      await this.chart(session);
      nextChart = start + Math.max(CHART_PAUSE, 10 * (performance.now() - start));
    }
  }
}

export const open = (route: Route): Promise<View> => new KernelsView(route).open();
