/**
 * Regrouping sorts a batch of iterations by the arm that they will take, and runs them in that order, so that a step
 * seldom meets more than one arm. It needs two programs: one that stops at the statement and gives each iteration's
 * row, and the whole kernel with `x` read from the sorted order.
 */
import { ELEMENTS, type Element, INT32 } from '../ir/elements.js';
import type { Access, Block, Constant, Input, Jump, Label, Program, Region, Storage, Value } from '../ir/nodes.js';
import { Rewriter } from '../ir/rewriter.js';
import { walk } from '../ir/walk.js';
import { MachineBuilder } from '../passes/machine.js';
import { type Rows, rowCount, type Where, WhereRewriter } from './wheres.js';

export const MAX_BATCH = 2048;
const MAX_ROWS = 1024;

const KEYS: Storage = {
  id: -1,
  name: 'the keys',
  element: ELEMENTS.get('Uint16Array') as Element,
  home: 'result',
  slot: 0,
  length: 0,
};
const ORDER: Storage = { id: -(2 ** 19), name: 'the order', element: INT32, home: 'order', slot: 0, length: 0 };

/** About 32 iterations for each arm. Larger batches would leave the cache. */
export const batchSize = (where: Where): number => Math.min(MAX_BATCH, Math.max(512, 32 * where.arms.length));

/** Why the iterations cannot be sorted by this statement, if they cannot. */
export function regroupObstacle(
  program: Program,
  where: Where,
  repeatable: boolean,
  aliased: boolean,
): string | undefined {
  const stored = new Set<Storage>();
  let obstacle = rowCount(where) > MAX_ROWS ? `it has more than ${MAX_ROWS} arms` : undefined;
  let passed = false;
  walk(program, (node) => {
    if (node === where.node) passed = true;
    if (node.kind !== 'access') return;
    // After a fault, the batch is run again in order to find the first.
    if (node.checked && !repeatable)
      obstacle ??= 'the kernel both changes its input and has indices that may be out of range';
    if (passed || node.array.home === 'local') return;
    if (node.action !== 'load') stored.add(node.array);
    else if (stored.has(node.array) || (aliased && stored.size > 0))
      obstacle ??= 'the way to it reads what the kernel has just stored';
  });
  return where.inLoop ? 'it is inside a loop' : obstacle;
}

class KeyMaker extends WhereRewriter {
  private keyed: Label | undefined;
  private passed = false;
  private readonly spareRow: number;

  constructor(program: Program, where: Where) {
    super(program, [where]);
    this.spareRow = rowCount(where);
  }

  protected override body(old: Block): void {
    const { build } = this;
    const [key] =
      build.block((keyed) => {
        this.keyed = keyed;
        super.body(old);
      }) ?? [];
    if (key)
      build.access({
        action: 'store',
        array: KEYS,
        args: [build.input('x', 0, 'i32'), build.convert(key, 'i16')],
        checked: false,
        type: 'i16',
      });
  }

  /** An iteration that does not come to the statement gets a row of its own. */
  private leave(row = this.build.number(this.spareRow, 'i32')): void {
    this.build.jump(this.keyed as Label, [row]);
  }

  protected override where(_: Where, { row }: Rows): void {
    this.passed = true;
    this.leave(row);
  }

  protected override access(old: Access): Value {
    return old.action === 'load' || old.array.home === 'local' ? super.access(old) : this.value(old.args[1]);
  }

  protected override region(old: Region): void {
    if (this.passed) this.leave();
    else super.region(old);
  }

  protected override block(old: Block): Value[] | undefined {
    const results = super.block(old);
    if (this.passed) this.leave();
    return results;
  }

  protected override jump(old: Jump): void {
    if (old.label === this.source.body.label) this.leave();
    else super.jump(old);
  }
}

class Permuter extends Rewriter<MachineBuilder> {
  private x: Value | undefined;

  protected override body(old: Block): void {
    const { build } = this;
    build.place = undefined;
    this.x = build.access({
      action: 'load',
      array: ORDER,
      args: [build.input('x', 0, 'i32')],
      checked: false,
      type: 'i32',
    });
    super.body(old);
  }

  protected override leaf(old: Constant | Input): Value {
    return old.kind === 'input' && old.role === 'x' ? (this.x as Value) : super.leaf(old);
  }
}

/** Stores each iteration's row, or the count of rows if it takes no arm, as the result. */
export const keyProgram = (program: Program, where: Where): Program => new KeyMaker(program, where).run();

export const permuted = (program: Program): Program => new Permuter(program, new MachineBuilder()).run();
