import type { Builder } from './builder.js';
import {
  type Access,
  type Block,
  type Branch,
  type Constant,
  type Input,
  type Jump,
  type Label,
  type Loop,
  type NumberOp,
  type Operation,
  type Phi,
  type Program,
  type Region,
  type Statement,
  type Switch,
  type Type,
  unreachable,
  type Value,
} from './nodes.js';
import type { NumberBuilder } from './numbers.js';
import { liveValues } from './walk.js';

/** Copies a program through a builder, leaving dead values out. A pass overrides what it changes. */
export class Rewriter<B extends Builder> {
  protected readonly copies = new Map<Value, Value>();
  protected readonly labels = new Map<Label, Label>();

  constructor(
    protected readonly source: Program,
    protected readonly build: B,
    protected readonly live: ReadonlySet<Value> = liveValues(source),
  ) {}

  run(): Program {
    const { setup, body } = this.source;
    this.statements(setup);
    return this.build.program(this.limit(), (done) => {
      this.labels.set(body.label, done);
      this.body(body);
    });
  }

  protected limit(): Value | undefined {
    return this.source.limit && this.value(this.source.limit);
  }

  protected body(block: Block): void {
    this.region(block.body);
  }

  protected value(old: Value): Value {
    let copy = this.copies.get(old);
    if (!copy) {
      if (old.kind !== 'constant' && old.kind !== 'input') throw new Error(`lanewise: %${old.id} is not in scope`);
      copy = this.leaf(old);
      this.copies.set(old, copy);
    }
    return copy;
  }

  protected leaf(old: Constant | Input): Value {
    if (old.kind === 'input') return this.build.input(old.role, old.slot, old.type);
    return old.wide === undefined ? this.build.constant(old.value, old.type) : this.build.wideConstant(old.wide);
  }

  protected operation(old: Operation): Value {
    return this.build.operation(old.op, old.type, this.values(old.args));
  }

  protected values(old: readonly Value[]): Value[] {
    return old.map((value) => this.value(value));
  }

  protected access(old: Access): Value {
    return this.build.access({ ...old, args: this.values(old.args), shown: old.shown && this.value(old.shown) });
  }

  protected phiType(phi: Phi): Type {
    return phi.type;
  }

  /** The value that the jump or loop passes to the phi. A loop's positions count its initial values, then its next. */
  protected carry(old: Value, _phi: Phi, _edge: Jump | Loop, _position: number): Value {
    return this.value(old);
  }

  protected statements(statements: readonly Statement[]): void {
    for (const statement of statements) {
      if (this.build.ended) return;
      if (statement.kind === 'block') this.block(statement);
      else if (this.live.has(statement)) {
        this.build.place = statement.place;
        this.copies.set(statement, statement.kind === 'access' ? this.access(statement) : this.operation(statement));
      }
    }
  }

  /** Returns what arrives at the block's end: its live phis, then any extra arguments of its jumps. */
  protected block({ label, body }: Block): Value[] | undefined {
    const results = this.build.block((copy) => {
      this.labels.set(label, copy);
      this.region(body);
    });
    if (results) this.bind(label.phis, results);
    return results;
  }

  protected bind(phis: readonly Phi[], results: readonly Value[]): void {
    let k = 0;
    for (const phi of phis) if (this.live.has(phi)) this.copies.set(phi, results[k++]);
  }

  protected carried(phis: readonly Phi[], args: readonly Value[], edge: Jump | Loop, first = 0): Value[] {
    const values: Value[] = [];
    phis.forEach((phi, k) => {
      if (this.live.has(phi)) values.push(this.carry(args[k], phi, edge, first + k));
    });
    return values;
  }

  protected region({ statements, end }: Region): void {
    this.statements(statements);
    if (this.build.ended) return;
    if (end.kind !== 'jump') this.build.place = end.place;
    switch (end.kind) {
      case 'jump':
        this.jump(end);
        break;
      case 'branch':
        this.branch(end);
        break;
      case 'switch':
        this.switch(end);
        break;
      case 'loop':
        this.loop(end);
        break;
      default:
        unreachable(end);
    }
  }

  protected jump(old: Jump, extra: readonly Value[] = []): void {
    const args = [...this.carried(old.label.phis, old.args, old), ...extra];
    this.build.jump(this.labels.get(old.label) as Label, args);
  }

  protected branch(old: Branch, test = this.value(old.test)): void {
    this.build.branch(
      test,
      () => this.region(old.yes),
      () => this.region(old.no),
      old,
    );
  }

  protected switch(old: Switch, selector = this.value(old.selector)): void {
    const cases = old.arms.slice(0, -1).map((arm) => arm.cases);
    this.build.switch(selector, cases, (arm) => this.region(old.arms[arm].body));
  }

  protected loop(old: Loop): void {
    const types = old.phis.filter((phi) => this.live.has(phi)).map((phi) => this.phiType(phi));
    this.build.loop(this.carried(old.phis, old.initial, old), types, (phis) => {
      this.bind(old.phis, phis);
      this.statements(old.body);
      return this.build.ended ? [] : this.carried(old.phis, old.next, old, old.phis.length);
    });
  }
}

export interface Term {
  readonly value: Value;
  readonly sign: number;
}

/** A rewriter from the number form to the number form. */
export class NumberRewriter extends Rewriter<NumberBuilder> {
  protected override operation(old: Operation): Value {
    return this.build.apply(old.op as NumberOp, ...this.values(old.args));
  }

  /** Computes a value again, from those of its sources that `isAtHand` accepts. */
  protected again(value: Value, isAtHand: (value: Value) => boolean, done = new Map<Value, Value>()): Value {
    if (value.kind !== 'operation' || isAtHand(value)) return this.value(value);
    if (!done.has(value))
      done.set(
        value,
        this.build.apply(value.op as NumberOp, ...value.args.map((arg) => this.again(arg, isAtHand, done))),
      );
    return done.get(value) as Value;
  }

  protected sum(start: Value | undefined, offset: readonly Term[], isAtHand: (value: Value) => boolean): Value {
    const { build } = this;
    const add = (sum: Value | undefined, { value, sign }: Term) => {
      const term = this.again(value, isAtHand);
      return sum ? build.apply(sign > 0 ? 'add' : 'sub', sum, term) : sign > 0 ? term : build.apply('sub', 0, term);
    };
    return offset.reduce(add, start) ?? build.constant(0);
  }
}
