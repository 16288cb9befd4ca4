/** From the number form to virtual instructions. */
import {
  type Access,
  type Block,
  type Branch,
  type Input,
  type Jump,
  type Label,
  type Loop,
  type NumberOp,
  type Program,
  type Region,
  type Statement,
  type Storage,
  type Switch,
  unreachable,
  type Value,
} from '../../compiler/middle/ir/nodes.js';
import { liveValues, walkStatements } from '../../compiler/middle/ir/walk.js';
import type { Assembler, Destination, Operand } from './assembler.js';

/** What a program's inputs, and the arrays that are not its own, stand for. */
export interface Surroundings {
  input(input: Input): Operand;
  /**
   * Emits an access to one of the caller's arrays. `isRetry` is given where the access is all that a loop does, so
   * that the same answer would lead to the same access again. It holds 1 from the loop's second round.
   */
  access(node: Access, target: Operand, operands: readonly Operand[], isRetry: Operand | undefined): void;
}

class Translator {
  private readonly live: ReadonlySet<Value>;
  private readonly operands = new Map<Value, Operand>();
  private readonly destinations = new Map<Label, Destination>();
  private readonly arrays = new Map<Storage, number>();
  private isRetry: Operand | undefined;
  private result: Operand | undefined;

  constructor(
    private readonly program: Program,
    private readonly assembler: Assembler,
    private readonly surroundings: Surroundings,
  ) {
    this.live = liveValues(program);
  }

  run(): void {
    const { program, assembler } = this;
    this.statements([...program.setup, program.body]);
    assembler.emit('finish', 0, this.result ?? assembler.constant(NaN));
  }

  private operand(value: Value): Operand {
    if (value.kind === 'constant') return this.assembler.constant(value.value);
    return value.kind === 'input' ? this.surroundings.input(value) : (this.operands.get(value) as Operand);
  }

  private define(value: Value): Operand {
    const variable = this.assembler.variable();
    this.operands.set(value, variable);
    return variable;
  }

  private statements(statements: readonly Statement[]): void {
    for (const node of statements) {
      if (node.kind === 'block') this.block(node);
      else if (this.live.has(node)) {
        const operands = node.args.map((arg) => this.operand(arg));
        if (node.kind === 'access') this.access(node, operands);
        else this.assembler.emit(node.op as NumberOp, this.define(node), ...operands);
      }
    }
  }

  private access(node: Access, operands: readonly Operand[]): void {
    const { assembler, arrays } = this;
    const { array, action } = node;
    const [index, value] = operands;
    if (array.home === 'result') this.result = value;
    else if (array.home === 'binding') this.surroundings.access(node, this.define(node), operands, this.isRetry);
    else {
      const first = arrays.get(array) ?? assembler.reserve(array.length);
      arrays.set(array, first);
      const length = assembler.constant(array.length);
      if (action === 'load') assembler.emit('load', this.define(node), index, first, length);
      else assembler.emit('store', first, index, value, length);
    }
  }

  private block({ label, body }: Block): void {
    const end = { position: 0 };
    this.destinations.set(label, end);
    for (const phi of label.phis) if (this.live.has(phi)) this.define(phi);
    this.region(body);
    this.assembler.arrive(end);
  }

  private region({ statements, end }: Region): void {
    this.statements(statements);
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

  private jump({ label, args }: Jump): void {
    for (const [k, phi] of label.phis.entries()) {
      if (this.live.has(phi)) this.assembler.emit('move', this.operand(phi), this.operand(args[k]));
    }
    this.assembler.jump(this.destinations.get(label) as Destination);
  }

  /** Where a region leads, if it does nothing else. */
  private shortcut({ statements, end }: Region): Destination | undefined {
    if (statements.length > 0 || end.kind !== 'jump') return undefined;
    return end.label.phis.some((phi) => this.live.has(phi)) ? undefined : this.destinations.get(end.label);
  }

  private branch({ test, yes, no }: Branch): void {
    const { assembler } = this;
    const [toYes, toNo] = [this.shortcut(yes), this.shortcut(no)];
    if (toYes && !toNo) {
      assembler.jump(toYes, 'jumpIf', this.operand(test));
      this.region(no);
      return;
    }
    const otherwise = toNo ?? { position: 0 };
    assembler.jump(otherwise, 'jumpUnless', this.operand(test));
    this.region(yes);
    if (toNo) return;
    assembler.arrive(otherwise);
    this.region(no);
  }

  private switch({ selector, arms }: Switch): void {
    const { assembler } = this;
    const starts = arms.map(() => ({ position: 0 }));
    const cases = arms.flatMap((arm, k) => arm.cases.map((value) => ({ value, start: starts[k] })));
    const compare = (name: 'eq' | 'lt', value: number) => {
      const test = assembler.variable();
      assembler.emit(name, test, this.operand(selector), assembler.constant(value));
      return test;
    };
    const search = (among: typeof cases): void => {
      if (among.length <= 4) {
        for (const { value, start } of among) assembler.jump(start, 'jumpIf', compare('eq', value));
        assembler.jump(starts[arms.length - 1]);
        return;
      }
      const middle = among.length >> 1;
      const upper = { position: 0 };
      assembler.jump(upper, 'jumpUnless', compare('lt', among[middle].value));
      search(among.slice(0, middle));
      assembler.arrive(upper);
      search(among.slice(middle));
    };
    search(cases.sort((a, b) => a.value - b.value));
    for (const [k, arm] of arms.entries()) {
      assembler.arrive(starts[k]);
      this.region(arm.body);
    }
  }

  /** Whether the loop carries nothing from round to round, and makes one access, to one of the caller's arrays. */
  private onlyWaits({ phis, body }: Loop): boolean {
    const effects: (Access | Loop)[] = [];
    if (phis.some((phi) => this.live.has(phi))) return false;
    walkStatements(body, (node) => {
      if (node.kind === 'loop' || (node.kind === 'access' && this.live.has(node))) effects.push(node);
    });
    return effects.length === 1 && effects[0].kind === 'access' && effects[0].array.home === 'binding';
  }

  private copy(source: Operand): Operand {
    const copy = this.assembler.variable();
    this.assembler.emit('move', copy, source);
    return copy;
  }

  private loop(node: Loop): void {
    const { assembler } = this;
    const { phis, initial, body, next } = node;
    const carried = [...phis.keys()].filter((k) => this.live.has(phis[k]));
    for (const k of carried) this.operands.set(phis[k], this.copy(this.operand(initial[k])));
    const isRetry = this.onlyWaits(node) ? this.copy(assembler.constant(0)) : undefined;
    this.isRetry = isRetry;
    assembler.loop(() => {
      this.statements(body);
      const changed = carried.filter((k) => next[k] !== phis[k]);
      // The phis all change at once, so one that feeds another is read before any is written.
      const sources = changed.map((k) =>
        phis.some((phi) => phi === next[k]) ? this.copy(this.operand(next[k])) : this.operand(next[k]),
      );
      for (const [position, k] of changed.entries()) assembler.emit('move', this.operand(phis[k]), sources[position]);
      if (isRetry) assembler.emit('move', isRetry, assembler.constant(1));
    });
    this.isRetry = undefined;
  }
}

export function translate(program: Program, assembler: Assembler, surroundings: Surroundings): void {
  new Translator(program, assembler, surroundings).run();
}
