import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { Cluster as RrmCluster } from '../../src/machines/rrm/cluster.js';
import { run } from './rrm-support.js';

const example = (name) => readFileSync(new URL(`../../examples/rrm/${name}.rrm`, import.meta.url), 'utf8');
const program = (...lines) => lines.join('\n');
const cyclesOf = (text, options) => run(text, options).stop.cycle;
const only = (cell) => `id r0\nifeq r0, ${cell}`;
const onNode0 = 'node c0\nbne c0, 0, end';

describe('the NEWS buses', () => {
  test('a bus goes to its lowest cell, and the eight that share one take eight rounds', () => {
    // Tile 12 talks within itself on its north bus, which tile 0 uses to reach it.
    const cluster = new RrmCluster().load(program('id r1', 'wake r3, 1', 'again: get r4, [r2].r1', 'bany again'));
    const sharers = [0, 1, 2, 3, 48, 49, 50, 51];
    const { registers } = cluster.node(0);
    for (const cell of sharers) [registers[2][cell], registers[3][cell]] = [48 + ((cell + 1) & 3), 1];
    cluster.step(2);
    for (const [round, cell] of sharers.entries()) {
      expect(cluster.node(0).active.indexOf(1)).toBe(cell);
      expect(cluster.step(2)?.reason).toBe(round === 7 ? 'halted' : undefined);
    }
    expect(sharers.map((cell) => registers[4][cell])).toEqual([49, 50, 51, 48, 49, 50, 51, 48]);
  });

  test('single bits need no arbitration', () => {
    const { cluster, stop } = run(program('id r1', 'xor r2, r1, 1', 'bit r1, [r2].r1, 0'));
    expect([stop.cycle, cluster.statistics().traffic.bits]).toEqual([3, 576]);
    expect(cluster.node(0).registers[1].every((bit, cell) => bit === 1 - (cell & 1))).toBe(true);
  });

  test('a tile has four neighbours, and rows do not wrap', () => {
    const near = (cell) =>
      [...run(`mov r1, ${cell}\nifnear [r1]`).cluster.node(0).active].flatMap((on, k) =>
        on && k % 4 === 0 ? k / 4 : [],
      );
    expect([near(4 * 13), near(4 * 12), near(576)]).toEqual([[1, 12, 13, 14, 25], [0, 12, 13, 24], []]);
  });
});

describe('split transactions', () => {
  // Each is issued in cycle 2, which has a tick. `wait` passes in the cycle after the last tick, and takes that cycle.
  test.each([
    ['column, bus, column', 'st [r1 + 300].r2, r0', 1, 3],
    ['column, bus, memory, bus, column', 'ld r2, [r1]', 1, 5],
    ['column, bus, column, and back', 'ld r2, [r1 + 300].r0', 1, 6],
    ['and each way a link and another bus', 'ld r2, [r1 + CELLS].r0', 2, 12],
    ['and each way a tick for each further hop', 'ld r2, [r1 + 4 * CELLS].r0', 5, 18],
  ])('%s', (_, line, nodes, ticks) => {
    const cluster = new RrmCluster({ nodes }).load(program(only(0), line, 'wait'), 0);
    expect(cluster.run().cycle).toBe(2 + 2 * (ticks - 1) + 2);
  });

  test('computing overlaps a load', () => {
    const load = program('id r1', 'ld r2, [r1]');
    expect(cyclesOf(program(load, 'add r3, r3, 1\n'.repeat(200), 'wait'))).toBe(cyclesOf(program(load, 'wait')));
  });

  test.each([
    [{}, 4],
    [{ buses: 1 }, 1],
    [{ buses: 2 }, 2],
    [{ bius: 1 }, 1],
    [{ memories: 1 }, 1],
    [{ buses: 12, bius: 12, memories: 12 }, 12],
  ])('the scarcest part sets the rate of stores: %o', (options, perTick) => {
    // A cell's word is its tile's number, so a column keeps to one memory.
    const cycles = cyclesOf(program('id r1', 'shr r1, r1, 2', 'st [r1], r1', 'wait'), options);
    expect(cycles - (2 * 576) / perTick).toBeGreaterThan(0);
    expect(cycles - (2 * 576) / perTick).toBeLessThan(12);
  });

  test('a link carries a packet in a tick, and four interfaces serve four links at once', () => {
    const cycles = (interfaces) => {
      const cluster = new RrmCluster({ nodes: 9, interfaces }).load(program('id r1', 'st [r2:r1].r3, r1'), 4);
      cluster.node(4).registers[2].forEach((_, cell, targets) => {
        targets[cell] = [1, 3, 5, 7][(cell >> 2) % 4];
      });
      return cluster.run().cycle;
    };
    expect([1, 4].map((interfaces) => Math.floor(cycles(interfaces) / 16))).toEqual([1152 / 16, 288 / 16]);
  });

  test('a column bus serves its lowest cell first', () => {
    const { cluster } = run(program('id r1', 'st [r0 + OUTPUT], r1'));
    const { output } = cluster.node(0);
    const column = output.filter((cell) => (cell >> 2) % 12 === 5);
    expect([output.length, column]).toEqual([576, column.toSorted((a, b) => a - b)]);
  });

  test('`expect` waits for so many stores', () => {
    const cluster = new RrmCluster({ nodes: 2 });
    cluster
      .load(program('id r1', 'st [r1 + CELLS].r2, r1'), 0)
      .load(program('expect r2, CELLS', 'add r3, r2, 1'), 1)
      .run();
    expect(cluster.node(1).registers[3].every((value, cell) => value === cell + 1)).toBe(true);
  });
});

