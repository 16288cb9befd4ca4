/** Rewrites a whole function so that its loops are easier to take apart. */
import { findPaths } from '../analysis/dependence/paths.js';
import { isSafe } from '../analysis/range.js';
import type { Ranges } from '../analysis/ranges.js';
import {
  type Block,
  type Loop,
  type NumberOp,
  type Operation,
  operandsOf,
  type Program,
  type Value,
} from '../ir/nodes.js';
import { NumberBuilder } from '../ir/numbers.js';
import { NumberRewriter } from '../ir/rewriter.js';
import { liveValues, originsOf, sliceOf } from '../ir/walk.js';
import { findLoops, initialOf, isInvariant, type LoopInfo, type Offset } from './loops.js';

/** Gives `p` a formula after an inner loop that does `p++`, so that it counts in the outer loop too. */
class InductionCloser extends NumberRewriter {
  changed = false;
  private readonly indices: ReadonlySet<Value>;

  constructor(
    program: Program,
    private readonly ranges: Ranges,
  ) {
    super(program, new NumberBuilder());
    const indices = findPaths(program).sites.map(({ access }) => access.args[0]);
    const isSum = (value: Value) => value.kind === 'phi' || operandsOf(value, 'add') !== undefined;
    this.indices = sliceOf(indices, originsOf(program), isSum);
  }

  protected override block(old: Block): Value[] | undefined {
    const { build, ranges } = this;
    const results = super.block(old);
    const { label, body } = old;
    const info = body.end.kind === 'loop' ? findLoops(this.source).get(body.end) : undefined;
    if (!results || !info?.parent || !info.count || label.jumps.length !== 1) return results;
    const { counter, offset, relation, bound, guard } = info.count;
    const [{ value: step, sign } = {}, more] = info.inductions.get(counter) as Offset;
    const pace = step?.kind === 'constant' && !more ? step.value * (sign as number) : NaN;
    if (guard.exit.end !== label.jumps[0] || !bound || pace !== { '<': 1, '>': -1, '!': 0 }[relation[0]])
      return results;

    const isAtHand = (value: Value) => value.id < label.id || value.kind === 'constant' || value.kind === 'input';
    const isUsable = (value: Value) =>
      ranges.of(value).whole &&
      !ranges.of(value).nan &&
      [...sliceOf([value], new Map(), (part) => !isAtHand(part))].every(
        (part) => isAtHand(part) || part.kind === 'operation',
      );
    const first = initialOf(info.loop, counter);
    if (!pace || !isSafe(ranges.of(bound)) || ![first, bound, ...offset.map(({ value }) => value)].every(isUsable))
      return results;
    label.jumps[0].args.forEach((phi, k) => {
      const steps = phi.kind === 'phi' && this.live.has(label.phis[k]) && info.inductions.get(phi);
      // An index stays far below 2 ** 53, whatever its range says.
      if (!steps || !(isSafe(ranges.of(phi)) || this.indices.has(phi))) return;
      const initial = initialOf(info.loop, phi);
      if (![initial, ...steps.map(({ value }) => value)].every(isUsable) || ranges.of(initial).negativeZero) return;
      const ends = [this.again(bound, isAtHand), this.sum(this.again(first, isAtHand), offset, isAtHand)];
      const gap = build.apply('sub', ends[+(pace < 0)], ends[+(pace > 0)]);
      const rounds = build.apply('max', relation.length > 1 ? build.apply('add', gap, 1) : gap, 0);
      const total = build.apply('mul', this.sum(undefined, steps, isAtHand), rounds);
      this.copies.set(label.phis[k], build.apply('add', this.again(initial, isAtHand), total));
      this.changed = true;
    });
    return results;
  }
}

const MAX_DEPTH = 3;

export function closeInductions(program: Program, rangesOf: (program: Program) => Ranges): Program {
  let current = program;
  const mayHelp = () =>
    [...findLoops(current).values()].some(
      ({ parent, inductions }) => parent && inductions.size > 0 && feedsOut(current, parent),
    );
  for (let depth = 0; depth < MAX_DEPTH && mayHelp(); depth++) {
    const closer = new InductionCloser(current, rangesOf(current));
    const closed = closer.run();
    if (!closer.changed) break;
    current = new NumberRewriter(closed, new NumberBuilder()).run();
  }
  return current;
}

/** Whether the loop carries something that is not yet known to count. */
function feedsOut(program: Program, { loop, inductions }: LoopInfo): boolean {
  return loop.phis.some((phi) => liveValues(program).has(phi) && !inductions.has(phi));
}

