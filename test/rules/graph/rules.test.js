import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { checkRuleSet } from '../../../src/rules/graph/language/check.js';
import { naiveRewriter } from '../../../src/rules/graph/reference.js';
import { graphRewriter } from '../../../src/rules/index.js';
import { theHeap } from '../../../src/runtime/heap.js';
import { messageOf, mutationsOf, seeded, utf8 } from '../../formats/support.js';
import { dice, inStep } from './generate.js';
import { complaint } from './support.js';

const SWAP = {
  match: { self: { value: 'a' }, east: { value: 'b' } },
  when: 'a > b',
  replace: { self: { value: 'b' }, east: { value: 'a' } },
};
const set = (value, more) => ({ replace: { self: { value } }, ...more });
const row = (length, rules, edges, more) => ({
  topology: { width: length, height: 1, edges },
  fields: { value: 8 },
  rules,
  ...more,
});

// These answers are worked out from the manual, so they check the interpreter too.
describe.each([
  ['the engine', graphRewriter],
  ['the interpreter', naiveRewriter],
])('%s', (_, make) => {
  function rewritten(ruleSet, values, steps) {
    const graph = make(ruleSet);
    graph.write('value', values);
    graph.run(steps);
    const result = [...graph.read('value')];
    graph.free();
    return result;
  }

  test('applies every match at once, but for those that an earlier one overlaps', () => {
    expect(rewritten(row(4, [SWAP]), [2, 1, 4, 3], 1)).toEqual([1, 2, 3, 4]);
    expect(rewritten(row(4, [SWAP]), [4, 3, 2, 1], 1)).toEqual([3, 4, 2, 1]);
    expect(rewritten(row(4, [SWAP], 'wrap'), [2, 1, 0, 9], 1)).toEqual([1, 2, 0, 9]);
    expect(rewritten(row(4, [set(7, { when: 'self.x == 1' }), SWAP]), [2, 1, 4, 3], 1)).toEqual([2, 7, 3, 4]);
  });

  test.each([
    ['cut', [2, 3, 3]],
    ['wrap', [2, 3, 1]],
    ['zero', [2, 3, 0]],
  ])('has edges that %s', (edges, expected) => {
    expect(rewritten(row(3, [set('east.value')], edges), [1, 2, 3], 1)).toEqual(expected);
  });

  test('leaves missing neighbours out of a fold, and keeps the low bits', () => {
    expect(rewritten(row(3, [set('min(n => n.value) - 6')]), [5, 9, 7], 1)).toEqual([3, 255, 3]);
  });

  test('matches a variable that is used twice', () => {
    const rule = set(0, { match: { self: { value: 'v' }, east: { value: 'v' } } });
    expect(rewritten(row(4, [rule]), [5, 5, 6, 6], 1)).toEqual([0, 5, 0, 6]);
  });

  test('reads a saved rule set of version 1', () => {
    const saved = JSON.parse(readFileSync(new URL('fixture-v1.json', import.meta.url), 'utf8'));
    expect(rewritten(saved, [4, 3, 2, 1, 0])).toEqual([1, 2, 3, 4, 0]);
  });

  test('follows a schedule, stops where it is told, and starts again once it has ended', () => {
    const rules = [set('self.value + 3', { group: 'add' }), set('self.value >> 1', { group: 'halve' })];
    const graph = make(row(1, rules, 'cut', { schedule: ['add', 'add', { repeat: ['halve'] }, 'add'] }));
    const run = (steps) => ({ ...graph.run(steps), value: graph.read('value')[0] });
    expect(run(3)).toEqual({ steps: 3, settled: false, value: 3 });
    expect(run(0)).toEqual({ steps: 0, settled: false, value: 3 });
    expect(run()).toEqual({ steps: 4, settled: true, value: 3 });
    expect(run(1)).toEqual({ steps: 1, settled: false, value: 6 });
    graph.free();
  });
});

