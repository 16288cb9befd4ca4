/** Cuts a program down to what some of its statements need: their operands, and the decisions that lead to them. */
import { closedBlocks } from '../analysis/lookahead.js';
import type { Block, Label, Program, Region, Statement, Storage, Terminator, Value } from '../ir/nodes.js';
import { NumberBuilder } from '../ir/numbers.js';
import { NumberRewriter } from '../ir/rewriter.js';
import { armsOf, originsOf, sourcesOf } from '../ir/walk.js';

export interface Criterion {
  readonly roots: Iterable<Value>;
  /** Values whose place must be reached, though they need not be computed. */
  readonly reaches?: Iterable<Value>;
  /** Values that will come from elsewhere. They stand outside the program's loops. */
  isGiven?(value: Value): boolean;
  /** Nodes that are replaced by a jump to a label. */
  readonly cuts?: ReadonlyMap<Statement | Terminator, Label>;
}

export interface Slice extends Pick<Criterion, 'cuts'> {
  readonly values: ReadonlySet<Value>;
  /** Those of the values that are given. */
  readonly given: ReadonlySet<Value>;
  readonly blocks: ReadonlySet<Block>;
}

export function findSlice(program: Program, { roots, reaches = [], isGiven, cuts }: Criterion): Slice {
  const closed = closedBlocks(program);
  const origins = originsOf(program);
  const parents = new Map<Value | Block, Block>();
  /** What decides the way through each block: its own tests, and the blocks in it that can jump out. */
  const steering = new Map<Block, (Value | Block)[]>();
  const localStores = new Map<Storage, Value[]>();

  const statements = (nodes: readonly Statement[], parent: Block): void => {
    for (const node of nodes) {
      if (cuts?.has(node)) return;
      parents.set(node, parent);
      if (node.kind === 'block') {
        if (!closed.has(node)) steering.get(parent)?.push(node);
        steering.set(node, []);
        for (const phi of node.label.phis) parents.set(phi, node);
        region(node.body, node);
      } else if (node.kind === 'access' && node.action !== 'load' && node.array.home === 'local')
        localStores.set(node.array, [...(localStores.get(node.array) ?? []), node]);
    }
  };
  const region = ({ statements: nodes, end }: Region, parent: Block): void => {
    statements(nodes, parent);
    if (cuts?.has(end) || end.kind === 'jump') return;
    if (end.kind === 'loop') {
      for (const phi of end.phis) parents.set(phi, parent);
      statements(end.body, parent);
    } else steering.get(parent)?.push(end.kind === 'branch' ? end.test : end.selector);
    for (const arm of armsOf(end)) region(arm, parent);
  };
  statements([program.body], program.body);

  const needed = new Set<Value | Block>([
    program.body,
    ...roots,
    ...[...reaches].flatMap((value) => parents.get(value) ?? []),
  ]);
  const [values, given, blocks] = [new Set<Value>(), new Set<Value>(), new Set<Block>()];
  for (const node of needed) {
    const needs: (Value | Block | undefined)[] = [parents.get(node)];
    if (node.kind === 'block') {
      blocks.add(node);
      needs.push(...(steering.get(node) ?? []));
    } else if (isGiven?.(node)) {
      given.add(node);
      continue;
    } else {
      values.add(node);
      needs.push(...sourcesOf(node, origins));
      if (node.kind === 'access' && node.action === 'load') needs.push(...(localStores.get(node.array) ?? []));
    }
    for (const need of needs) if (need) needed.add(need);
  }
  return { values, given, blocks, cuts };
}

/** Copies a slice. A subclass acts at each place where the program defines a value, in the slice or not. */
export class Slicer extends NumberRewriter {
  constructor(
    program: Program,
    protected readonly slice: Slice,
  ) {
    super(program, new NumberBuilder(), slice.values);
  }

  protected defined(_value: Value): void {}

  private cutsAt(node: Statement | Terminator): boolean {
    const label = this.slice.cuts?.get(node);
    if (label) this.build.jump(this.labels.get(label) as Label);
    return this.build.ended;
  }

  protected override statements(nodes: readonly Statement[]): void {
    for (const node of nodes) {
      if (this.cutsAt(node)) return;
      if (node.kind !== 'block' || this.slice.blocks.has(node)) super.statements([node]);
      if (this.build.ended) return;
      for (const value of node.kind === 'block' ? node.label.phis : [node]) this.defined(value);
    }
  }

  protected override region({ statements, end }: Region): void {
    this.statements(statements);
    if (!this.cutsAt(end)) super.region({ statements: [], end });
  }
}

export const copySlice = (program: Program, slice: Slice): Program => new Slicer(program, slice).run();
