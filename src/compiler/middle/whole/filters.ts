import { guardOf } from '../analysis/loops.js';
import { workOnce } from '../analysis/work.js';
import type { Access, Block, Branch, Jump, Program, Region, Statement, Value } from '../ir/nodes.js';
import { NumberBuilder } from '../ir/numbers.js';
import { NumberRewriter } from '../ir/rewriter.js';
import { sliceOf, walkRegion } from '../ir/walk.js';
import { load } from '../passes/windows.js';

const MAX_FILTERED = 24;

/** The arm of `if (test) out[count++] = ...`, with the values that it passes on and those that the other arm does. */
function filterOf({ label, body }: Block): { arm: Region; isYes: boolean; other: Jump } | undefined {
  const branch = body.end;
  if (branch.kind !== 'branch' || label.jumps.length !== 2 || label.phis.length === 0) return undefined;
  const isYes = branch.no.statements.length === 0;
  const [arm, { statements, end: other }] = isYes ? [branch.yes, branch.no] : [branch.no, branch.yes];
  if (
    statements.length > 0 ||
    other.kind !== 'jump' ||
    other.label !== label ||
    arm.end.kind !== 'jump' ||
    arm.end.label !== label
  )
    return undefined;
  const counters = other.args.filter((before, k) => {
    const after = (arm.end as Jump).args[k];
    return (
      after.kind === 'operation' &&
      after.op === 'add' &&
      sliceOf([after], new Map(), ({ kind }) => kind === 'operation').has(before)
    );
  });
  const accesses = arm.statements.filter((node) => node.kind === 'access');
  const stores = accesses.filter(({ action }) => action !== 'load');
  const isComputed = (value: Value) =>
    [...sliceOf([value], new Map(), (part) => part.id > label.id)].every(
      (part) => part.id < label.id || part.kind !== 'access',
    );
  const isCheap = (node: Statement) =>
    node.kind === 'block'
      ? guardOf(node) &&
        node.body.statements.every(({ kind }) => kind === 'operation') &&
        isComputed((node.body.end as Branch).test)
      : node.kind === 'operation'
        ? workOnce(node) <= 3
        : node.array.home === 'binding' &&
          (node.action === 'load' || node.action === 'store') &&
          isComputed(node.args[0]);
  const appends = ({ args }: Access) =>
    counters.some((counter) => sliceOf([args[0]], new Map(), ({ kind }) => kind === 'operation').has(counter));
  const isFilter =
    stores.length > 0 &&
    stores.every(appends) &&
    arm.statements.length <= MAX_FILTERED &&
    arm.statements.every(isCheap);
  return isFilter ? { arm, isYes, other } : undefined;
}

/**
 * A filter's test follows no pattern, so a branch on it is often mispredicted. Where the arm cannot fail, it is run
 * either way, and a store that was not wanted puts back what was there.
 */
class FilterConverter extends NumberRewriter {
  found = false;

  protected override block(old: Block): Value[] | undefined {
    const { build } = this;
    const filter = filterOf(old);
    if (!filter) return super.block(old);
    this.found = true;
    const { arm, isYes, other } = filter;
    const branch = old.body.end as Branch;
    const results = build.block((label) => {
      this.labels.set(old.label, label);
      this.statements(old.body.statements);
      const inArm = new Set<unknown>();
      walkRegion(arm, (node) => inArm.add(node));
      const computed = (value: Value) => this.again(value, (part) => !inArm.has(part));
      const conditions = arm.statements.flatMap((node) => {
        const guard = node.kind === 'block' && guardOf(node);
        if (guard) return guard.passes ? computed(guard.branch.test) : build.apply('not', computed(guard.branch.test));
        if (node.kind !== 'access') return [];
        const index = computed(node.args[0]);
        return [
          build.apply('le', 0, index),
          build.apply('lt', index, build.input('length', node.array.slot)),
          build.apply('eq', build.apply('floor', index), index),
        ];
      });
      const test = isYes ? this.value(branch.test) : build.apply('not', this.value(branch.test));
      const converted = () => {
        for (const node of arm.statements) {
          if (node.kind === 'access' && node.action === 'store') {
            const [index, value] = this.values(node.args);
            const kept = build.apply('select', test, value, load(build, node.array, index));
            build.access({ ...node, args: [index, kept] });
          } else if (node.kind !== 'block') this.statements([node]);
        }
        const [taken, skipped] = [arm.end as Jump, other].map((jump) => this.carried(old.label.phis, jump.args, jump));
        build.jump(
          label,
          taken.map((value, k) => build.apply('select', test, value, skipped[k])),
        );
      };
      build.branch(
        conditions.reduce((a, b) => build.apply('both', a, b)),
        converted,
        () => this.branch(branch),
      );
    });
    if (results) this.bind(old.label.phis, results);
    return results;
  }
}

export function convertFilters(program: Program): { program: Program; found: boolean } {
  const converter = new FilterConverter(program, new NumberBuilder());
  return { program: converter.run(), found: converter.found };
}
