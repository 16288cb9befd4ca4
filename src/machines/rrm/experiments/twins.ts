/** Programs that exist both as rules, in several spellings, and as code written by hand, to measure the compiler. */
import { random } from '../../../kernel/random.js';
import type { GraphRule, GraphRuleSet } from '../../../rules/graph/language/rule-set.js';
import { sortRules } from '../../../rules/graph/sort/rules.js';
import type { Cluster } from '../cluster.js';
import { graphRewriter } from '../compile/graph/rewriter.js';
import { SIDE } from '../hardware/geometry.js';
import { Host } from '../host.js';
import { assemble } from '../isa/assembler.js';
import { layOutSort, sortText } from './sort-by-hand.js';
import { DISTANCE, layOutStencil, SANDPILE, SMOOTHING, type Stencil, stencilText } from './stencils-by-hand.js';

/** Each works on the field `value` of a square grid. */
interface Twin {
  start(side: number, vertex: number): number;
  readonly spellings: Readonly<Record<string, (side: number) => GraphRuleSet>>;
  text(side: number): string;
  /** Returns a reader of the values. */
  layOut(cluster: Cluster, side: number, values: readonly number[]): () => number[];
}

const square = (side: number) => ({ width: side, height: side });

/** Shear sort, with other rules for the rows. `chosen` says whether `self` is the left one of a pair. */
const sortWith = (rowRules: (chosen: string) => GraphRule[]) => (side: number) => {
  const usual = sortRules(square(side), 16);
  const rows = ['evenInRow', 'oddInRow'].flatMap((group, odd) =>
    rowRules(`self.x % 2 == ${odd}`).map((rule) => ({ ...rule, group })),
  );
  return { ...usual, rules: [...rows, ...usual.rules.slice(2)] };
};

const swap = (when: string, other = 'east'): GraphRule => ({
  match: { self: { value: 'a' }, [other]: { value: 'b' } },
  when,
  replace: { self: { value: 'b' }, [other]: { value: 'a' } },
});

const stencil =
  (bits: number, ...rules: GraphRule[]) =>
  (side: number) => ({ topology: square(side), fields: { value: bits }, rules });

const become = (value: string, when = '1'): GraphRule => ({ when, replace: { self: { value } } });

const byHand = (program: Stencil): Pick<Twin, 'text' | 'layOut'> => ({
  text: (side) => stencilText(program, side > SIDE),
  layOut: (cluster, side, values) => layOutStencil(cluster, program, side, values),
});

const [AROUND, NEAREST] = ['north.value + east.value + south.value + west.value', 'min(n => n.value) + 1'];

