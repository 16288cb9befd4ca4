/**
 * Counts the instructions of one step of a program in the machine form. Among 65,536 processors some take every arm,
 * so no arm is skipped. What all processors would compute alike is left to the front end, which runs alongside.
 */
import { findShapes, type Shapes } from '../../compiler/middle/analysis/shapes.js';
import {
  type Access,
  isPrivate,
  type Jump,
  type Label,
  type Program,
  type Region,
  type Statement,
  unreachable,
  type Value,
} from '../../compiler/middle/ir/nodes.js';
import { armsOf, liveValues } from '../../compiler/middle/ir/walk.js';
import { BITS, type Charge, clocksOf, KINDS, type Kind, type Prices } from './prices.js';

export interface Amount {
  readonly instructions: number;
  readonly clocks: number;
}

export interface Tally extends Amount {
  readonly kinds: Readonly<Record<Kind, Amount>>;
}

type Entry = Charge & Amount;

const once = (charges: readonly Charge[]): Entry[] => charges.map((charge) => ({ ...charge, instructions: 1 }));

class Counter {
  private readonly shapes: Shapes;
  private readonly live: ReadonlySet<Value>;
  private readonly residents = new Map<Label, readonly Value[]>();

  constructor(
    program: Program,
    private readonly prices: Prices,
  ) {
    this.shapes = findShapes(program);
    this.live = liveValues(program);
  }

  private readonly varies = (value: Value) => this.shapes.strideOf(value) !== 0;

  private access({ array, action, args: [index], checked }: Access): Charge[] {
    const { prices } = this;
    const bits = 8 * array.element.bytes;
    const check = checked && this.varies(index) ? prices.selecting(BITS[index.type]) : [];
    if (isPrivate(array) || array.home === 'table')
      return [...check, this.varies(index) ? prices.indirect(bits) : prices.move(bits)];
    if (action === 'load' && !this.varies(index)) return [];
    const isOwn = (action === 'load' || action === 'store') && Math.abs(this.shapes.strideOf(index)) > 0;
    return [...check, isOwn ? prices.move(bits, 'transfer') : prices.routed(bits)];
  }

  /** For each phi, the value that most jumps pass. It is a variable that they leave as it is. */
  private residentsOf(label: Label): readonly Value[] {
    const commonest = (k: number) => {
      const counts = new Map<Value, number>();
      for (const { args } of label.jumps) counts.set(args[k], (counts.get(args[k]) ?? 0) + 1);
      return [...counts].reduce((a, b) => (b[1] > a[1] ? b : a))[0];
    };
    const residents = this.residents.get(label) ?? label.phis.map((_, k) => commonest(k));
    this.residents.set(label, residents);
    return residents;
  }

  /** A result that the arm computes is written straight to its variable. Anything else has to be moved there. */
  private jump({ label, args }: Jump, computed: readonly Statement[]): Charge[] {
    const residents = this.residentsOf(label);
    const isInPlace = (k: number) => args[k] === residents[k] || computed.some((node) => node === args[k]);
    return label.phis.flatMap((phi, k) =>
      this.live.has(phi) && this.varies(phi) && !isInPlace(k) ? this.prices.move(BITS[phi.type]) : [],
    );
  }

  private region({ statements, end }: Region): Entry[] {
    const { prices } = this;
    const before = this.statements(statements);
    switch (end.kind) {
      case 'jump':
        return [...before, ...once(this.jump(end, statements))];
      case 'loop': {
        const { rounds } = prices.units;
        const repeated = (entry: Entry) => ({
          kind: entry.kind,
          instructions: rounds * entry.instructions,
          clocks: rounds * entry.clocks,
        });
        return [...before, ...this.statements(end.body).map(repeated)];
      }
      case 'branch':
      case 'switch': {
        const arms = armsOf(end).map((arm) => this.region(arm));
        if (!this.varies(end.kind === 'branch' ? end.test : end.selector))
          return [...before, ...arms.reduce((a, b) => (clocksOf(b) > clocksOf(a) ? b : a))];
        const tests =
          end.kind === 'branch'
            ? [prices.mask()]
            : end.arms.flatMap(({ cases }) => cases.flatMap(() => prices.selecting(BITS[end.selector.type])));
        // One more mask selects the last arm, and one restores the context.
        return [...before, ...once([...tests, prices.mask(), prices.mask()]), ...arms.flat()];
      }
      default:
        return unreachable(end);
    }
  }

  statements(statements: readonly Statement[]): Entry[] {
    return statements.flatMap((node) => {
      if (node.kind === 'block') return this.region(node.body);
      if (!this.live.has(node)) return [];
      if (node.kind === 'access') return once(this.access(node));
      const charge = this.varies(node) && this.prices.operation(node, this.varies);
      return charge ? once([charge]) : [];
    });
  }
}

export function countProgram(program: Program, prices: Prices): Tally {
  const entries = new Counter(program, prices).statements([program.body]);
  const total = (some: readonly Entry[]): Amount => ({
    instructions: some.reduce((sum, { instructions }) => sum + instructions, 0),
    clocks: clocksOf(some),
  });
  const kinds = KINDS.map((kind) => [kind, total(entries.filter((entry) => entry.kind === kind))]);
  return { ...total(entries), kinds: Object.fromEntries(kinds) };
}
