import type { Session } from '../sandbox/session.js';
import { box, button, card, element, enable, fill, reveal, scroller, shape } from '../shell/dom.js';
import type { Route } from '../shell/route.js';
import { Stepper } from '../shell/stepper.js';
import { typescriptExample } from '../shell/typescript.js';
import type { View } from '../shell/view.js';
import { Workbench } from '../shell/workbench.js';
import { Drawing } from './drawing.js';
import cubes from './examples/cubes.ts?text';
import pipeline from './examples/pipeline.ts?text';
import race from './examples/race.ts?text';
import type { NetService } from './worker.js';

const EXAMPLES = [
  { ...typescriptExample('cubes', 'Sum of cubes', cubes), headStart: 5 },
  typescriptExample('race', 'A net with a race', race),
  { ...typescriptExample('pipeline', 'A pipeline', pipeline), headStart: 6 },
];

const KEY =
  'Boxes are states, which hold data. A dot shows the side whose turn it is. Ovals are instructions, lit when they ' +
  'can fire. Arrows show what is read and written. An instruction may grant a state to the other side, or reserve ' +
  'it for another turn.';

type Look = Awaited<ReturnType<NetService['look']>>;

/** A dot on the active side of a state. One with more sides than left and right has it on top. */
function markSide(node: SVGGraphicsElement | undefined, side: string): void {
  node?.querySelector('.token')?.remove();
  const outline = node?.querySelector('polygon');
  if (!outline || side === 'neutral') return;
  const [xs, ys] = (['x', 'y'] as const).map((axis) => [...outline.points].map((point) => point[axis]));
  const [left, right, top, bottom] = [Math.min(...xs), Math.max(...xs), Math.min(...ys), Math.max(...ys)];
  const place =
    side === 'left' || side === 'right'
      ? { cx: side === 'left' ? left : right, cy: top + (bottom - top) / 5 }
      : { cx: (left + right) / 2, cy: top };
  node?.append(shape('circle', { class: 'token', r: 4.5, ...place }));
}

class NetsView {
  private readonly bench: Workbench<NetService>;
  private readonly net = new Drawing('The net');
  private readonly execution = new Drawing('The execution graph');
  private readonly stepper = new Stepper({
    unit: 'steps',
    speeds: [1, 2, 10],
    restart: () => this.bench.restart(),
    attend: (work) => this.bench.attend(work),
  });
  private readonly back = button('Back', () => this.change((session) => session.call('undo')));
  private readonly choices = element('div', {
    class: 'row choices',
    role: 'group',
    'aria-label': 'Enabled',
    tabindex: -1,
  });
  private readonly progress = element('p', { id: 'progress', role: 'status' });
  private readonly states = element('tbody');
  private readonly outputs = element('p', { id: 'outputs' });
  private readonly extent = element('span', { class: 'aside' });

  constructor(route: Route) {
    this.bench = new Workbench<NetService>(route, {
      worker: 'nets',
      examples: EXAMPLES,
      onEnd: () => {
        this.stepper.attach(undefined);
        enable(this.back, false);
        fill(this.choices);
      },
      run: async (session, text, _, headStart) => {
        this.net.show(await session.call('load', text));
        for (let step = 0; step < headStart; step++) await session.call('perform');
        await this.resume(session);
      },
    });
    this.stepper.add(this.back);
  }

  open(): Promise<View> {
    const heads = element('tr', {}, ...['State', 'Active side', 'Data'].map((name) => element('th', {}, name)));
    const table = scroller('', 'States', element('table', {}, element('thead', {}, heads), this.states));
    const controls = box('body', this.stepper.element, this.choices, this.progress);
    const details = box('body', element('p', { class: 'aside' }, KEY), table, this.outputs);
    const net = card('The net', [], controls, this.net.element, details);
    const history = box(
      'body',
      element('p', { class: 'aside' }, 'What has fired so far, and what each step waited for.'),
    );
    return this.bench.open([
      box('nets', net, card('The execution graph', [this.extent], history, this.execution.element)),
    ]);
  }

  /** Does something by hand, which pauses any playing. */
  private change(act: (session: Session<NetService>) => Promise<unknown>): void {
    this.stepper.pause();
    void this.bench.attend(async (session) => {
      await act(session);
      await this.resume(session);
    });
  }

  private async resume(session: Session<NetService>): Promise<void> {
    const advance = async () => {
      await session.call('perform');
      return this.show(await session.call('look'));
    };
    this.stepper.attach(this.show(await session.call('look')) ? advance : undefined);
  }

  /** Says whether the run can go on. */
  private show(look: Look): boolean {
    const { execution, steps, drawn, last, status, problem, enabled, states, outputs } = look;
    this.bench.report(problem);
    enable(this.back, steps > 0);
    this.offer(enabled);
    const done = last ? `Step ${steps} was ${last}.` : 'Nothing has fired yet.';
    fill(this.progress, done, status && element('strong', {}, ` The run has ended: ${status}.`));

    for (const [k, { side }] of states.entries()) markSide(this.net.nodes.get(`s${k}`), side);
    const row = (cells: readonly string[]) => element('tr', {}, ...cells.map((text) => element('td', {}, text)));
    fill(this.states, ...states.map(({ name, side, data }) => row([name, side, data])));
    const lists = outputs.map(({ name, values }) => [
      `Output ${name}: `,
      element('code', {}, `[${values.join(', ')}]`),
      ' ',
    ]);
    fill(this.outputs, ...lists.flat());

    this.execution.show(execution);
    fill(this.extent, drawn < steps && `the last ${drawn} steps`);
    const newest = [...this.execution.nodes].filter(([name]) => name.startsWith('e'));
    const [, node] = newest.sort(([a], [b]) => Number(a.slice(1)) - Number(b.slice(1))).at(-1) ?? [];
    node?.classList.add('lit');
    this.execution.element.scrollTop = this.execution.element.scrollHeight;
    if (node) reveal(this.execution.element, node);
    return !status;
  }

  /** Each enabled step has a button, and an instruction can be clicked in the drawing too. */
  private offer(enabled: Look['enabled']): void {
    const fire = (step: number) => () => this.change((session) => session.call('perform', step));
    for (const [name, node] of this.net.nodes) {
      const found = enabled.find(({ step }) => name === `i${step}`);
      node.classList.toggle('lit', found !== undefined);
      node.onclick = found ? fire(found.step) : null;
    }
    const hadFocus = this.choices.contains(document.activeElement);
    const buttons = enabled.map(({ step, name }) => button(name, fire(step)));
    fill(this.choices, element('span', { class: 'aside' }, buttons.length > 0 ? 'Or choose:' : ''), ...buttons);
    if (hadFocus) (buttons[0] ?? this.choices).focus();
  }
}

export const open = (route: Route): Promise<View> => new NetsView(route).open();
