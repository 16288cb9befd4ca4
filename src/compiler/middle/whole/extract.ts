/** Takes a loop out of a whole function, as a program of its own. What the loop uses becomes that program's bindings. */
import { entryOf } from '../../memo.js';
import { guardOf } from '../analysis/loops.js';
import { isInt32, type Range, range } from '../analysis/range.js';
import type { Ranges } from '../analysis/ranges.js';
import { FLOAT64, INT32 } from '../ir/elements.js';
import {
  type Access,
  type Block,
  isFailure,
  isSizing,
  type Jump,
  type Label,
  type Loop,
  type NumberOp,
  type Operation,
  type Phi,
  type Program,
  type Region,
  type Statement,
  type Storage,
  type Value,
} from '../ir/nodes.js';
import { NumberBuilder } from '../ir/numbers.js';
import { NumberRewriter } from '../ir/rewriter.js';
import { armsOf, originsOf, sourcesOf, walk } from '../ir/walk.js';
import { Parameters } from '../parameters.js';
import { assert, store } from '../passes/windows.js';
import { initialOf, type LoopInfo } from './loops.js';

/** Where a binding's value comes from. */
export type Supply =
  | { readonly kind: 'value'; readonly value: Value }
  | { readonly kind: 'array'; readonly array: Storage }
  /** An array of one element, which holds a variable that rounds pass on. */
  | { readonly kind: 'carried'; readonly phi: Phi }
  /** The rounds already done, the most to do, and the array for the values with which a loop stops. */
  | { readonly kind: 'done' | 'fuel' | 'outputs' };

export interface Extracted {
  readonly program: Program;
  readonly parameters: Parameters;
  readonly supplies: readonly Supply[];
}

/** These are computed again inside, so that the dependence analysis sees how bounds and indices are related. */
const TRANSPARENT = new Set<string>(['add', 'sub', 'mul', 'neg', 'shl', 'shr', 'min', 'max'] satisfies NumberOp[]);
const MAX_TRANSPARENT = 6;

/** Few enough rounds that most counters are sure to stay int32s, and sums of int32s to stay exact. */
export const MAX_FUEL = 2 ** 20;

abstract class Extractor extends NumberRewriter {
  readonly supplies: Supply[] = [];
  private readonly inputs = new Map<Value, Value>();
  private readonly arrays = new Map<Storage, Storage>();
  /** The arrays that are used outside the loop too. */
  private readonly shared = new Set<Storage>();
  protected done!: Label;

  constructor(
    program: Program,
    protected readonly ranges: Ranges,
    protected readonly info: LoopInfo,
    readonly parameters = new Parameters(),
  ) {
    super(program, new NumberBuilder());
    walk(program, (node) => {
      if (node.kind === 'access' && !info.nodes.has(node)) this.shared.add(node.array);
    });
  }

  protected abstract fill(): void;

  extract(): Extracted {
    const program = this.build.program(undefined, (done) => {
      this.done = done;
      this.fill();
    });
    return { program, parameters: this.parameters, supplies: this.supplies };
  }

  protected number(supply: Supply, known: Range, isFlag = false): Value {
    this.supplies.push(supply);
    const slot = this.parameters.add(
      'a value',
      isFlag ? { kind: 'boolean' } : { kind: 'number', numbers: 'any', range: known },
    );
    return this.build.input('number', slot, isFlag ? 'bool' : 'f64');
  }

  protected array(supply: Supply, name: string, element: Storage['element']): Storage {
    this.supplies.push(supply);
    return this.parameters.array(name, element);
  }

  /** The value as it is when the program is launched. */
  protected input(value: Value): Value {
    return entryOf(this.inputs, value, () =>
      this.number({ kind: 'value', value }, this.ranges.of(value), value.type === 'bool'),
    );
  }

  protected isTransparent(old: Operation): boolean {
    return TRANSPARENT.has(old.op) && this.ranges.of(old).whole;
  }

