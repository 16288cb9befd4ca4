import type { Strategy } from '../../src/compiler/middle/strategies/choose.js';
import { count } from '../../src/formats/wording.js';
import { choice } from '../shell/choice.js';
import { box, card, element, fill, offer, scroller } from '../shell/dom.js';
import { percent, whole } from '../shell/figures.js';
import { colourOf, UNUSED } from '../shell/palette.js';
import type { LaneChart, Site } from './lanes.js';
import { IDLE, type Step } from './passes.js';

const STRATEGIES: readonly Strategy[] = ['auto', 'select', 'emulate', 'regroup', 'scalar'];
/** In CSS pixels. Passes are never thinner than this, and the chart scrolls instead. */
const HEIGHT = 128;
const THINNEST_PASS = 1;
const GAP = 2;

const BRANCHES: Record<LaneChart['strategy'], string> = {
  select: 'Selected: each arm that some lane takes runs in turn, while the other lanes wait.',
  emulate: 'Emulated: the arms are programs for a virtual machine, and in each cycle every lane follows its own.',
  regroup: 'Regrouped: the iterations are sorted by arm first, so most steps meet only one.',
  scalar: 'Scalar: one iteration at a time, so the other lanes go unused.',
};

function describe({ sites, site, strategy }: LaneChart): string {
  const { kind } = sites[site];
  if (strategy === 'scalar') return BRANCHES.scalar;
  if (kind === 'branch') return `${BRANCHES[strategy]} Colours are arms, and grey is idle.`;
  const others = sites.some((other) => other.kind === 'branch')
    ? ''
    : ' Emulating and regrouping need a switch or an else-if: see the example "Eight-way switch".';
  if (kind === 'straight') return `All lanes go the same way, but for short branches, which are blended.${others}`;
  return `A row is a lane, and grey is idle: each group of iterations stays in the loop until its last one leaves.${others}`;
}

const nameOf = ({ kind, line }: Site) => (line ? `${kind} at line ${line}` : `${kind} in the library`);
const lengthOf = (step: Step) => step.reduce((sum, { length }) => sum + length, 0);

function draw(canvas: HTMLCanvasElement, { steps, lanes, sites, site }: LaneChart, room: number): void {
  const total = steps.reduce((sum, step) => sum + lengthOf(step), 0);
  const gap = steps.length * GAP < room / 3 ? GAP : 0;
  const unit = Math.max((room - gap * steps.length) / (total || 1), sites[site].kind === 'loop' ? 0 : THINNEST_PASS);
  const width = total * unit + gap * steps.length;
  const scale = Math.min(devicePixelRatio, 16_000 / width);
  const snap = (length: number) => Math.round(length * scale);
  Object.assign(canvas, { width: snap(width), height: snap(HEIGHT) });
  Object.assign(canvas.style, { width: `${width}px`, height: `${HEIGHT}px` });
  const context = canvas.getContext('2d') as CanvasRenderingContext2D;
  let x = 0;
  for (const step of steps) {
    for (const { length, arms } of step) {
      const [left, right] = [snap(x), snap(x + length * unit)];
      for (const [lane, arm] of arms.entries()) {
        const [top, bottom] = [snap((lane * HEIGHT) / lanes), snap(((lane + 1) * HEIGHT) / lanes - 1)];
        context.fillStyle = arm === IDLE ? UNUSED : colourOf(arm);
        context.fillRect(left, top, right - left, bottom - top);
      }
      x += length * unit;
    }
    x += gap;
  }
}

/** The strategy switch, and a chart with a row for each lane and time running to the right. */
export class LanesPanel {
  strategy: Strategy = 'auto';
  private chart: LaneChart | undefined;
  private readonly sites = element('select', { 'aria-label': 'Statement', hidden: true });
  private readonly canvas = element('canvas', { role: 'img', height: HEIGHT });
  private readonly frame = scroller('lanes', 'Chart of the lanes', this.canvas);
  private readonly figures = element('p', { id: 'occupancy' });
  private readonly caption = element('p', { class: 'aside' });
  readonly element: HTMLElement;

  constructor(onStrategy: () => void, onSite: () => void) {
    const strategies = choice('Strategy', STRATEGIES, (strategy) => {
      this.strategy = strategy;
      onStrategy();
    });
    this.sites.addEventListener('change', onSite);
    const body = box('body', box('row', this.figures, this.sites), this.frame, this.caption);
    this.element = card('Busy lanes', [strategies], body);
    new ResizeObserver(() => this.chart && draw(this.canvas, this.chart, this.frame.clientWidth)).observe(this.frame);
  }

  get site(): number {
    return Math.max(0, this.sites.selectedIndex);
  }

  clear(reason?: string): void {
    this.chart = undefined;
    this.canvas.width = 0;
    for (const part of [this.figures, this.sites]) fill(part);
    fill(this.caption, reason);
    this.sites.hidden = true;
  }

  show(chart: LaneChart): void {
    const { sites, site, steps, lanes } = chart;
    const names = sites.map(nameOf);
    offer(this.sites, names).selectedIndex = site;
    this.sites.hidden = sites.length < 2;
    const passes = steps.flat();
    const total = lengthOf(passes);
    const busy = passes.reduce((sum, { length, arms }) => sum + length * arms.filter((arm) => arm !== IDLE).length, 0);
    const { kind } = sites[site];
    const time = kind === 'branch' ? `${whole(total)} passes` : count(total, kind === 'loop' ? 'round' : 'step');
    const place = kind === 'straight' ? '' : ` of the ${names[site]}`;
    if (total === 0) fill(this.figures, `None of the outlined iterations comes to the ${names[site]}.`);
    else {
      const share = element('strong', {}, `${percent(busy / (total * lanes))} busy.`);
      fill(
        this.figures,
        share,
        ` The ${chart.count} outlined iterations take ${time}${place}, on ${count(lanes, 'lane')}.`,
      );
    }
    fill(this.caption, describe(chart));
    this.canvas.ariaLabel = this.figures.textContent;
    this.chart = chart;
    draw(this.canvas, chart, this.frame.clientWidth);
  }
}
