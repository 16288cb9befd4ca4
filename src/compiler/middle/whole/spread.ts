/**
 * Chooses which loop of a nest runs across the lanes. The nest comes as a kernel whose `x` is the round of its
 * outermost loop, the *root*. It leaves as one whose `x` is the round of the *target*, which may be any loop that holds
 * all the stores. Each loop around the target either becomes a digit of `y`, or *sinks*: it stays a loop, inside the
 * new kernel. With reductions, the root's rounds are cut into bands, one for each `y`, and each lane reduces its own.
 *
 * If no loop sinks, iterations keep their order. Otherwise the result is right only if they are proved independent.
 */
import { FLOAT64 } from '../ir/elements.js';
import type {
  Access,
  Block,
  Constant,
  Input,
  Jump,
  Label,
  Loop,
  Phi,
  Program,
  Statement,
  Storage,
  Value,
} from '../ir/nodes.js';
import { NumberBuilder } from '../ir/numbers.js';
import { liveValues } from '../ir/walk.js';
import type { Parameters } from '../parameters.js';
import { Promoter } from '../passes/promote.js';
import { assert, store } from '../passes/windows.js';
import type { Plan } from '../plan.js';
import { type Count, initialOf, isInvariant, type LoopInfo } from './loops.js';
import type { Reduction } from './reductions.js';

export interface Mapping {
  /** Undefined for the root. */
  readonly target: LoopInfo | undefined;
  readonly root: 'lanes' | 'digit' | 'sunk' | 'bands';
  /** The inner loops that are digits, the outermost first. */
  readonly digits: readonly LoopInfo[];
  readonly reductions: readonly Reduction[];
}

/** The lanes of a band, when the root itself runs across them. */
export const BAND_WIDTH = 32;
/** The most rounds in a band. It bounds what a lane can add up, which may then fit 32 bits. */
export const MAX_BAND = 256;

/** A reduction that keeps its first winner also needs the round in which each lane's was found. */
export const hasRounds = ({ kind }: Reduction): boolean => kind === 'best';

/** The new kernel takes the root's rounds, the rounds in a band, its own width, each digit's radix, and then partial results. */
class Spreader extends Promoter<Storage | Reduction> {
  private x: Value | undefined;
  private readonly rounds = new Map<Loop, { info: LoopInfo; round: Value }>();
  private readonly ends = new Map<Jump, () => void>();

  constructor(
    program: Program,
    private readonly mapping: Mapping,
    private readonly parameters: Parameters,
  ) {
    super(program, new NumberBuilder());
  }

  protected cellSetBy(node: Statement): Storage | undefined {
    return node.kind === 'access' && node.action === 'store' ? node.array : undefined;
  }

  protected override leaf(old: Constant | Input): Value {
    return old.kind === 'input' && old.role === 'x' ? (this.x as Value) : super.leaf(old);
  }

  protected override access(old: Access): Value {
    if (!this.cells.has(old.array)) return super.access(old);
    if (old.action === 'store') this.cells.set(old.array, this.value(old.args[1]));
    return this.cells.get(old.array) as Value;
  }

  protected override body(block: Block): void {
    const { build, parameters, mapping } = this;
    const { target, root, digits, reductions } = mapping;
    const [count, band, width] = ['the rounds', 'the band', 'the width'].map((name) => parameters.integer(build, name));
    const radices = digits.map(() => parameters.integer(build, 'the rounds'));
    const x = build.input('x');
    let rest: Value = build.input('y');
    for (const [k, info] of [...digits.entries()].reverse()) {
      const isFirst = k === 0 && root === 'sunk';
      this.rounds.set(info.loop, { info, round: isFirst ? rest : build.apply('remainder', rest, radices[k]) });
      rest = build.apply('floor', build.apply('div', rest, radices[k]));
    }
    if (target) this.rounds.set(target.loop, { info: target, round: x });
    if (root === 'digit') {
      this.x = rest;
      this.block(block);
      return;
    }

    for (const reduction of reductions) {
      this.cells.set(reduction.cell, build.constant(reduction.start));
      if (hasRounds(reduction)) this.cells.set(reduction, build.constant(-1));
    }
    this.repeat(root === 'sunk' ? count : build.apply('min', band, MAX_BAND), (k) => {
      const row = root === 'sunk' ? k : build.apply('add', build.apply('mul', build.input('y'), band), k);
      const round = target ? row : build.apply('add', build.apply('mul', row, BAND_WIDTH), x);
      this.x = round;
      if (root === 'sunk') this.block(block);
      else this.onlyIf(build.apply('lt', round, count), () => this.reduce(block, round));
    });
    const place = build.apply('add', build.apply('mul', build.input('y'), width), x);
    build.place = undefined;
    for (const value of this.cells.values()) store(build, parameters.array('partial results', FLOAT64), place, value);
  }

  private reduce(block: Block, round: Value): void {
    const { build } = this;
    const before = new Map(this.cells);
    this.block(block);
    for (const reduction of this.mapping.reductions) {
      if (reduction.kind !== 'best') continue;
      const pair = [this.cells, before].map((cells) => cells.get(reduction.cell) as Value);
      const isBetter = build.apply('lt', ...(reduction.isLeast ? pair : pair.reverse()));
      this.cells.set(reduction, build.apply('select', isBetter, round, before.get(reduction) as Value));
    }
  }

