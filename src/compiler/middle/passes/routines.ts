/** Expands the `Math` routines into the machine form. */
import type { MachineOp, Operation, Program, Value } from '../ir/nodes.js';
import { Rewriter } from '../ir/rewriter.js';
import { liveValues } from '../ir/walk.js';
import type { Bits, Calculator, Real, Routine, Test } from '../math/calculator.js';
import { ROUTINES, type RoutineName, SINGLE_ROUTINES } from '../math/index.js';
import { MachineBuilder } from './machine.js';

/** One class plays all three parts; the calculator's types keep them apart. */
class Term implements Real, Bits, Test {
  constructor(
    private readonly build: MachineBuilder,
    private readonly float: 'f32' | 'f64',
    readonly value: Value,
  ) {}

  wrap(value: Value): Term {
    return new Term(this.build, this.float, value);
  }

  private unwrap(other: Real | Bits | Test | number | bigint): Value {
    const { build, float } = this;
    if (typeof other === 'number') return build.number(other, float);
    if (typeof other !== 'bigint') return (other as Term).value;
    return float === 'f64'
      ? build.wideConstant(BigInt.asIntN(64, other))
      : build.number(Number(BigInt.asIntN(32, other)), 'i32');
  }

  private apply(op: MachineOp, other?: Real | Bits | Test | number | bigint, swapped = false): Term {
    const args = other === undefined ? [this.value] : [this.value, this.unwrap(other)];
    return this.wrap(this.build.apply(op, ...(swapped ? args.reverse() : args)));
  }

  add(other: Real | Bits | number | bigint) {
    return this.apply('add', other);
  }
  sub(other: Real | Bits | number | bigint) {
    return this.apply('sub', other);
  }
  mul(other: Real | number) {
    return this.apply('mul', other);
  }
  div(other: Real | number) {
    return this.apply('div', other);
  }
  neg() {
    return this.apply('neg');
  }
  abs() {
    return this.apply('abs');
  }
  sqrt() {
    return this.apply('sqrt');
  }
  floor() {
    return this.apply('floor');
  }
  ceil() {
    return this.apply('ceil');
  }
  trunc() {
    return this.apply('trunc');
  }
  nearest() {
    return this.apply('nearest');
  }
  atMost(other: Real | number) {
    return this.apply('atMost', other);
  }
  atLeast(other: Real | number) {
    return this.apply('atLeast', other);
  }
  lt(other: Real | number) {
    return this.apply('lt', other);
  }
  le(other: Real | number) {
    return this.apply('le', other);
  }
  gt(other: Real | number) {
    return this.apply('lt', other, true);
  }
  ge(other: Real | number) {
    return this.apply('le', other, true);
  }
  eq(other: Real | Bits | number | bigint) {
    return this.apply('eq', other);
  }
  ne(other: Real | number) {
    return this.eq(other).not();
  }
  and(other: Bits | Test | bigint) {
    return this.apply(this.value.type === 'bool' ? 'both' : 'and', other);
  }
  or(other: Bits | Test | bigint) {
    return this.apply(this.value.type === 'bool' ? 'either' : 'or', other);
  }
  xor(other: Bits | bigint) {
    return this.apply('xor', other);
  }
  not() {
    return this.apply('not');
  }
  shl(count: number) {
    return this.wrap(this.build.apply('shl', this.value, count));
  }
  shr(count: number) {
    return this.wrap(this.build.apply('ushr', this.value, count));
  }
  bits() {
    return this.wrap(this.build.reinterpret(this.value));
  }
  real() {
    return this.bits();
  }
  pick(yes: Real | number, no: Real | number) {
    return this.wrap(this.build.select(this.value, this.unwrap(yes), this.unwrap(no)));
  }
}

/** The operands are all `f64` or all `f32`, and so is the result. */
function expand(build: MachineBuilder, routine: Routine, operands: readonly Value[]): Value {
  const float = operands[0].type as 'f32' | 'f64';
  const term = (value: Value) => new Term(build, float, value);
  const inside = (part: Real | Test) => (part as Term).value;
  const calculator: Calculator = {
    constant: (value) => term(build.number(value, float)),
    engine(name, ...args) {
      const wide = args.flatMap((arg) => (arg ? build.convert(inside(arg), 'f64') : []));
      // What is too hard for 32 bits is mostly easy for the 64-bit routine.
      if (float === 'f32') return term(build.convert(expand(build, ROUTINES[name], wide), float));
      return term(build.operation(`engine.${name}`, 'f64', wide));
    },
    rarely(test, rare, usual) {
      const result = build.block((done) => {
        build.branch(
          inside(test),
          () => build.jump(done, [inside(rare())]),
          () => build.jump(done, [inside(usual)]),
          { rare: true },
        );
      });
      return result ? term(result[0]) : usual;
    },
  };
  return inside(routine(calculator, ...operands.map(term)));
}

const routineOf = ({ op, type }: Operation): Routine | undefined =>
  (type === 'f32' ? SINGLE_ROUTINES : ROUTINES)[op as RoutineName];

class Expander extends Rewriter<MachineBuilder> {
  protected override operation(old: Operation): Value {
    const routine = routineOf(old);
    return routine ? expand(this.build, routine, this.values(old.args)) : super.operation(old);
  }
}

export function expandRoutines(program: Program): Program {
  if (![...liveValues(program)].some((value) => value.kind === 'operation' && routineOf(value))) return program;
  const build = new MachineBuilder();
  build.hoists = true;
  return new Expander(program, build).run();
}
