import { expect, test } from 'vitest';
import { Cluster as RrmCluster } from '../../src/machines/rrm/cluster.js';
import { Batch, freeCells, makeCells } from '../../src/machines/rrm/hardware/cells.js';
import { referenceCells } from '../../src/machines/rrm/hardware/reference-cell.js';
import { simdCells } from '../../src/machines/rrm/hardware/simd-cells.js';
import { assemble as rrmAssemble } from '../../src/machines/rrm/isa/assembler.js';
import { FORMS } from '../../src/machines/rrm/isa/instructions.js';
import { instructionsOf } from '../../src/machines/rrm/isa/program.js';
import { dice, run, seeds } from './rrm-support.js';

const EDGES = [0, 1, 2, 15, 16, 17, 255, 32_767, 32_768, 65_534, 65_535];
const ALU = FORMS.filter(({ unit }) => unit === 'alu');

const word = ({ below, pick }) => (below(2) ? pick(EDGES) : below(65_536));

function aluLine(die, registers) {
  const { name, operands } = die.below(8) ? die.pick(ALU) : { name: 'all', operands: [] };
  const register = () => `r${die.below(registers)}`;
  const operand = (kind) => (kind === 'x' ? die.pick([register(), register(), word(die), 'c1']) : register());
  return `${name} ${operands.map(operand).join()}`;
}

test.each([
  ['add', 65_535, 2, 1],
  ['sub', 1, 2, 65_535],
  ['shl', 0x8421, 20, 0x4210],
  ['shr', 0x8421, 4, 0x0842],
  ['sar', 0x8421, 4, 0xf842],
  ['slt', 65_535, 0, 1],
  ['sltu', 65_535, 0, 0],
  ['seq', 65_535, -1, 1],
])('%s %i, %i is %i', (name, a, x, expected) => {
  for (const cells of ['simd', 'reference'])
    expect(run(`mov r1, ${a}\n${name} r2, r1, ${x}`, { cells }).cluster.node(0).registers[2][575]).toBe(expected);
});

test.each([
  ['interpreted', Infinity, 120],
  ['compiled', 0, 20],
])('%s SIMD cells equal the reference on random programs', (_, patience, count) => {
  const engines = [referenceCells, simdCells(() => patience)];
  for (const seed of seeds(count)) {
    const die = dice(seed);
    const lines = die.list(1 + die.below(seed % 20 ? 40 : 256), () => aluLine(die, seed % 2 ? 4 : 16));
    const batch = new Batch();
    for (const one of instructionsOf(rrmAssemble(lines.join('\n'))))
      batch.add(one, one.mode === 'controller' ? word(die) : one.x);
    const [registers, active] = [die.list(16 * 576, () => word(die)), die.list(576, () => die.below(2))];
    const [expected, actual] = engines.map((engine) => {
      const cells = makeCells();
      cells.registers.set(registers);
      cells.active.set(active);
      engine(cells, batch);
      const state = [cells.registers, cells.active, cells.work].join();
      freeCells(cells);
      return state;
    });
    expect(actual === expected, `seed ${seed}:\n${lines.join('\n')}`).toBe(true);
  }
});

test('putting instructions off changes nothing, even in programs that race', () => {
  for (const seed of seeds(5)) {
    const die = dice(seed);
    const register = () => `r${die.below(5)}`;
    const talk = () =>
      die.pick([
        `ld ${register()}, [r14 + c2].${register()}`,
        `st [r14 + c2].${register()}, ${register()}`,
        `tas ${register()}, [r14 + c2].${register()}`,
        `st [r14], ${register()}`,
        `ld ${register()}, [r14]`,
        `get ${register()}, [r15].${register()}`,
        `put [r15].${register()}, ${register()}`,
        `bit ${register()}, [r15].${register()}, ${die.below(16)}`,
        'any c1, 5',
        'flush',
      ]);
    const body = die.list(40, () => (die.below(4) ? aluLine(die, 5) : talk()));
    const text = `node c2\nmul c2, c2, -CELLS\nid r15\nxor r15, r15, 3\nmov c3, 3\ntop:\n${body.join('\n')}\nsub c3, c3, 1\nbne c3, 0, top`;
    const data = die.list(2, () => [
      ...die.list(5, () => die.list(576, () => word(die))),
      die.list(576, () => die.below(1152)),
    ]);
    const [eager, lazy] = ['reference', 'simd'].map((cells) => {
      const cluster = new RrmCluster({ nodes: 2, cells }).load(text);
      const look = () => [0, 1].map((node) => cluster.node(node));
      for (const [node, { registers }] of look().entries())
        for (const [k, values] of data[node].entries()) registers[k === 5 ? 14 : k].set(values);
      if (cells === 'simd') cluster.run();
      else while (!cluster.step()) look();
      const state = look().map(({ registers, active, memory, controller }) =>
        [...registers, active, memory.subarray(0, 1152), controller].join(),
      );
      const outcome = [state, cluster.statistics(), cluster.hazards];
      cluster.free();
      return outcome;
    });
    expect(lazy, `seed ${seed}`).toEqual(eager);
  }
});