export const TWINS: Readonly<Record<string, Twin>> = {
  'shear sort': {
    start: (_, vertex) => Math.floor(65_536 * random(1, vertex)),
    spellings: {
      'with ?:': (side) => sortRules(square(side), 16),
      'with && and ||': sortWith((chosen) => [
        swap(`${chosen} && (self.y % 2 == 0 && a > b || self.y % 2 == 1 && a < b)`),
      ]),
      'as two rules': sortWith((chosen) => [
        swap(`${chosen} && !(self.y & 1) && a > b`),
        swap(`${chosen} && self.y & 1 && !(a >= b)`),
      ]),
      'from either end': sortWith((chosen) => [
        swap(`${chosen} && self.y % 2 == 0 && a > b`),
        swap(`!(${chosen}) && self.y % 2 == 1 && a >= b`, 'west'),
      ]),
      'by the sign of a product': sortWith((chosen) => [swap(`${chosen} && (a - b) * (1 - 2 * (self.y & 1)) > 0`)]),
      'by a difference': sortWith((chosen) => [swap(`${chosen} && (self.y & 1 ? b - a : a - b) >= 1`)]),
      'with ^': sortWith((chosen) => [swap(`${chosen} && a != b && (a > b) ^ (self.y % 2)`)]),
      'by comparing truths': sortWith((chosen) => [swap(`${chosen} && (a < b) == (self.y % 2 != 0)`)]),
      'by a sum less the least': sortWith((chosen) => [
        {
          ...swap(chosen),
          replace: {
            self: { value: 'self.y & 1 ? a + b - min(a, b) : min(a, b)' },
            east: { value: 'self.y & 1 ? min(a, b) : a + b - min(a, b)' },
          },
        },
      ]),
      'with min and max': sortWith((chosen) => [
        {
          ...swap(chosen),
          replace: {
            self: { value: 'self.y & 1 ? max(a, b) : min(a, b)' },
            east: { value: 'self.y & 1 ? min(a, b) : max(a, b)' },
          },
        },
      ]),
    },
    text: (side) => sortText(square(side), 1),
    layOut: (cluster, side, values) => layOutSort(cluster, square(side), values),
  },
  'distance transform': {
    start: (_, vertex) => (vertex === 0 ? 0 : DISTANCE.missing),
    spellings: {
      'with a guard': stencil(15, become(NEAREST, `${NEAREST} < self.value`)),
      'with min': stencil(15, become(`min(self.value, ${NEAREST})`)),
      'by a difference': stencil(15, become(NEAREST, 'self.value - min(n => n.value) > 1')),
      'with the 1 outside': stencil(15, become('1 + min(self.value - 1, n => n.value)')),
      'with !': stencil(15, become(NEAREST, `!(self.value <= ${NEAREST})`)),
      'with one min': stencil(15, become('min(self.value, n => n.value + 1)')),
      'with ?:': stencil(15, become(`${NEAREST} < self.value ? ${NEAREST} : self.value`)),
    },
    ...byHand(DISTANCE),
  },
  'heat flow': {
    start: (side, vertex) => (vertex < side ? 63 : 0),
    spellings: {
      'with a shift': stencil(14, become(`(${AROUND}) >> 2`)),
      'with a guard': stencil(14, become(`(${AROUND}) / 4`, `(${AROUND}) / 4 != self.value`)),
      'by the edges': stencil(14, become('sum(n => n.value) >> 2', 'self.x > 0 && self.y > 0 && sum(n => 1) == 4')),
      'with ?:': stencil(14, become('sum(n => 1) < 4 ? self.value : sum(n => n.value) / 4')),
      'by a difference': stencil(14, become(`self.value + ((${AROUND}) / 4 - self.value)`)),
      'with sum and count': stencil(14, become('sum(n => n.value) / 4', 'sum(n => 1) == 4')),
    },
    ...byHand(SMOOTHING),
  },
  sandpile: {
    start: (_, vertex) => Math.floor(5 * random(2, vertex)),
    spellings: {
      'with % and /': stencil(12, become('self.value % 4 + sum(n => n.value / 4)')),
      'with & and >>': stencil(12, become('sum(n => n.value >> 2) + (self.value & 3)')),
      'by what is given away': stencil(12, become('self.value - 4 * (self.value / 4) + sum(n => n.value / 4)')),
    },
    ...byHand(SANDPILE),
  },
};

/** The cycles that a program takes by hand and in each spelling, on a grid that fills a square of nodes. */
export function compareTwins(program: string, nodes: number) {
  const { start, spellings, text, layOut } = TWINS[program];
  const side = SIDE * Math.sqrt(nodes);
  const values = Array.from({ length: side * side }, (_, vertex) => start(side, vertex));
  const host = new Host({ nodes }, Array(nodes).fill(assemble(text(side), { file: `${program} by hand` })));
  const [expected, byHandCycles] = host.use((cluster) => {
    const read = layOut(cluster, side, values);
    host.finish();
    return [read().join(), cluster.cycle] as const;
  });
  const compiled = Object.entries(spellings).map(([spelling, rulesFor]) => {
    const rules = graphRewriter(rulesFor(side), { nodes });
    try {
      rules.write('value', values);
      rules.run();
      if (rules.read('value').join() !== expected)
        throw new Error(`${program} ${spelling} disagrees with the code by hand`);
      return { spelling, cycles: rules.cluster.cycle };
    } finally {
      rules.free();
    }
  });
  return { program, nodes, byHand: byHandCycles, compiled };
}