  private outer(old: Value, depth: number): Value {
    if (old.kind === 'constant') return this.leaf(old);
    if (old.kind === 'input' && old.role === 'length') {
      const array = this.info.accesses.find(({ array }) => array.home === 'binding' && array.slot === old.slot)?.array;
      if (array) return this.build.input('length', this.storage(array).slot);
    }
    if (old.kind !== 'operation' || !this.isTransparent(old) || depth >= MAX_TRANSPARENT) return this.input(old);
    return this.build.apply(old.op as NumberOp, ...old.args.map((arg) => this.outer(arg, depth + 1)));
  }

  protected override value(old: Value): Value {
    return this.info.nodes.has(old) ? super.value(old) : this.outer(old, 0);
  }

  protected storage(array: Storage): Storage {
    if (array.home === 'local' && (array.length === 0 || !this.shared.has(array))) return array;
    if (!this.arrays.has(array))
      this.arrays.set(array, this.array({ kind: 'array', array }, array.name, array.element));
    return this.arrays.get(array) as Storage;
  }

  protected lengthOf(array: Storage): Value {
    return this.build.input('length', this.storage(array).slot);
  }

  protected clear(array: Storage): void {
    const { build } = this;
    build.block((after) => {
      build.loop([build.constant(0)], ['f64'], ([k]) => {
        build.block((go) =>
          build.branch(
            build.apply('lt', k, this.lengthOf(array)),
            () => build.jump(go),
            () => build.jump(after),
          ),
        );
        store(build, this.storage(array), k, build.constant(0));
        return [build.apply('add', k, 1)];
      });
    });
  }

  protected override access(old: Access): Value {
    return this.build.access({ ...old, array: this.storage(old.array), args: this.values(old.args) });
  }
}

/** A place from which the function's interpreter goes on, and the values that it needs there. */
export interface Stop {
  /** After a jump, at the top of the loop, or at an access that needs memory. */
  readonly at: Jump | Loop | Access;
  readonly values: readonly Value[];
}

/** For each access that needs memory, the values defined before it in the loop. */
function scopesIn({ loop }: LoopInfo, live: ReadonlySet<Value>): Map<Access, Value[]> {
  const scopes = new Map<Access, Value[]>();
  const statements = (nodes: readonly Statement[], outer: readonly Value[]): Value[] => {
    const scope = [...outer];
    for (const node of nodes) {
      if (node.kind === 'block') {
        region(node.body, scope);
        scope.push(...node.label.phis);
      } else if (node.kind === 'access' && isSizing(node.action))
        scopes.set(
          node,
          scope.filter((value) => live.has(value)),
        );
      else if (node.kind === 'operation' || node.action !== 'store') scope.push(node);
    }
    return scope;
  };
  const region = ({ statements: nodes, end }: Region, outer: readonly Value[]): void => {
    const scope = statements(nodes, outer);
    if (end.kind === 'loop') statements(end.body, [...scope, ...end.phis]);
    for (const arm of armsOf(end)) region(arm, scope);
  };
  statements(loop.body, loop.phis);
  return scopes;
}

/** The rest of the loop as one iteration. It writes the number of its stop, and then that stop's values. */
class LoopExtractor extends Extractor {
  readonly stops: Stop[] = [];
  private outputs!: Storage;
  readonly scopes = scopesIn(this.info, this.live);

  private stop(at: Stop['at'], values: readonly Value[], copies: readonly Value[]): void {
    const { build } = this;
    if (build.ended) return;
    build.place = undefined;
    [build.constant(this.stops.length), ...copies].forEach((value, k) => {
      build.access({
        action: 'store',
        array: this.outputs,
        args: [build.constant(k), value],
        checked: false,
        type: 'f64',
      });
    });
    this.stops.push({ at, values });
    build.jump(this.done);
  }

