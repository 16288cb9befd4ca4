// The checker, seeds, and the extensions of section 8, against brute force.
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import {
  checkNet,
  drawNet,
  EOF,
  farm,
  input,
  net,
  netOf,
  op,
  output,
  pipeline,
  randomSpec,
  replayNet,
  runNet,
  state,
  toPnml,
} from './library.js';
import { allExecutions } from './oracle.js';
import { withControlHeeded, withOneActiveSide, withTwoSides } from './reductions.js';
import { moduleOf, range, rejection } from './support.js';

const SEEDS = 5 * Number(process.env.NET_SEEDS ?? 20);
const example = (name) => new URL(`../../examples/net/${name}.js`, import.meta.url);
const pass = (name, ...sides) =>
  op(
    name,
    sides.map(() => 'grant'),
    (...operands) => operands.map((operand) => operand.grant()),
  )(...sides);

/** The output of each graph, as the oracle gives them. */
async function explored(spec) {
  const { schedules, isDeterministic } = await checkNet(netOf(spec), { inputs: spec.inputs });
  expect(schedules.isComplete).toBe(true);
  if (isDeterministic) expect(schedules.graphCount).toBe(1);
  const outputsOf = (groups) =>
    groups.flatMap(({ outputs, graphCount }) => Array(graphCount).fill(JSON.stringify(outputs.out))).sort();
  // Graphs that collapse into one have its outputs.
  if (schedules.collapsedCount <= 100) expect(outputsOf(schedules.collapsed)).toEqual(outputsOf(schedules.outcomes));
  return outputsOf(schedules.outcomes);
}

describe("the paper's net", () => {
  test('has six execution graphs on {2}, of which two give the wrong sum, and each can be replayed', async () => {
    const { isDeterministic, sharedSides, problems, schedules } = await checkNet(example('race'), {
      inputs: { n: [2] },
    });
    expect([isDeterministic, problems, schedules.graphCount]).toEqual([false, ['race'], 6]);
    expect(sharedSides).toEqual([
      { side: 'n.right', instructions: ['f.1', 'f.2'], canCompete: true },
      { side: 'sum.left', instructions: ['g.1', 'g.2'], canCompete: true },
    ]);
    expect(schedules.outcomes.map(({ outputs, graphCount }) => [outputs.sum, graphCount])).toEqual([
      [[9], 4],
      [[1], 2],
    ]);
    expect(schedules.collapsed.map(({ outputs, graphCount }) => [outputs.sum, graphCount])).toEqual([
      [[9], 4],
      [[1], 2],
    ]);
    const pictures = new Set();
    for (const { trace, outputs } of schedules.graphs) {
      expect((await replayNet(example('race'), trace)).outputs).toEqual(outputs);
      pictures.add(await drawNet(example('race'), { trace, format: 'dot' }));
    }
    expect(pictures.size).toBe(6);
  });

  test('is mended by taking turns', async () => {
    const report = await checkNet(example('mended'), { inputs: { n: [2, 3] }, reach: { a: 'right', b: 'right' } });
    expect(report).toMatchObject({ isDeterministic: true, problems: [], control: { path: ['>n', 'f.1', 'f.2'] } });
    expect(report.schedules.graphs.map(({ outputs }) => outputs.sum)).toEqual([[9, 45]]);
  });

  test('takes all six schedules under different seeds', async () => {
    const graphs = new Set();
    for (const seed of range(80)) {
      const { trace } = await runNet(example('race'), { inputs: { n: [2] }, on: 'inline', seed, trace: true });
      graphs.add(String([trace.order.filter((step) => step < 2), trace.order.filter((step) => step >= 2)]));
    }
    expect(graphs.size).toBe(6);
  });
});

test('graphs collapse by their flow of data, and not by their outputs', async () => {
  const [items, results] = [input('items'), output('results')];
  const copier = () =>
    op('copy', ['read grant', 'write grant'], (from, to) => {
      to.value = from.value;
      to.grant();
    });
  const lanes = (first, second) =>
    net(
      [
        [first, state('a')],
        [second, state('b')],
      ].map(([copy, lane]) => [copy(items.right, lane.left), first(lane.right, results.left)]),
    );
  const counts = async (described) => {
    const { schedules } = await checkNet(described, { inputs: { items: [7, 7] } });
    return [schedules.graphCount, schedules.collapsedCount, schedules.outcomes.length];
  };
  const copy = copier();
  // The second item may overtake the first, or not. With two operations, it also matters which item each had.
  expect(await counts(lanes(copy, copy))).toEqual([6, 2, 1]);
  expect(await counts(lanes(copy, copier()))).toEqual([6, 6, 1]);
});

