import type { Place } from '../../front/source.js';
import type {
  Access,
  Constant,
  Input,
  InputRole,
  Jump,
  Label,
  Op,
  Phi,
  Program,
  Region,
  Statement,
  Storage,
  Terminator,
  Type,
  Value,
} from './nodes.js';
import { walkRegion } from './walk.js';

/** A region under construction. `keys` are the reusable values that it has defined. */
interface Frame {
  readonly statements: Statement[];
  readonly keys: string[];
  end: Terminator | undefined;
  readonly dead: boolean;
}

export type AccessParts = Pick<Access, 'action' | 'array' | 'args' | 'checked' | 'type'> & {
  shown?: Value | undefined;
};

const newFrame = (dead: boolean): Frame => ({ statements: [], keys: [], end: undefined, dead });

/**
 * Builds a program in order, and keeps the IR's invariants. It reuses a value that is already in scope, folds
 * branches on constants, and dissolves blocks that join nothing. Whatever follows a terminator is dropped.
 */
export class Builder {
  /** The source text that new nodes are attributed to. */
  place: Place | undefined;
  /** Whether operations, and loads that are safe anywhere, move out of the loops that they don't depend on. */
  hoists = false;
  /** Whether a load from this array can be reused across stores. */
  neverChanges: (array: Storage) => boolean = () => false;
  /** Whether others write the caller's arrays meanwhile, so that no load from one can stand for another. */
  volatile = false;

  private ids = 0;
  private stores = 0;
  private readonly known = new Map<string, Value>();
  private readonly setup = newFrame(false);
  private frame = this.setup;
  /** For each enclosing loop, the frame that it stands in. */
  private outside: Frame[] = [];

  /** How many nodes have been made. */
  get size(): number {
    return this.ids;
  }

  /** An id for something that is not a node. */
  fresh(): number {
    return this.ids++;
  }

  get ended(): boolean {
    return this.frame.dead || this.frame.end !== undefined;
  }

  private get level(): number {
    return this.outside.length;
  }

  constant(value: number, type: Type = 'f64'): Constant {
    const key = `${type} ${Object.is(value, -0) ? '-0' : value}`;
    return this.leaf(key, () => ({ kind: 'constant', id: this.ids++, type, level: 0, value }));
  }

  wideConstant(wide: bigint): Constant {
    return this.leaf(`wide ${wide}`, () => ({
      kind: 'constant',
      id: this.ids++,
      type: 'i64',
      level: 0,
      value: NaN,
      wide,
    }));
  }

  input(role: InputRole, slot = 0, type: Type = 'f64'): Input {
    const level = role === 'x' ? 1 : 0;
    return this.leaf(`${role} ${slot}`, () => ({ kind: 'input', id: this.ids++, type, level, role, slot }));
  }

  private leaf<T extends Value>(key: string, make: () => T): T {
    let value = this.known.get(key) as T | undefined;
    if (!value) {
      value = make();
      this.known.set(key, value);
    }
    return value;
  }

  operation(op: Op, type: Type, args: readonly Value[]): Value {
    const { 0: a, 1: b = a, 2: c = b } = args;
    const key = `${op} ${type} ${a.id} ${b.id} ${c.id}`;
    const needed = Math.max(a.level, b.level, c.level);
    const known = this.known.get(key);
    if (known) return known;
    const level = this.hoists && needed < this.level && !op.startsWith('engine') ? needed : this.level;
    const node = { kind: 'operation', id: this.ids++, type, level, op, args, place: this.place } as const;
    if (!this.ended) this.define(key, node, this.outside[level] ?? this.frame);
    return node;
  }

  access({ action, array, args, checked, type, shown }: AccessParts): Value {
    const reads = action === 'load';
    const version = reads && this.neverChanges(array) ? '' : this.stores;
    const key = `load${array.id},${args[0].id},${shown?.id},${version}`;
    const known = reads && !(this.volatile && array.home === 'binding') ? this.known.get(key) : undefined;
    if (known) return known;
    const { place } = this;
    const level = this.hoists && version === '' && !checked ? args[0].level : this.level;
    const node: Access = { kind: 'access', id: this.ids++, type, level, action, array, args, checked, shown, place };
    if (this.ended) return node;
    if (reads) this.define(key, node, this.outside[level] ?? this.frame);
    else {
      this.stores++;
      this.frame.statements.push(node);
    }
    return node;
  }

  private define(key: string, node: Statement & Value, frame: Frame): void {
    frame.statements.push(node);
    frame.keys.push(key);
    this.known.set(key, node);
  }

  private end(terminator: Terminator): void {
    if (!this.ended) this.frame.end = terminator;
  }

  /** Fills a new frame, whose values stay in scope until it is forgotten or absorbed. */
  private nested(fill: () => void): Frame {
    const outer = this.frame;
    const inner = newFrame(this.ended);
    this.frame = inner;
    fill();
    this.frame = outer;
    return inner;
  }

  private forget(frame: Frame): void {
    for (const key of frame.keys) this.known.delete(key);
  }

  private absorb(frame: Frame): void {
    for (const statement of frame.statements) this.frame.statements.push(statement);
    for (const key of frame.keys) this.frame.keys.push(key);
  }

