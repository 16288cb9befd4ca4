import { expect, test } from 'vitest';
import { graphRewriter as rrmGraphRewriter } from '../../src/machines/rrm/compile/graph/rewriter.js';
import { compareTwins, TWINS } from '../../src/machines/rrm/experiments/twins.js';
import { graphRewriter } from '../../src/rules/graph/index.js';
import { naiveRewriter } from '../../src/rules/graph/reference.js';
import { componentRules } from '../../src/rules/graph/regions/rules.js';
import { findRuns } from '../../src/rules/graph/regions/runs.js';
import { sortRules } from '../../src/rules/graph/sort/rules.js';
import { randomGraph } from './rrm-graph-generator.js';
import { dice, seeds } from './rrm-support.js';

/** Runs a rule set on the machine and in software, a stretch at a time. Returns the machine's figures. */
function compare({ ruleSet, start }, stretches, options = {}, what = '', oracle = naiveRewriter) {
  const [ours, theirs] = [rrmGraphRewriter(ruleSet, options), oracle(ruleSet)];
  for (const [field, values] of Object.entries(start))
    for (const rewriter of [ours, theirs]) rewriter.write(field, values);
  for (const steps of stretches) {
    expect(ours.run(steps), what).toEqual(theirs.run(steps));
    for (const field of Object.keys(ruleSet.fields))
      expect(ours.read(field).join(), `${what} ${field}`).toBe(theirs.read(field).join());
  }
  const statistics = ours.cluster.statistics();
  ours.free();
  return statistics;
}

test('random rule sets give what the interpreter gives', () => {
  for (const seed of seeds(9)) {
    const hardware =
      seed % 3 ? {} : { nodes: 4, buses: 1 + (seed % 5), bius: 1 + (seed % 7), interfaces: 1 + (seed % 4) };
    compare(randomGraph(seed), seed % 2 ? [Infinity] : [1, Infinity], hardware, `seed ${seed}`);
  }
});

test('a grid of 32-bit keys is sorted in as many steps as the compiled engine takes', () => {
  const { list, below } = dice(1);
  const graph = {
    ruleSet: sortRules({ width: 26, height: 25 }, 32),
    start: { value: list(650, () => below(2 ** 32) | 0) },
  };
  const { hardware, traffic } = compare(graph, [3, Infinity, Infinity], {}, '', graphRewriter);
  expect([hardware.nodes, traffic.betweenNodes > 0, traffic.memory]).toEqual([4, true, 0]);
});

test('Life on a torus uses the 1-bit path', () => {
  const { list, below } = dice(2);
  const ruleSet = {
    topology: { width: 30, height: 10, neighbourhood: 'moore', edges: 'wrap' },
    fields: { alive: 1 },
    rules: [{ replace: { self: { alive: '(sum(n => n.alive) | self.alive) == 3' } } }],
  };
  const { traffic } = compare({ ruleSet, start: { alive: list(300, () => below(2)) } }, [6], {}, '', graphRewriter);
  expect([traffic.bits > traffic.distant, traffic.news]).toEqual([true, 0]);
});

test('the component rules, which write through pointers, run over several nodes', () => {
  const { list, below } = dice(3);
  const runs = findRuns({ width: 50, height: 30, data: Uint8Array.from(list(1500, () => below(2))) }, 8);
  expect(
    compare({ ruleSet: componentRules(runs), start: {} }, [Infinity], { nodes: 6 }).traffic.betweenNodes,
  ).toBeGreaterThan(0);
});

test('placement makes most links of a shuffled ring local', () => {
  const { list, below } = dice(4);
  const order = list(1000, (k) => [below(1e9), k])
    .sort(([a], [b]) => a - b)
    .map(([, k]) => k);
  const next = [];
  for (const [k, vertex] of order.entries()) next[vertex] = order[(k + 1) % 1000];
  const ruleSet = {
    topology: { vertices: 1000, links: { next } },
    fields: { value: 16 },
    rules: [{ replace: { self: { value: 'next.value' } } }],
  };
  const { traffic } = compare({ ruleSet, start: { value: order } }, [1]);
  expect(traffic.local).toBeGreaterThan(900);
  expect(traffic.betweenNodes).toBeLessThan(8);
});

test('a graph may fill 128 nodes, past the reach of a 16-bit address', () => {
  const ruleSet = {
    topology: { width: 384, height: 192 },
    fields: { value: 16 },
    rules: [{ replace: { self: { value: 'north.value' } } }],
  };
  const value = Uint16Array.from({ length: 384 * 192 }, (_, k) => k);
  expect(compare({ ruleSet, start: { value } }, [1], {}, '', graphRewriter).hardware.nodes).toBe(128);
});