describe('skipping', () => {
  const MOVES = ['south', 'southEast', 'west'].map((to) => ({
    match: { self: { value: 1 }, [to]: { value: 0 } },
    replace: { self: { value: 0 }, [to]: { value: 1 } },
  }));
  const tilesRun = (graph) => [...graph.explain().matchAll(/(\d+) tiles run/g)].map(([, count]) => Number(count));

  test.each([
    [1, 515, 18],
    [8, 50, 66],
  ])('loses no match of %i-bit grains that cross tiles and edges', (bits, width, height) => {
    const topology = { width, height, neighbourhood: 'moore', edges: 'wrap' };
    inStep({ topology, fields: { value: bits }, rules: MOVES }, {}, (both) => {
      both((graph) => graph.write('value', [1, 1], width * (height - 4) + width - 2));
      both((graph) => graph.write('value', [1, 1], width * (height - 3) + width - 2));
      both((graph) => graph.run(5));
    });
  });

  test('follows a token along links across many tiles', () => {
    const next = Array.from({ length: 3000 }, (_, vertex) => (vertex + 701) % 3000);
    const rules = [set('next.value + 1', { when: 'next.value > 0 && self.value == 0' })];
    inStep({ topology: { vertices: 3000, links: { next } }, fields: { value: 16 }, rules }, {}, (both, engine) => {
      both((graph) => graph.write('value', [1]));
      both((graph) => graph.run(40));
      expect(tilesRun(engine)[0]).toBeLessThan((12 * 40) / 2);
    });
  });

  test('visits only the tiles and the rules that a change can reach', () => {
    const rules = [set('west.value'), { when: 'self.other', replace: { self: { other: 0 } } }];
    const graph = graphRewriter({ topology: { width: 2048, height: 2048 }, fields: { value: 1, other: 1 }, rules });
    graph.write('value', [1], 2048 * 1000 + 5);
    graph.run(101);
    expect(graph.read('value', 2048 * 1000 + 105, 3)).toEqual(Uint8Array.of(0, 1, 0));
    expect(graph.explain()).toMatch(
      /^512 tiles; bits are packed 128 to a vector.*Vectorised with (128|256|512)-bit SIMD/s,
    );
    const [moving, idle] = tilesRun(graph);
    expect(moving).toBeLessThanOrEqual(512 + 100 * 6);
    expect(idle).toBe(512);
    graph.free();
  });
});

describe('settle', () => {
  const { below, times } = dice(1);
  const jump = (vertices) => ({
    topology: { vertices },
    fields: { to: 'vertex' },
    rules: [{ replace: { self: { to: 'self.to.to' } } }],
  });

  test.each([
    ['lower vertices', (vertex) => Math.max(0, vertex - 1 - below(3))],
    ['higher vertices', (vertex) => (vertex <= 300 ? Math.max(0, vertex - 1) : Math.min(599, vertex + 1))],
    ['no vertex', (vertex) => (vertex === 200 ? -7 : vertex === 400 ? 2 ** 30 : Math.max(0, vertex - 2))],
  ])('jumps pointers to %s as steps do', (_, target) => {
    const targets = times(600, target);
    inStep(jump(600), { check: true }, (both) => {
      both((graph) => graph.write('to', targets));
      both((graph) => graph.settle());
    });
  });

  test('takes steps where values flow round a cycle', () => {
    const rules = [set('min(9, next.value + 1)')];
    inStep(
      { topology: { vertices: 3, links: { next: [1, 2, 0] } }, fields: { value: 8 }, rules },
      {},
      (both, engine) => {
        both((graph) => graph.settle());
        expect([...engine.read('value')]).toEqual([9, 9, 9]);
      },
    );
  });
});

test('memory is linear in the size, a few bits a cell when packed, and all given back', () => {
  const heap = theHeap();
  const { allocate, release } = heap;
  let held = 0;
  heap.allocate = (bytes, ...rest) => {
    held += bytes;
    return allocate.call(heap, bytes, ...rest);
  };
  heap.release = (address, bytes) => {
    held -= bytes;
    release.call(heap, address, bytes);
  };
  const bitsPerCell = (side) => {
    const topology = { width: side, height: side, edges: 'wrap' };
    const graph = graphRewriter({ topology, fields: { value: 1 }, rules: [set('!west.value')] });
    graph.run(1);
    const used = held;
    graph.free();
    const freed = used - held;
    held = 0;
    return (8 * freed) / side ** 2;
  };
  try {
    for (const side of [1024, 4096]) expect(bitsPerCell(side)).toSatisfy((bits) => bits > 2 && bits < 3);
  } finally {
    Object.assign(heap, { allocate, release });
  }
});

test('names that JavaScript treats specially are only names', () => {
  const text = `{"topology": {"vertices": 2, "links": {"constructor": [1, 0]}}, "fields": {"__proto__": 8},
    "rules": [{"name": "*/ }", "replace": {"self": {"__proto__": "constructor.__proto__ + 1"}}}]}`;
  const graph = graphRewriter(JSON.parse(text));
  graph.write('__proto__', [1, 5]);
  graph.run(1);
  expect([...graph.read('__proto__')]).toEqual([6, 2]);
  graph.free();
});

