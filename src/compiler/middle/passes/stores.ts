/** A store under a mask costs an instruction for each lane. When every arm stores to one place, one store will do. */
import type { Access, Block, Jump, Label, Program, Region, Statement, Value } from '../ir/nodes.js';
import { Rewriter } from '../ir/rewriter.js';
import { armsOf, walk } from '../ir/walk.js';
import { MachineBuilder } from './machine.js';

/** Each pass lifts stores out of one level of nested branches. */
const MAX_PASSES = 6;

/** Says for which labels of a program it is worth doing. */
export type Chooser = (program: Program) => (label: Label) => boolean;

const isOutside = (value: Value, label: Label) =>
  value.id < label.id || value.kind === 'constant' || value.kind === 'input';

/** Whether two values are computed alike from values that are visible after the label's block. */
function alike(a: Value, b: Value, label: Label, depth = 0): boolean {
  if (isOutside(a, label)) return a === b;
  if (a.kind !== 'operation' || b.kind !== 'operation' || a.op !== b.op || a.type !== b.type || depth > 8) return false;
  return a.args.every((arg, k) => alike(arg, b.args[k], label, depth + 1));
}

/** For each jump to a label at which all paths end with like stores, those stores in order. */
function findMerges(program: Program, choose: Chooser): Map<Jump, Access[]> {
  const effects = new Map<Jump, Statement[]>();
  const labels: Label[] = [];
  const note = ({ statements, end }: Region) => {
    if (end.kind === 'jump')
      effects.set(
        end,
        statements.filter((node) => node.kind !== 'operation'),
      );
  };
  walk(program, (node) => {
    if (node.kind === 'block') {
      note(node.body);
      if (node !== program.body && node.label.jumps.length > 1) labels.push(node.label);
    } else if (node.kind === 'branch' || node.kind === 'switch') armsOf(node).forEach(note);
  });

  const merges = new Map<Jump, Access[]>();
  let isChosen: ReturnType<Chooser> | undefined;
  for (const label of labels) {
    for (let back = 1; ; back++) {
      const stores = label.jumps.map((jump) => effects.get(jump)?.at(-back));
      const plain = (node: Statement | undefined): node is Access =>
        node?.kind === 'access' && node.action === 'store' && !node.checked;
      if (!stores.every(plain)) break;
      const [first] = stores;
      if (!stores.every((store) => store.array === first.array && alike(store.args[0], first.args[0], label))) break;
      isChosen ??= choose(program);
      if (!isChosen(label)) break;
      for (const [k, jump] of label.jumps.entries()) merges.set(jump, [stores[k], ...(merges.get(jump) ?? [])]);
    }
  }
  return merges;
}

class Merger extends Rewriter<MachineBuilder> {
  private readonly moved: ReadonlySet<Access>;

  constructor(
    program: Program,
    private readonly merges: ReadonlyMap<Jump, readonly Access[]>,
  ) {
    super(program, new MachineBuilder());
    this.moved = new Set([...merges.values()].flat());
  }

  protected override access(old: Access): Value {
    return this.moved.has(old) ? this.value(old.args[1]) : super.access(old);
  }

  protected override jump(old: Jump): void {
    super.jump(old, this.values(this.merges.get(old) ?? []));
  }

  protected override block(old: Block): Value[] | undefined {
    const results = super.block(old);
    const stores = this.merges.get(old.label.jumps[0]) ?? [];
    const again = (value: Value): Value =>
      value.kind === 'operation' && !isOutside(value, old.label)
        ? this.build.operation(value.op, value.type, value.args.map(again))
        : this.value(value);
    for (const [k, store] of results ? stores.entries() : []) {
      this.build.place = store.place;
      this.build.access({ ...store, args: [again(store.args[0]), results?.at(k - stores.length) as Value] });
    }
    return results;
  }
}

export function mergeStores(program: Program, choose: Chooser): Program {
  let current = program;
  for (let pass = 0; pass < MAX_PASSES; pass++) {
    const merges = findMerges(current, choose);
    if (merges.size === 0) break;
    current = new Merger(current, merges).run();
  }
  return current;
}