test('the checker finds the graphs that brute force does', async () => {
  const counts = [];
  for (const seed of range(SEEDS)) {
    const expected = allExecutions(randomSpec(seed));
    if (new Set(expected).size > 50) continue;
    expect(await explored(randomSpec(seed)), `seed ${seed}`).toEqual(expected);
    counts.push(expected.length);
  }
  expect(counts.filter((count) => count > 3).length).toBeGreaterThan(SEEDS / 5);
});

test.each([
  ['multiple active sides', (spec) => spec.states.some(({ multiple }) => multiple), (spec) => spec, withOneActiveSide],
  ['ignored control state', (spec) => JSON.stringify(spec).includes('"any"'), withOneActiveSide, withControlHeeded],
  [
    'multi-sided states',
    (spec) => spec.states.some(({ sides }) => sides > 2),
    (spec) => withControlHeeded(withOneActiveSide(spec)),
    withTwoSides,
  ],
])('%s mean what their reduction does', async (_, hasExtension, prepare, reduce) => {
  const specs = range(SEEDS)
    .map((seed) => prepare(randomSpec(seed)))
    .filter(hasExtension);
  const small = specs
    .filter((spec) => spec.instructions.length < 12 && allExecutions(spec).length < 50)
    .slice(0, SEEDS / 6);
  expect(small.length).toBeGreaterThan(9);
  for (const spec of small) {
    expect(hasExtension(reduce(spec))).toBe(false);
    expect(await explored(reduce(spec))).toEqual(await explored(spec));
  }
});

test('a seed fixes the schedule, however long operations take', async () => {
  const [items, results] = [input('items'), output('results')];
  const racer = (name) => {
    const between = state(name);
    const move = op('move', ['read grant', 'write grant'], async (from, to) => {
      if (Math.random() < 0.3) await sleep(1);
      to.value = `${from.value}${name}`;
      to.grant();
    });
    return [move(items.right, between.left), move(between.right, results.left)];
  };
  const racing = net(racer('a'), racer('b'), racer('c'));
  const run = async (seed) =>
    String((await runNet(racing, { inputs: { items: range(8) }, on: 'inline', seed })).outputs.results);
  const first = await Promise.all(range(8).map(run));
  expect(await Promise.all(range(8).map(run))).toEqual(first);
  expect(new Set(first).size).toBe(8);
});

test('of rivals, the one with the higher priority usually goes first', async () => {
  const [items, results] = [input('items'), output('results')];
  const rival = (priority) =>
    op('sign', ['grant', 'write grant'], (from, to) => {
      to.value = priority;
      return [from.grant(), to.grant()];
    })(items.right, results.left).advise({ priority });
  const { outputs } = await runNet(net(rival(-1), rival(5), rival(-2)), {
    inputs: { items: range(100) },
    on: 'inline',
  });
  expect(outputs.results.filter((priority) => priority === 5).length).toBeGreaterThan(75);
});