  protected fill(): void {
    const { build, info } = this;
    const { loop } = info;
    this.outputs = this.array({ kind: 'outputs' }, 'the outputs', FLOAT64);
    const fuel = this.number({ kind: 'fuel' }, range(0, MAX_FUEL));
    const phis = loop.phis.filter((phi) => this.live.has(phi));
    build.place = loop.place;
    const initial = [build.constant(0), ...phis.map((phi) => this.input(phi))];
    const paused = build.block((pause) => {
      build.loop(initial, ['f64', ...phis.map(({ type }) => type)], ([round, ...copies]) => {
        this.bind(phis, copies);
        build.block((go) =>
          build.branch(
            build.apply('lt', round, fuel),
            () => build.jump(go),
            () => build.jump(pause, copies),
          ),
        );
        this.statements(loop.body);
        return build.ended ? [] : [build.apply('add', round, 1), ...this.carried(loop.phis, loop.next, loop)];
      });
    });
    if (paused) this.stop(loop, phis, paused);
  }

  protected override jump(old: Jump): void {
    if (this.labels.has(old.label)) super.jump(old);
    else
      this.stop(
        old,
        old.label.phis.filter((phi) => this.live.has(phi)),
        this.carried(old.label.phis, old.args, old),
      );
  }

  protected override access(old: Access): Value {
    if (!isSizing(old.action)) return super.access(old);
    const { build } = this;
    const wanted = this.value(old.args[0]);
    const fits = build.apply(old.action === 'reserve' ? 'le' : 'eq', wanted, this.lengthOf(old.array));
    // The interpreter computes operations again, so that they need not be kept for it.
    const values = (this.scopes.get(old) ?? []).filter((value) => value.kind !== 'operation');
    build.block((go) =>
      build.branch(
        fits,
        () => build.jump(go),
        () => this.stop(old, values, this.values(values)),
      ),
    );
    if (old.action === 'allocate') this.clear(old.array);
    return wanted;
  }
}

export interface ExtractedLoop extends Extracted {
  readonly stops: readonly Stop[];
  /** For each stop at an access, the operations in scope there, in order. */
  readonly scopes: ReadonlyMap<Access, readonly Value[]>;
}

export function extractLoop(program: Program, ranges: Ranges, info: LoopInfo): ExtractedLoop {
  const extractor = new LoopExtractor(program, ranges, info);
  return { ...extractor.extract(), stops: extractor.stops, scopes: extractor.scopes };
}

export const isThrow = (node: Statement): boolean => isFailure(node) && (node as Access).array.isThrow === true;

/** The name of an array that holds a variable. */
const VARIABLE = 'a variable';

export const RESULT: Storage = { id: -1, name: 'the result', element: FLOAT64, home: 'result', slot: 0, length: 0 };

/** What the rounds of a loop pass on. */
export interface Carried {
  /** Integers that count, and so need no passing on. */
  readonly inductions: readonly Phi[];
  /** Values that a round sets and no round reads. The last round is left to set them. */
  readonly leftovers: readonly Phi[];
  readonly others: readonly Phi[];
}

export function carriedBy(
  program: Program,
  { loop, nodes, inductions }: LoopInfo,
  live: ReadonlySet<Value>,
  isWhole: (phi: Phi) => boolean,
): Carried {
  const origins = originsOf(program);
  const read = new Set<Value>(loop.next);
  for (const node of nodes) {
    if (node.kind === 'branch') read.add(node.test);
    else if (node.kind === 'switch') read.add(node.selector);
    else if ('id' in node && live.has(node) && !loop.phis.includes(node as Phi))
      for (const source of sourcesOf(node, origins)) read.add(source);
  }
  const phis = loop.phis.filter((phi) => live.has(phi));
  const counts = (phi: Phi) => inductions.has(phi) && isWhole(phi);
  return {
    inductions: phis.filter(counts),
    leftovers: phis.filter((phi) => !counts(phi) && !read.has(phi)),
    others: phis.filter((phi) => !counts(phi) && read.has(phi)),
  };
}