test('a group that misses a faster way says why', () => {
  const remarksOf = (ruleSet) => {
    const machine = rrmGraphRewriter(ruleSet);
    machine.free();
    return machine.remarks;
  };
  const topology = { width: 6, height: 1 };
  const fall = { name: 'fall', when: 'self.v > east.v', replace: { self: { v: 'east.v' }, east: { v: 'self.v' } } };
  expect(remarksOf(sortRules(topology, 8))).toEqual([]);
  expect(remarksOf({ topology, fields: { v: 8 }, rules: [fall] })).toEqual([
    'group `main` does not run as disjoint pairs, since its matches may overlap, as at vertex 1',
  ]);
  const poke = { name: 'poke', replace: { 'self.to': { v: '1' } } };
  expect(remarksOf({ topology, fields: { v: 8, to: 'vertex' }, rules: [poke] })[1]).toBe(
    "group `main` competes for each place as it runs, since poke writes through a 'vertex' field",
  );
});

test('matches that overlap along fixed links are settled without the column buses', () => {
  const { list, below } = dice(5);
  const rules = [{ when: 'self.v > east.v', replace: { self: { v: 'east.v' }, east: { v: 'self.v' } } }];
  const ruleSet = { topology: { width: 9, height: 4 }, fields: { v: 8 }, rules };
  expect(compare({ ruleSet, start: { v: list(36, () => below(256)) } }, [2, Infinity]).traffic.distant).toBe(0);
});

test.each(Object.keys(TWINS))('%s takes at most 1.3 times the cycles of code by hand, in any spelling', (program) => {
  const { byHand, compiled } = compareTwins(program, 1);
  expect(compiled.filter(({ cycles }) => cycles > 1.3 * byHand)).toEqual([]);
});

test('folds, differences and remainders give what the interpreter gives, in any width', () => {
  for (const seed of seeds(6)) {
    const { below, pick, list } = dice(seed);
    const [bits, c] = [pick([1, 4, 15, 16, 31, 32]), pick([-3, 0, 1, 2, 40_000])];
    const fold = () =>
      `${pick(['sum', 'min', 'max'])}(n => ${pick(['n.v', 'n.v >> 1', 'n.v & 1', 'n.v > n.x', '9 - n.v'])})`;
    const [a, b] = ['self.v', fold()];
    const compared = pick(['<', '<=', '>', '>=']);
    const rule = {
      when: pick([`${a} - ${b} ${compared} ${c}`, `${c} ${compared} ${b} - ${a}`, `${a} - east.v ${compared} ${c}`]),
      replace: {
        self: {
          v: pick([
            `${a} + (${fold()} - ${a})`,
            `${c} + ${pick(['min', 'max'])}(${a} - (${c}), ${b})`,
            `${b} - 3 * (${b} / 3)`,
          ]),
        },
      },
    };
    const topology = { width: pick([5, 26]), height: 3, edges: pick(['cut', 'zero', 'wrap']) };
    const start = { v: list(3 * topology.width, () => below(2 ** pick([bits, Math.min(bits, 3)])) | 0) };
    compare({ ruleSet: { topology, fields: { v: bits }, rules: [rule] }, start }, [1, 2], {}, `seed ${seed}`);
  }
});

test('a caller can step the compiled schedule', () => {
  const machine = rrmGraphRewriter(sortRules({ width: 4, height: 1 }, 8));
  machine.write('value', [4, 3, 2, 1]);
  machine.start();
  const seen = new Set();
  while (!machine.cluster.step()) seen.add(machine.read('value').join(''));
  expect([...seen]).toEqual(expect.arrayContaining(['4321', '3412', '3142', '1324', '1234']));
});

test('what does not fit is refused', () => {
  const rules = [{ replace: { self: { f0: 'self.f0 + 1' } } }];
  const small = { topology: { vertices: 600 }, fields: { f0: 16 }, rules };
  expect(() => rrmGraphRewriter(small, { nodes: 1 })).toThrow(
    'it needs 600 cells, and 1 node has 576\nUse 2 nodes or more.',
  );
  expect(() => rrmGraphRewriter(small, { instructions: 10 })).toThrow('the program does not fit');
  expect(() => rrmGraphRewriter(small, { maxCycles: 900 }).run()).toThrow('still running after 900 cycles');
  const words = Array.from({ length: 200 }, (_, k) => `(self.f0 ^ ${k + 1})`);
  const crowded = { ...small, rules: [{ replace: { self: { f0: `max(${words}) + min(${words})` } } }] };
  expect(() => rrmGraphRewriter(crowded)).toThrow('a cell has 16 registers and 113 words of passive memory');
});
