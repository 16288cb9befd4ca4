import lock from '../../examples/rrm/lock.rrm?text';
import sum from '../../examples/rrm/sum.rrm?text';
import sort from '../graph/examples/sort.ts?text';
import type { Session } from '../sandbox/session.js';
import { CellGrid } from '../shell/cell-grid.js';
import { box, card, element, fill, labelled, menu, offer } from '../shell/dom.js';
import { legend, percent, readings } from '../shell/figures.js';
import { plainLanguage } from '../shell/plain-language.js';
import type { Route } from '../shell/route.js';
import { Stepper } from '../shell/stepper.js';
import { typescriptExample } from '../shell/typescript.js';
import type { View } from '../shell/view.js';
import { Workbench } from '../shell/workbench.js';
import euclid from './examples/euclid.rrm?text';
import type { RrmService } from './worker.js';

const ASSEMBLY = plainLanguage([
  [/^;.*/, 'comment'],
  [/^\w+:(?=\s|$)/, 'labelName'],
  [/^[rc]\d+\b/, 'typeName'],
  [/^\d\w*/, 'number'],
  [/^\.(version|equ|vector)\b/, 'keyword'],
  [/^\w+/, null],
]);

const EXAMPLES = [
  { id: 'euclid', title: 'Euclid in every cell', text: euclid, language: ASSEMBLY, headStart: 68 },
  { id: 'sum', title: 'A sum over the buses', text: sum, language: ASSEMBLY, headStart: 4 },
  { id: 'lock', title: 'A lock', text: lock, language: ASSEMBLY },
  typescriptExample('sort', 'Shear sort, from rules', sort),
];

const named = (letter: string, values: readonly number[]) =>
  box('registers wide', readings(Object.fromEntries(values.map((value, k) => [`${letter}${k}`, String(value)]))));

export function open(route: Route): Promise<View> {
  let isAssembly = true;
  const refresh = () => bench.attend(async (session) => void (await look(session)));
  const grid = new CellGrid('The cells. The arrow keys pick one, whose registers are listed below.', refresh);
  const shown = menu([], refresh);
  const nodes = menu(['1', '2', '4', '16'], () => bench.restart());
  const figures = box('stack');
  const next = element('p', { id: 'next' });
  const inside = box('body');
  const stepper = new Stepper({
    unit: 'cycles',
    speeds: [2, 20, 200, 2000, 20_000],
    restart: () => bench.restart(),
    attend: (work) => bench.attend(work),
  });

  async function look(session: Session<RrmService>): Promise<boolean> {
    const state = await session.call('look', shown.value, grid.cursor);
    const { picture, cycles, active, use, traffic, ending, hazards, output, node, cell } = state;
    grid.show(picture.bytes, picture.width, picture.height);
    bench.editor.mark(isAssembly && node.line && !ending ? [node.line] : []);
    fill(
      next,
      ending ?? `Node ${node.number} is ${node.state}. Next: `,
      !ending && element('code', {}, node.instruction),
    );
    fill(
      figures,
      legend(...picture.range),
      element('p', { class: 'aside' }, 'Each square is a processor. Faint ones are asleep.'),
      readings({
        cycles,
        'active cells': active,
        'cells busy': percent(use.cells),
        'neighbour buses busy': percent(use.newsBuses),
        'local requests': traffic.local,
        'distant requests': traffic.distant,
        ...(output.length > 0 && { output: output.join(' ') }),
      }),
    );
    fill(
      inside,
      ...hazards.map((hazard) => element('p', { class: 'alarm' }, hazard)),
      element('h3', {}, `Cell ${cell.number} of node ${node.number}`),
      named('r', cell.registers),
      element('h3', {}, `Controller of node ${node.number}`),
      named('c', node.registers),
    );
    return !ending;
  }

  const bench: Workbench<RrmService> = new Workbench<RrmService>(route, {
    worker: 'rrm',
    examples: EXAMPLES,
    onOpen: () => fill(shown),
    onEnd: () => stepper.attach(undefined),
    async run(session, text, { language }, headStart) {
      isAssembly = language === ASSEMBLY;
      offer(shown, await session.call(isAssembly ? 'loadAssembly' : 'loadRules', text, Number(nodes.value)));
      for (let cycle = 0; cycle < headStart; cycle++) await session.call('advance', 1);
      if (!(await look(session))) return;
      stepper.attach(async (cycles) => {
        await session.call('advance', cycles);
        return look(session);
      });
    },
  });
  const body = box('body', stepper.element, next, box('beside', grid.element, figures));
  const cells = card('The cells', [labelled('Shade by', shown), labelled('Nodes', nodes)], body);
  return bench.open([cells, card('Registers', [], inside)]);
}
