/**
 * `precision: 'f32'`, spelled out in the number form: arithmetic on fractions is wrapped in Math.fround. Integers are
 * left alone, so indices and counters stay exact.
 */
import type { Ranges } from '../analysis/ranges.js';
import type { NumberOp, Operation, Phi, Program, Value } from '../ir/nodes.js';
import { NumberBuilder } from '../ir/numbers.js';
import { NumberRewriter } from '../ir/rewriter.js';

class Rounding extends NumberRewriter {
  constructor(
    program: Program,
    private readonly ranges: Ranges,
  ) {
    super(program, new NumberBuilder());
  }

  private isWhole(value: Value): boolean {
    return this.ranges.of(value).whole;
  }

  private rounded(old: Value): Value {
    return old.type === 'bool' ? this.value(old) : this.build.apply('fround', this.value(old));
  }

  protected override operation(old: Operation): Value {
    const op = old.op as NumberOp;
    const compares = op === 'lt' || op === 'le' || op === 'eq';
    // A quotient of integers is often on its way to being an integer again. It is rounded where it is used.
    const onIntegers = old.args.every((arg) => this.isWhole(arg));
    if (compares || op === 'div' ? onIntegers : this.isWhole(old)) return super.operation(old);
    const result = this.build.apply(op, ...old.args.map((arg) => this.rounded(arg)));
    return compares ? result : this.build.apply('fround', result);
  }

  protected override carry(old: Value, phi: Phi): Value {
    return this.isWhole(phi) ? this.value(old) : this.rounded(old);
  }
}

export const roundToSingle = (program: Program, ranges: Ranges): Program => new Rounding(program, ranges).run();