  private withCells(fill: (leave: () => void) => void): void {
    const cells = [...this.cells.keys()];
    const results = this.build.block((after) => fill(() => this.build.jump(after, this.current(cells))));
    if (results) this.take(cells, results);
  }

  private onlyIf(test: Value, fill: () => void): void {
    this.withCells((leave) => {
      this.unless(test, leave);
      fill();
      leave();
    });
  }

  private unless(test: Value, leave: () => void): void {
    const { build } = this;
    build.block((go) => build.branch(test, () => build.jump(go), leave));
  }

  private repeat(count: Value, round: (k: Value) => void): void {
    const { build } = this;
    const cells = [...this.cells.keys()];
    this.withCells((leave) => {
      const initial = [build.constant(0), ...this.current(cells)];
      build.loop(
        initial,
        initial.map(() => 'f64'),
        ([k, ...phis]) => {
          this.take(cells, phis);
          this.unless(build.apply('lt', k, count), leave);
          round(k);
          return build.ended ? [] : [build.apply('add', k, 1), ...this.current(cells)];
        },
      );
    });
  }

  protected override jump(old: Jump): void {
    const end = this.ends.get(old);
    if (end) end();
    else super.jump(old);
  }

  /** A loop that goes round equally often every time is launched for just those rounds. */
  protected override block(old: Block): Value[] | undefined {
    const { info } = [...this.rounds.values()].find((one) => one.info.count?.guard.branch === old.body.end) ?? {};
    if (!info || !isRectangular(info)) return super.block(old);
    const { branch, passes } = (info.count as Count).guard;
    this.statements(old.body.statements);
    assert(this.build, passes ? this.value(branch.test) : this.build.apply('not', this.value(branch.test)));
    return [];
  }

  /** A loop that is spread runs one round here, behind its own test. */
  protected override loop(old: Loop): void {
    const { build } = this;
    const spread = this.rounds.get(old);
    if (!spread) {
      super.loop(old);
      return;
    }
    const { info, round } = spread;
    const exit = (info.count as Count).guard.exit.end as Jump;
    const passed = old.phis.filter((phi) => this.live.has(phi) && !isCounter(info, phi, this.mapping.reductions));
    for (const phi of old.phis.filter((one) => this.live.has(one))) {
      const initial = this.value(initialOf(old, phi));
      const step = passed.includes(phi)
        ? undefined
        : this.sum(undefined, info.inductions.get(phi) ?? [], (value) => !info.nodes.has(value));
      // Subtracting keeps an initial -0.
      const back = step && build.apply('sub', 0, build.apply('mul', round, step));
      this.copies.set(phi, back ? build.apply('sub', initial, back) : initial);
    }
    const results = build.block((after: Label) => {
      this.ends.set(exit, () => build.jump(after, this.values(passed)));
      this.statements(old.body);
      if (!build.ended)
        build.jump(
          after,
          passed.map((phi) => this.value(old.next[old.phis.indexOf(phi)])),
        );
    });
    this.ends.delete(exit);
    if (!results) return;
    this.bind(passed, results);
    this.jump(exit);
  }
}

function isRectangular({ loop, count, inductions }: LoopInfo): boolean {
  const { counter, offset, bound } = count as Count;
  const terms = [...offset, ...(inductions.get(counter) ?? [])].map(({ value }) => value);
  return [initialOf(loop, counter), ...terms, ...(bound ? [bound] : [])].every((value) => isInvariant(value, 1));
}

const isCounter = ({ inductions }: LoopInfo, phi: Phi, reductions: readonly Reduction[]) =>
  inductions.has(phi) && !reductions.some(({ chain }) => chain.has(phi));

/** Whether one round of the loop can be run apart from the others, as far as its variables are concerned. */
export function canSpread({ program, ranges }: Plan, info: LoopInfo, reductions: readonly Reduction[]): boolean {
  const { loop, count, exits, nodes } = info;
  if (!count || exits.length > 0 || count.guard.exit.statements.length > 0) return false;
  const live = liveValues(program);
  const isReduced = (value: Value) => reductions.some(({ chain }) => chain.has(value));
  const isMoving = (phi: Phi) =>
    (info.inductions.get(phi) ?? []).every(({ value, sign }) => ranges.of(value).lo > 0 && sign > 0);
  const counts = (phi: Phi) =>
    isCounter(info, phi, reductions) &&
    ranges.of(phi).whole &&
    (!ranges.of(phi).negativeZero || phi === count.counter || isMoving(phi));
  const { label, args } = count.guard.exit.end as Jump;
  return (
    counts(count.counter) &&
    loop.phis.every((phi) => !live.has(phi) || isReduced(phi) || counts(phi)) &&
    args.every(
      (arg, k) => !live.has(label.phis[k]) || !nodes.has(arg) || (isReduced(arg) && loop.phis.includes(arg as Phi)),
    )
  );
}

export const spread = (program: Program, mapping: Mapping, parameters: Parameters): Program =>
  new Spreader(program, mapping, parameters).run();