describe('nodes together', () => {
  test.each([1, 6, 128])('active messages gather a sum from %i nodes', (nodes) => {
    expect(run(example('sum'), { nodes }).cluster.node(0).output).toEqual([((nodes * 575 * 576) / 2) % 65_536]);
  });

  test('test-and-set keeps a counter right', () => {
    const { cluster } = run(example('lock'), { nodes: 6 });
    expect([cluster.node(0).output, cluster.hazards]).toEqual([[24], []]);
  });

  test('the ports read and write in order', () => {
    const { cluster } = run(example('squares'), {}, (machine) => machine.node(0).input.push(3, 12, 200, 0, 255, 7));
    expect(cluster.node(0).output).toEqual([9, 144, 40_000, 0, 65_025, 49]);
  });

  test.each([2, 7, 12, 32])('a barrier of %i nodes ORs a word, and lets every store land', (nodes) => {
    const text = program(
      'node c1',
      'mov c2, 1',
      'shl c2, c2, c1',
      'id r1',
      'bne c1, 1, meet',
      'st [r0:r1].r2, r1',
      'meet: barrier c3, c2',
      'mov r3, r2',
      'barrier c4, 0',
    );
    const { cluster } = run(text, { nodes });
    expect([...cluster.node(nodes - 1).controller.subarray(3, 5)]).toEqual([(2 ** nodes - 1) | 0, 0]);
    expect(cluster.node(0).registers[3].every((value, cell) => value === cell)).toBe(true);
  });

  test("the controller's arithmetic is 32 bits wide", () => {
    const text = program(
      'mov c1, -70000',
      'mul c2, c1, c1',
      'shr c3, c1, 16',
      'sar c4, c1, 16',
      'sltu c5, c1, 1',
      'call c6, sub',
      'halt',
      'sub: slt c7, c1, 1',
      'ret c6',
    );
    expect([...run(text).cluster.node(0).controller.subarray(2, 8)]).toEqual([605_032_704, 65_534, -2, 0, 6, 1]);
  });
});