describe('faults', () => {
  test.each([
    [set('self.valu'), 'rule 1, replace, `self.value`: there is no field `valu`'],
    [set('up.value', { name: 'lift' }), 'rule `lift`, replace, `self.value`: `up` is not a vertex'],
    [set(1, { when: 'value > 1' }), 'rule 1, when: `value` is not defined'],
    [set(1, { when: '1 +' }), 'rule 1, when: unexpected token'],
    [set(1, { when: '1; 2' }), 'rule 1, when: there is more after the expression'],
    [set(1, { when: 'self.value / 0' }), 'rule 1, when: a divisor must be a constant above 0'],
    [set(1, { when: 'self.value > 0.5' }), 'rule 1, when: a constant must be a whole number that fits 32 bits'],
    [set(1, { when: 'process.exit(1)' }), 'rule 1, when: this call is not in the language of rules'],
    [set(1, { when: 'east.east.value' }), "rule 1, when: a grid's neighbours cannot be chained"],
    [set(1, { when: `${'1+'.repeat(500)}1` }), 'rule 1, when nests over 400 deep'],
    [set(1, { when: () => true }), 'rule 1, when must be a number, or an expression in a string, not a function'],
    [set(1, { guard: '1' }), 'rule 1 cannot have `guard`. It may have name, group, match, when, replace'],
    [{ replace: { self: { x: 1 } } }, 'rule 1, replace, `self.x`: this is fixed, and only fields can be replaced'],
    [{ replace: {} }, 'rule 1 replaces nothing'],
  ])('in a rule: %#', (rule, message) => {
    expect(complaint(() => graphRewriter(row(2, [rule])))).toBe(message);
  });

  const doubling = Object.fromEntries(Array.from({ length: 40 }, (_, k) => [`d${k}`, k ? `d${k - 1} + d${k - 1}` : 1]));
  test.each([
    [{ version: 2 }, 'the rule set has version 2, and only version 1 is known'],
    [
      { topology: { vertices: 2, links: { a: [0, 2] } } },
      'the link `a` of vertex 1 must be a whole number from -1 to 1, not 2',
    ],
    [{ topology: { vertices: 2, links: { a: [0] } } }, 'the link `a` has 1 values, but there are 2 vertices'],
    [
      { topology: { width: 2 ** 20, height: 2 ** 20 } },
      "a grid's height must be a whole number from 1 to 1024, not 1048576",
    ],
    [{ fields: { east: 1 } }, 'the name `east` is taken, so a field, label or link cannot have it'],
    [{ schedule: ['other'] }, "the schedule names 'other', but the groups are main"],
    [{ define: { a: 'a' }, rules: [set('a')] }, 'the definition of `a`: `a` is defined by itself'],
    [{ define: doubling, rules: [set('d39')] }, /the rule has over 100000 operations/],
  ])('in a rule set: %#', (change, message) => {
    expect(complaint(() => graphRewriter(row(2, [set(1)], 'cut', change)))).toMatch(message);
  });

  test('in a call', () => {
    const graph = graphRewriter(row(2, [set(1)]));
    expect(complaint(() => graph.read('other'))).toBe("'other' is not a field. The fields are value");
    expect(complaint(() => graph.write('value', [1, 2], 1))).toMatch('do not fit a graph of 2 vertices');
    expect(complaint(() => graph.read('value', 0, 2, new Int32Array(2)))).toMatch('must be a Uint8Array of length 2');
    expect(complaint(() => graph.run(-1))).toMatch('the number of steps must be a whole number');
    expect(complaint(() => graphRewriter(row(2, [set(1)]), { thread: 1 }))).toMatch('has no option `thread`');
    graph.free();
    expect(complaint(() => graph.run())).toBe('this graph has been freed');
  });

  test('a damaged expression gives a result or a message', async () => {
    const samples = ['sum(n => n.value * 2) >= 3 ? -self.x : abs(east.value % 4)', 'a'].map(utf8);
    const check = (bytes) => messageOf(() => checkRuleSet(row(2, [set(new TextDecoder().decode(bytes))])));
    await fc.assert(
      fc.asyncProperty(
        mutationsOf(samples, fc.integer({ min: 32, max: 126 })),
        async (bytes) => void (await check(bytes)),
      ),
      seeded(400),
    );
  });
});