describe('check', () => {
  test('finds a deadlock that only some schedules have', async () => {
    const forks = [state('knife'), state('fork')];
    const diner = (name, [first, second]) => {
      const stage = state(name, undefined, { sides: ['hungry', 'half', 'eating', 'fed'] });
      const holding = state(`${name} holds`);
      const steps = [[first.left, holding.left], [second.left], [first.right, second.right, holding.right]];
      return steps.map((sides, k) =>
        op(`${name} ${k}`, ['read grant', ...sides.map(() => 'grant')], (...all) => all.map((one) => one.grant()))(
          stage.side(k),
          ...sides,
        ),
      );
    };
    const dining = net(diner('a', forks), diner('b', forks.toReversed()));
    const { problems, schedules } = await checkNet(dining);
    expect(problems).toEqual(['stuck']);
    const stuck = schedules.outcomes.find(({ status }) => status === 'stuck');
    expect(stuck.schedule.toSorted()).toEqual(['a 0', 'b 0']);
    expect(await replayNet(dining, stuck.trace)).toMatchObject({ status: 'stuck', stranded: stuck.stranded });
  });

  test('reports a throw, with a trace that throws again', async () => {
    const { problems, schedules } = await checkNet(moduleOf('throws'), { inputs: { items: range(5) } });
    expect([problems, schedules.outcomes[0].error]).toEqual([['failure'], '`picky` failed: four is out']);
    expect((await rejection(replayNet(moduleOf('throws'), schedules.outcomes[0].trace))).operation).toBe('picky');
  });

  test('gives up on an operation that never ends, and keeps its transitions', async () => {
    const { schedules } = await checkNet(moduleOf('runsOn'), { inputs: { items: [1, EOF] }, patience: 5 });
    expect(schedules.graphs).toMatchObject([{ status: 'final', outputs: { results: [1] } }]);
  });

  test('gets past a busy wait, and reports one that cannot end', async () => {
    const flag = state('flag', 0);
    const poll = op('poll', ['read grant reserve', 'write grant reserve'], (seen, to) => {
      if (seen.value === 0) return [seen.reserve(), to.reserve()];
      to.value = EOF;
      return [seen.grant(), to.grant()];
    });
    const set = op('set', ['write reserve', 'grant'], (to, once) => {
      to.value = 1;
      return [to.reserve(), once.grant()];
    });
    const waiting = poll(flag.left, output('done').left);
    const ending = await checkNet(net(waiting, set(flag.left, state('once').left)));
    expect(ending).toMatchObject({
      problems: [],
      schedules: { isComplete: true, hasLoops: true, outcomes: [{ status: 'final' }] },
    });
    expect(await checkNet(net(waiting))).toMatchObject({
      problems: ['stuck'],
      schedules: { outcomes: [{ status: 'endless' }] },
    });
  });

  test('says when it has stopped at its limit', async () => {
    const { schedules } = await checkNet(example('race'), { inputs: { n: [30] }, limit: 500 });
    expect(schedules).toMatchObject({ isComplete: false, steps: 500 });
  });

  test('proves farms deterministic, and explores them in one pass', async () => {
    const farms = pipeline(
      farm((x) => x + 1),
      farm((x) => 2 * x),
    );
    const { isDeterministic, schedules } = await checkNet(farms, { inputs: { items: range(20) }, limit: 200 });
    expect([isDeterministic, schedules.isComplete, schedules.graphs[0].outputs.results]).toEqual([
      true,
      true,
      range(20).map((x) => 2 * x + 2),
    ]);
  });

  test('finds dead instructions, dead ends and unreachable sides', async () => {
    const [a, b] = [state('a'), state('b')];
    const { control } = await checkNet(net(pass('both', a.left, b.left), pass('never', a.right, b.left)), {
      reach: { a: 1, b: 0 },
    });
    const deadlocks = [{ sides: ['a.right', 'b.right'], path: ['both'] }];
    expect(control).toEqual({ reachable: 2, isComplete: true, neverEnabled: ['never'], deadlocks, path: null });
  });
});

test("PNML's token game reaches as many markings as check does", async () => {
  for (const seed of range(SEEDS / 10)) {
    const described = netOf(randomSpec(seed));
    const text = await toPnml(described);
    const arcs = [...text.matchAll(/<arc id="\w+" source="(\w+)" target="(\w+)"\/>/g)];
    const ends = (id, from, to) => arcs.filter((arc) => arc[from] === id).map((arc) => arc[to]);
    const transitions = [...text.matchAll(/<transition id="(\w+)"/g)].map(([, id]) => [ends(id, 2, 1), ends(id, 1, 2)]);
    const markings = new Set([
      [...text.matchAll(/<place id="(\w+)".*<initialMarking>/g)]
        .map(([, id]) => id)
        .sort()
        .join(),
    ]);
    for (const marking of markings) {
      const marked = marking.split(',');
      for (const [takes, gives] of transitions)
        if (takes.every((place) => marked.includes(place)))
          markings.add([...marked.filter((place) => !takes.includes(place)), ...gives].sort().join());
    }
    expect((await checkNet(described)).control, `seed ${seed}`).toMatchObject({
      reachable: markings.size,
      isComplete: true,
    });
  }
});

test('names stay text in drawings, PNML and results', async () => {
  const name = '</text>&amp; "\\N" \0';
  const copy = op(name, ['read grant', 'write grant'], (from, to) => {
    to.value = from.value;
    to.grant();
  });
  const awkward = net(copy(input('constructor').right, output('__proto__').left));
  const { outputs, trace } = await runNet(awkward, { inputs: { constructor: ['<b>'] }, on: 'inline', trace: true });
  expect(Object.entries(outputs)).toEqual([['__proto__', ['<b>']]]);
  const drawn = '&lt;/text&gt;&amp;amp; &quot;\\N&quot;';
  expect(await drawNet(awkward)).toContain(drawn);
  expect((await drawNet(awkward, { trace })).match(/&lt;(b|\/text)&gt;/g)).toHaveLength(3);
  expect(await toPnml(awkward)).toContain('<text>&#60;/text&#62;&#38;amp; "\\N"  </text>');
});

test('an execution graph has the nodes and edges of section 6', async () => {
  const { trace } = await runNet(example('sum-of-cubes'), { inputs: { n: [2] }, on: 'inline', trace: true });
  const dot = await drawNet(example('sum-of-cubes'), { trace, format: 'dot' });
  const count = (pattern) => dot.match(pattern).length;
  // Three first values, and two more from each of four firings. Writing a term and granting one move no data one way.
  expect([/shape=box/g, /shape=ellipse/g, /\[label=\d/g, /dir=none/g, /rank=same/g].map(count)).toEqual([
    11, 4, 16, 4, 2,
  ]);
});