/** A selector has at most this many values, and a loop gets at most this many copies, of this many nodes in all. */
const MAX_CHOICES = 4;
const MAX_COPIES = 9;
const MAX_NODES = 4000;

/** The values that a phi can have, if it only ever passes on a few constants, as that of a swapped buffer does. */
function choicesOf(program: Program, phi: Value): number[] | undefined {
  const origins = originsOf(program);
  const choices = new Set<number>();
  const pending = new Set([phi]);
  for (const value of pending) {
    if (value.kind === 'constant' && value.type !== 'bool' && Object.is(value.value | 0, value.value))
      choices.add(value.value);
    else if (value.kind === 'phi') for (const source of origins.get(value)?.sources ?? []) pending.add(source);
    else if (value.kind === 'operation' && value.op === 'select')
      for (const arm of value.args.slice(1)) pending.add(arm);
    else return undefined;
  }
  return choices.size <= MAX_CHOICES ? [...choices] : undefined;
}

/** Copies a loop for each value of the selectors that it tests and doesn't change. */
class Unswitcher extends NumberRewriter {
  private readonly fixed = new Map<Value, Value>();
  private copiesMade = 1;

  protected override value(old: Value): Value {
    return this.fixed.get(old) ?? super.value(old);
  }

  /** Tests that were computed ahead of the loop are computed again, from the selectors' values. */
  private refold(tests: readonly Value[], selector: Value, made: Value[]): void {
    const sources = [...sliceOf(tests, new Map(), (value) => value.kind === 'operation' && value !== selector)];
    const affected = new Set([selector]);
    for (const value of sources.sort((a, b) => a.id - b.id)) {
      if (value.kind !== 'operation' || !value.args.some((arg) => affected.has(arg))) continue;
      affected.add(value);
      const args = this.values(value.args);
      if (this.fixed.has(value) || !args.every(({ kind }) => kind === 'constant')) continue;
      this.fixed.set(value, this.build.apply(value.op as NumberOp, ...args));
      made.push(value);
    }
  }

  protected override loop(old: Loop): void {
    const { nodes, level } = findLoops(this.source).get(old) as LoopInfo;
    const tests = [...nodes].flatMap((node) =>
      node.kind === 'branch' ? node.test : node.kind === 'switch' ? node.selector : [],
    );
    const compared = tests.flatMap((test) =>
      test.kind === 'operation' && /^(eq|truthy)$/.test(test.op) ? test.args : test,
    );
    for (const selector of new Set(compared)) {
      if (selector.level >= level || selector.kind === 'constant' || this.fixed.has(selector)) continue;
      const choices = choicesOf(this.source, selector);
      const copies = this.copiesMade * (choices?.length ?? Infinity);
      if (!choices || copies > MAX_COPIES || copies * nodes.size > MAX_NODES) continue;
      const before = this.copiesMade;
      this.copiesMade = copies;
      const cases = choices.slice(0, -1).map((choice) => [choice]);
      this.build.switch(this.value(selector), cases, (arm) => {
        const made = [selector];
        this.fixed.set(selector, this.build.constant(choices[arm]));
        this.refold(
          tests.filter((test) => test.level < level),
          selector,
          made,
        );
        this.build.place = old.place;
        this.loop(old);
        for (const value of made) this.fixed.delete(value);
      });
      this.copiesMade = before;
      return;
    }
    super.loop(old);
  }
}

export const unswitch = (program: Program): Program => new Unswitcher(program, new NumberBuilder()).run();

/**
 * Moves a quotient such as `size / 2` out of the loops that don't change it. They then get it as a number of their own,
 * and are compiled for an integer when it is one.
 */
class QuotientHoister extends NumberRewriter {
  constructor(
    program: Program,
    private readonly moved: ReadonlySet<Value>,
  ) {
    super(program, new NumberBuilder());
  }

  protected override operation(old: Operation): Value {
    this.build.hoists = this.moved.has(old);
    return super.operation(old);
  }
}

export function hoistQuotients(program: Program): Program {
  const quotients = [...liveValues(program)].filter(
    (value) => operandsOf(value, 'div') && value.level > 1 && isInvariant(value, value.level),
  );
  const moved = sliceOf(quotients, new Map(), ({ kind }) => kind === 'operation');
  return moved.size > 0 ? new QuotientHoister(program, moved).run() : program;
}
