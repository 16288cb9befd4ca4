import type { Increment } from '../analysis/increments.js';
import type { Access, Program, Storage, Value } from '../ir/nodes.js';
import { NumberBuilder } from '../ir/numbers.js';
import { NumberRewriter } from '../ir/rewriter.js';

/** Turns increments of an array into a tally in another, which threads can share. */
class Tallier extends NumberRewriter {
  constructor(
    program: Program,
    private readonly tallies: ReadonlyMap<Increment, Storage>,
  ) {
    super(program, new NumberBuilder());
  }

  protected override access(old: Access): Value {
    const [increment, tally] = [...this.tallies].find(([{ load, store }]) => old === load || old === store) ?? [];
    if (!increment || !tally) return super.access(old);
    if (old === increment.load) return this.build.constant(0);
    const args = this.values([old.args[0], increment.amount]);
    return this.build.access({ ...old, action: increment.action, array: tally, args });
  }
}

export const tally = (program: Program, tallies: ReadonlyMap<Increment, Storage>): Program =>
  new Tallier(program, tallies).run();