  private close(frame: Frame): Region {
    this.forget(frame);
    if (!frame.end) throw new Error('lanewise: a region has no terminator');
    return { statements: frame.statements, end: frame.end };
  }

  /** Returns the jump, or undefined in code that cannot be reached. */
  jump(label: Label, args: Value[] = []): Jump | undefined {
    if (this.ended) return undefined;
    const jump: Jump = { kind: 'jump', label, args, level: this.level };
    label.jumps.push(jump);
    this.end(jump);
    return jump;
  }

  /** Whether the only jump to the label ends the current region, so that its block will dissolve. */
  runsStraightTo(label: Label): boolean {
    return label.jumps.length === 1 && this.frame.end === label.jumps[0];
  }

  /** Returns what the jumps to the label pass, or undefined when there is no way out through it. */
  block(fill: (label: Label) => void): Value[] | undefined {
    if (this.ended) return undefined;
    const label: Label = { id: this.ids++, phis: [], jumps: [] };
    const frame = this.nested(() => fill(label));
    const { jumps } = label;
    if (jumps.length === 0 || (jumps.length === 1 && frame.end === jumps[0])) {
      this.absorb(frame);
      if (jumps.length === 0) this.frame.end = frame.end;
      return jumps[0]?.args;
    }
    const body = this.close(frame);
    const kept: number[] = [];
    const results = jumps[0].args.map((first, k) => {
      const visible = first.id < label.id || first.kind === 'constant' || first.kind === 'input';
      if (visible && jumps.every((jump) => jump.args[k] === first)) return first;
      const phi = this.phi(jumps.every((jump) => jump.args[k].type === first.type) ? first.type : 'f64');
      label.phis.push(phi);
      kept.push(k);
      return phi;
    });
    for (const jump of jumps) jump.args = kept.map((k) => jump.args[k]);
    if (kept.length > 0 || matters(body, label)) this.frame.statements.push({ kind: 'block', label, body });
    return results;
  }

  private phi(type: Type): Phi {
    return { kind: 'phi', id: this.ids++, type, level: this.level };
  }

  branch(test: Value, yes: () => void, no: () => void, { rare = false, flipped = false } = {}): void {
    if (this.ended) return;
    const { place } = this;
    if (test.kind === 'constant') (test.value ? yes : no)();
    else if (test.kind === 'operation' && test.op === 'not')
      this.branch(test.args[0], no, yes, { rare, flipped: !flipped });
    else
      this.end({
        kind: 'branch',
        test,
        yes: this.close(this.nested(yes)),
        no: this.close(this.nested(no)),
        rare,
        flipped,
        place,
      });
  }

  /** `fill` is called with the number of each arm. The arm after the last list of cases is the default. */
  switch(selector: Value, cases: readonly (readonly number[])[], fill: (arm: number) => void): void {
    if (this.ended) return;
    const { place } = this;
    if (selector.kind === 'constant' || cases.length === 0) {
      const arm = cases.findIndex((list) => selector.kind === 'constant' && list.includes(selector.value));
      fill(arm < 0 ? cases.length : arm);
      return;
    }
    const arms = [...cases, []].map((list, arm) => ({ cases: list, body: this.close(this.nested(() => fill(arm))) }));
    this.end({ kind: 'switch', selector, arms, place });
  }

  /** `fill` builds one round from the phis, and returns their next values. */
  loop(initial: readonly Value[], types: readonly Type[], fill: (phis: Phi[]) => readonly Value[]): void {
    if (this.ended) return;
    const { place } = this;
    this.stores++;
    this.outside.push(this.frame);
    const phis = types.map((type) => this.phi(type));
    let next: readonly Value[] = [];
    const frame = this.nested(() => {
      next = fill(phis);
    });
    this.outside.pop();
    this.forget(frame);
    let body = frame.statements;
    if (frame.end) {
      // The first round always leaves. A block that nothing jumps to holds it, to keep the levels true.
      body = [
        { kind: 'block', label: { id: this.ids++, phis: [], jumps: [] }, body: { statements: body, end: frame.end } },
      ];
      next = initial;
    }
    this.end({ kind: 'loop', phis, initial, body, next, place });
  }

  /** Adds to the end of the setup. */
  inSetup(fill: () => void): void {
    const { frame, outside } = this;
    this.frame = this.setup;
    this.outside = [];
    fill();
    this.frame = frame;
    this.outside = outside;
  }

  /** Everything built so far is the setup. `fill` builds the body. */
  program(limit: Value | undefined, fill: (done: Label) => void): Program {
    const label: Label = { id: this.ids++, phis: [], jumps: [] };
    this.outside = [this.setup];
    const frame = this.nested(() => {
      fill(label);
      this.jump(label);
    });
    return { setup: this.setup.statements, limit, body: { kind: 'block', label, body: this.close(frame) } };
  }
}

/** Whether a block without results does anything but arrive at its label. */
function matters(body: Region, label: Label): boolean {
  let found = false;
  walkRegion(body, (node) => {
    if (node.kind === 'access') found ||= node.checked || node.action !== 'load';
    else if (node.kind === 'loop' || (node.kind === 'jump' && node.label.id < label.id)) found = true;
  });
  return found;
}
