/**
 * Keeps `c[i]` in a register across a loop that does `c[i] += ...`. If the loop also reads other elements of the array,
 * it still stores at each round. The arrays must not overlap.
 */
import { closedBlocks } from '../analysis/lookahead.js';
import type { Access, Jump, Loop, Program, Statement, Value } from '../ir/nodes.js';
import { NumberBuilder } from '../ir/numbers.js';
import { asStored, Promoter } from '../passes/promote.js';
import { isThrow } from './extract.js';
import { findLoops, initialOf, isInvariant, type LoopInfo } from './loops.js';

class Hoister extends Promoter<Value> {
  /** For each access to a promoted element, the load that names the element. */
  private readonly elements = new Map<Statement, Access>();
  private readonly delayed = new Set<Access>();
  private readonly indices = new Map<Access, Value>();
  private readonly exits = new Map<Jump, readonly Access[]>();

  protected cellSetBy(node: Statement): Value | undefined {
    return node.kind === 'access' && node.action === 'store' ? this.elements.get(node) : undefined;
  }

  private promotable({ loop, accesses, level }: LoopInfo): Access[] {
    // The first block is the loop's test. Every round that passes it gets as far as the next block that can jump out.
    const [, leaving] = loop.body.filter((node) => node.kind === 'block' && !closedBlocks(this.source).has(node));
    const reached = leaving ? loop.body.slice(0, loop.body.indexOf(leaving)) : loop.body;
    return reached.flatMap((node) => {
      if (node.kind !== 'access' || node.action !== 'load' || node.array.home !== 'binding' || this.elements.has(node))
        return [];
      const all = accesses.filter(({ array }) => array === node.array);
      const own = all.filter(({ args }) => args[0] === node.args[0]);
      const stores = all.filter(({ action }) => action !== 'load');
      const isPlain = stores.length > 0 && stores.every((store) => store.action === 'store' && own.includes(store));
      if (!isPlain || own[0] !== node || !isInvariant(node.args[0], level)) return [];
      for (const access of own) this.elements.set(access, node);
      if (own.length === all.length && !accesses.some(isThrow)) this.delayed.add(node);
      return node;
    });
  }

  protected override loop(old: Loop): void {
    const { build } = this;
    const info = findLoops(this.source).get(old) as LoopInfo;
    const exit = info.count?.guard.exit;
    const isSimple =
      exit?.statements.length === 0 &&
      info.exits.length === 0 &&
      (exit.end as Jump).args.every((arg) => arg.kind === 'phi' || !info.nodes.has(arg));
    const loads = isSimple ? this.promotable(info) : [];
    if (!info.count || !exit || loads.length === 0) {
      super.loop(old);
      return;
    }
    const isAtHand = (value: Value) => !info.nodes.has(value);
    const start = () => {
      for (const phi of old.phis) if (this.live.has(phi)) this.copies.set(phi, this.value(initialOf(old, phi)));
    };
    start();
    const { branch, passes } = info.count.guard;
    const test = this.again(branch.test, isAtHand);
    const enter = () => {
      for (const first of loads) {
        build.place = first.place;
        const index = this.again(first.args[0], isAtHand);
        this.indices.set(first, index);
        this.cells.set(first, build.access({ ...first, args: [index] }));
      }
      this.exits.set(
        exit.end as Jump,
        loads.filter((first) => this.delayed.has(first)),
      );
      build.place = old.place;
      super.loop(old);
      for (const first of loads) this.cells.delete(first);
    };
    const skip = () => {
      start();
      this.jump(exit.end as Jump);
    };
    build.branch(passes ? build.apply('not', test) : test, skip, enter);
  }

  protected override jump(old: Jump): void {
    for (const first of this.exits.get(old) ?? []) {
      const value = this.cells.get(first);
      if (value) this.build.access({ ...first, action: 'store', args: [this.indices.get(first) as Value, value] });
    }
    super.jump(old);
  }

  protected override access(old: Access): Value {
    const first = this.elements.get(old);
    if (!first) return super.access(old);
    if (old.action === 'store') {
      if (!this.delayed.has(first)) super.access(old);
      this.cells.set(first, asStored(this.build, old.array.element, this.value(old.args[1])));
    }
    return this.cells.get(first) as Value;
  }
}

export const keepInRegisters = (program: Program): Program => new Hoister(program, new NumberBuilder()).run();