describe('faults', () => {
  test('a register read too early has its old value, and is reported', () => {
    const { cluster } = run(program('mov r2, 7', only(9), 'ld r2, [r0]', 'mov r3, r2', 'wait', 'mov r4, r2'));
    expect([3, 4].map((register) => cluster.node(0).registers[register][9])).toEqual([7, 0]);
    expect(cluster.hazards.map(({ message }) => message)).toEqual([
      'line 5: `mov r3, r2`: in cell 9 of node 0 at cycle 4, r2 is read before its load has arrived; `wait` first',
    ]);
  });

  test.each([
    ['early write', 'ld r2, [r0]\nmov r2, 1'],
    ['overrun', 'st [r0], r1\nst [r0], r1'],
    ['early read', 'id r0\nifeq r0, 0\nld r2, [r0]\nelse\nifeq r0, 1\nget r3, [r1].r2'],
    ['collision', 'id r0\nseq r3, r0, 4\nseq r4, r0, 48\nifne r3, r4\nput [r1].r2, r0'],
  ])('%s', (kind, text) => {
    const { cluster, stop } = run(text, { stopAtHazards: true });
    expect([stop.reason, cluster.hazards.map((hazard) => hazard.kind)]).toEqual(['hazard', [kind]]);
    expect(cluster.run().reason).toBe('halted');
  });

  test('an inactive cell meets no hazard', () => {
    expect(run(program(only(9), 'ld r2, [r0]', 'else', 'add r2, r2, 1')).cluster.hazards).toEqual([]);
  });

  test('a deadlock says where each node is', () => {
    const { stop } = run(
      program('node c0', 'beq c0, 0, end', 'beq c0, 1, sleep', 'barrier c1, 0', 'sleep: idle', 'end:'),
      { nodes: 4 },
    );
    expect(stop.reason).toBe('deadlock');
    expect(stop.message).toContain(
      '\n  node 0 halted\n  node 1 at line 5: `idle`\n  nodes 2, 3 at line 4: `barrier c1, 0`',
    );
  });

  test('a lock that is never given up meets the limit', () => {
    const { stop } = run(program('tas c1, [c0]', 'spin: tas c1, [c0]', 'bne c1, 0, spin'));
    expect([stop.reason, stop.cycle]).toEqual(['limit', 200_000]);
  });

  test.each([
    [
      'mov r1, 100\nget r2, [r1].r3',
      'line 2: `get r2, [r1].r3`: in node 0 at cycle 1, cell 0 names cell 100, which is not in its tile',
    ],
    ['ld r2, [r1 + 576].r3', 'the address 576 is cell 0 of node 1, and the last node is 0'],
    ['ld c2, [c1 - 1]', 'the address -1 is word 65535 of node -1'],
    ['mov c1, 3\nsend c1, 0, 0', 'it names node 3, but there is only node 0'],
    ['send c0, 5, 0', 'a message for vector 5, which has no handler'],
    ['rti', '`rti` is for handlers'],
    ['.vector 0, it\nsend c0, 0, 0\nit: halt', 'a handler cannot use `halt`'],
    ['mov c1, 9\nret c1', 'it returns to 9, which is outside the program'],
  ])('%j', (text, message) => {
    expect(() => run(text)).toThrow(message);
  });

  test('a program that does not fit, and hardware that cannot be built, are refused', () => {
    expect(() => run('nop\n'.repeat(9), { instructions: 8 })).toThrow(
      '9: the program does not fit: it has 9 instructions, and a node holds 8',
    );
    expect(() => new RrmCluster({ nodes: 129 })).toThrow('nodes must be a whole number from 1 to 128, not 129');
    expect(() => new RrmCluster({ bus: 2 })).toThrow('the cluster has no option `bus`');
  });
});

describe('stepping', () => {
  const LOOP = program(
    onNode0,
    'top: add r1, r1, 1',
    'ld r2, [r0]',
    'rest: wait',
    'add c1, c1, 1',
    'blt c1, 3, top',
    'end:',
  );

  test('a breakpoint stops before its instruction, once each time, and costs no cycles', () => {
    const cluster = new RrmCluster({ nodes: 2 }).load(LOOP);
    const remove = cluster.breakAt('rest');
    for (const round of [1, 2]) {
      expect(cluster.run()).toMatchObject({ reason: 'breakpoint', node: 0 });
      expect(cluster.node(0)).toMatchObject({ line: 5, state: 'running' });
      expect(cluster.picture(1).values[0]).toBe(round);
    }
    remove();
    expect(cluster.run()).toEqual(run(LOOP, { nodes: 2 }).stop);
    expect(() => cluster.breakAt('nowhere')).toThrow('the program has no label "nowhere"');
  });

  test('single steps take as many cycles as a run', () => {
    const cluster = new RrmCluster({ nodes: 2 }).load(example('sum'));
    while (!cluster.step());
    expect(cluster.statistics()).toEqual(run(example('sum'), { nodes: 2 }).cluster.statistics());
  });

  test('pictures lie as the board does', () => {
    const { width, height, values } = run('id r1', { nodes: 2 }).cluster.picture(1);
    expect([width, height, ...values.subarray(22, 26), ...values.subarray(48, 50), values[96]]).toEqual([
      48, 24, 44, 45, 0, 1, 2, 3, 48,
    ]);
  });

  test('a running node cannot be loaded, nor a freed cluster used', () => {
    const cluster = new RrmCluster().load(LOOP);
    cluster.step(4);
    expect(() => cluster.load('halt')).toThrow('node 0 cannot be loaded, because it has not halted');
    cluster.free();
    expect(() => cluster.step()).toThrow('this cluster has been freed');
  });
});

test('`expect` uses up the stores that it has counted', () => {
  const ending = (counts) =>
    run(`id r1\nifltu r1, 3\nst [r1 + 100].r2, r1\n${counts.map((count) => `expect r2, ${count}`).join('\n')}`).stop
      .reason;
  expect(
    [
      [2, 1],
      [3, 1],
    ].map(ending),
  ).toEqual(['halted', 'deadlock']);
});
