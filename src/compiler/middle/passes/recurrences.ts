/**
 * Keeps a recurrence such as `a[j] = f(a[j - 1])` in a register. Otherwise each round waits for the last one's store to
 * come back from memory, which takes longer than most arithmetic.
 */
import { strideOf } from '../analysis/loops.js';
import { type Access, isConstant, type Loop, operandsOf, type Phi, type Program, type Value } from '../ir/nodes.js';
import { Rewriter } from '../ir/rewriter.js';
import { liveValues, walk, walkStatements } from '../ir/walk.js';
import { MachineBuilder } from './machine.js';

/** A load of what the round before has stored. */
interface Recurrence {
  readonly load: Access;
  readonly store: Access;
}

/** `slope * counter + offset + terms`, which don't change in the loop. */
interface Line {
  readonly slope: number;
  readonly offset: number;
  readonly terms: readonly Value[];
}

const MAX_DEPTH = 6;

function lineOf(index: Value, counter: Phi, depth = 0): Line | undefined {
  if (index.kind === 'constant') return { slope: 0, offset: index.value, terms: [] };
  if (index === counter) return { slope: 1, offset: 0, terms: [] };
  if (operandsOf(index, 'neg')?.[0] === counter) return { slope: -1, offset: 0, terms: [] };
  const sum = depth < MAX_DEPTH ? operandsOf(index, 'add') : undefined;
  if (!sum) return index.level < counter.level ? { slope: 0, offset: 0, terms: [index] } : undefined;
  const [a, b] = sum.map((operand) => lineOf(operand, counter, depth + 1));
  return a && b && { slope: a.slope + b.slope, offset: a.offset + b.offset, terms: [...a.terms, ...b.terms] };
}

const namesOf = ({ terms }: Line) => String(terms.map(({ id }) => id).sort());

/** Unchecked accesses are in range in round 0 even if it does not run, so the first load can be made ahead. */
function recurrencesIn(loop: Loop, live: ReadonlySet<Value>): Recurrence[] {
  const accesses: Access[] = [];
  walkStatements(loop.body, (node) => node.kind === 'access' && live.has(node) && accesses.push(node));
  const counters = loop.phis.filter((phi) => {
    const stride = phi.type === 'i32' && live.has(phi) ? strideOf(loop, phi) : undefined;
    return stride?.sign === 1 && isConstant(stride.step, 1);
  });
  const follows = (load: Access, store: Access) =>
    counters.some((counter) => {
      const [from, to] = [lineOf(load.args[0], counter), lineOf(store.args[0], counter)];
      if (!from || !to || to.slope === 0 || from.slope !== to.slope) return false;
      return from.offset === to.offset - to.slope && namesOf(from) === namesOf(to);
    });
  return accesses.flatMap((store) => {
    const own = accesses.filter(({ array }) => array === store.array);
    const isPlain = store.action === 'store' && store.array.home === 'binding' && store.array.element.bytes >= 4;
    if (!isPlain || !loop.body.includes(store) || own.some((one) => one !== store && one.action !== 'load')) return [];
    const load = own.slice(0, own.indexOf(store)).find((one) => !one.checked && follows(one, store));
    return load ? { load, store } : [];
  });
}

class Carrier extends Rewriter<MachineBuilder> {
  private readonly carriers = new Map<Access, Value>();

  constructor(
    program: Program,
    private readonly found: ReadonlyMap<Loop, readonly Recurrence[]>,
  ) {
    super(program, new MachineBuilder());
  }

  protected override access(old: Access): Value {
    return this.carriers.get(old) ?? super.access(old);
  }

  protected override loop(old: Loop): void {
    const { build } = this;
    const recurrences = this.found.get(old) ?? [];
    const atStart = (value: Value): Value => {
      if (value.kind === 'phi' && old.phis.includes(value)) return this.value(old.initial[old.phis.indexOf(value)]);
      if (value.kind !== 'operation' || value.level < old.phis[0].level) return this.value(value);
      return build.operation(value.op, value.type, value.args.map(atStart));
    };
    const first = recurrences.map(({ load }) => build.access({ ...load, args: load.args.map(atStart) }));
    const initial = [...this.carried(old.phis, old.initial, old), ...first];
    const types = [...old.phis.filter((phi) => this.live.has(phi)), ...first].map(({ type }) => type);
    build.loop(initial, types, (phis) => {
      this.bind(old.phis, phis);
      for (const [k, { load }] of recurrences.entries()) this.carriers.set(load, phis.at(k - first.length) as Value);
      this.statements(old.body);
      if (build.ended) return [];
      const stored = recurrences.map(({ store }) => this.value(store.args[1]));
      return [...this.carried(old.phis, old.next, old, old.phis.length), ...stored];
    });
  }
}

/** For an interior that runs one iteration at a time, on arrays that don't overlap. */
export function carryRecurrences(program: Program): Program {
  const found = new Map<Loop, Recurrence[]>();
  walk(program, (node) => {
    const recurrences = node.kind === 'loop' ? recurrencesIn(node, liveValues(program)) : [];
    if (node.kind === 'loop' && recurrences.length > 0) found.set(node, recurrences);
  });
  return found.size > 0 ? new Carrier(program, found).run() : program;
}