/**
 * A kernel whose iteration `x` is round `done + x`. It is launched only over rounds that don't leave the loop, and
 * for which the arrays are long enough. As a search it returns `x` if that round would leave, and changes nothing.
 */
export class RoundExtractor extends Extractor {
  constructor(
    program: Program,
    ranges: Ranges,
    info: LoopInfo,
    private readonly passed: Carried,
    private readonly isSearch: boolean,
    parameters?: Parameters,
  ) {
    super(program, ranges, info, parameters);
  }

  private round!: Label;

  protected fill(): void {
    const { build, info, passed } = this;
    const { loop } = info;
    const [x, zero] = [build.input('x'), build.constant(0)];
    const round = build.apply('add', this.number({ kind: 'done' }, range(0, 2 ** 53)), x);
    for (const phi of passed.inductions) {
      const step = this.sum(undefined, info.inductions.get(phi) ?? [], (value) => !info.nodes.has(value));
      const distance = build.apply('mul', round, step);
      this.copies.set(phi, build.apply('add', distance, this.value(initialOf(loop, phi))));
    }
    const cells = passed.others.map((phi) => {
      const range = this.ranges.of(phi);
      const cell = this.array(
        { kind: 'carried', phi },
        VARIABLE,
        isInt32(range) && !range.negativeZero ? INT32 : FLOAT64,
      );
      build.place = undefined;
      const held = build.access({ action: 'load', array: cell, args: [zero], checked: false, type: 'f64' });
      this.copies.set(phi, phi.type === 'bool' ? build.apply('truthy', held) : held);
      return cell;
    });
    const [found] =
      build.block((label) => {
        this.round = label;
        this.statements(loop.body);
        passed.others.forEach((phi, k) => {
          if (build.ended) return;
          const args = [zero, this.value(loop.next[loop.phis.indexOf(phi)])];
          build.place = loop.place;
          build.access({ action: 'store', array: cells[k], args, checked: false, type: 'f64' });
        });
        build.jump(label, this.isSearch ? [build.constant(Infinity)] : []);
      }) ?? [];
    if (found) build.access({ action: 'store', array: RESULT, args: [x, found], checked: false, type: 'f64' });
  }

  private leave(): void {
    this.build.jump(this.round, this.isSearch ? [this.build.input('x')] : []);
  }

  protected override jump(old: Jump): void {
    if (this.labels.has(old.label)) super.jump(old);
    else this.leave();
  }

  /** Whether the arm does nothing but lead out of the loop, or to a throw. */
  private isExit({ statements, end }: Region): boolean {
    return statements.some(isThrow) || (end.kind === 'jump' && !this.labels.has(end.label));
  }

  protected override region(region: Region): void {
    if (this.isExit(region)) this.leave();
    else super.region(region);
  }

  protected override block(old: Block): Value[] | undefined {
    const guard = guardOf(old);
    const isCount = this.info.count?.guard.branch === old.body.end;
    // No round that is launched leaves the loop, so only a search needs the tests for that.
    const isDead = guard && this.isExit(guard.exit) && old.body.statements.every(({ kind }) => kind === 'operation');
    if (!guard || !isDead || (this.isSearch && !isCount)) return super.block(old);
    this.statements(old.body.statements);
    const test = this.value(guard.branch.test);
    if (isCount) assert(this.build, guard.passes ? test : this.build.apply('not', test));
    return [];
  }

  protected override access(old: Access): Value {
    if (isThrow(old)) this.leave();
    if (!isSizing(old.action)) return super.access(old);
    if (old.action === 'allocate') this.clear(old.array);
    return this.value(old.args[0]);
  }
}

export const extractRounds = (
  program: Program,
  ranges: Ranges,
  info: LoopInfo,
  carried: Carried,
  isSearch: boolean,
): Extracted => new RoundExtractor(program, ranges, info, carried, isSearch).extract();
