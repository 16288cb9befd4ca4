/**
 * Finds accesses to the fields of one record, such as `xyz[3 * i]` to `xyz[3 * i + 2]`, or `table[k]` and
 * `table[k + 1]`. Loads then share their vectors, and stores that fill consecutive records become whole vectors. Stores
 * that don't still gain by coming after the loads of the same records: a wide load has to wait for narrow stores that
 * overlap it.
 */
import type { Shapes } from '../../middle/analysis/shapes.js';
import { type Access, operandsOf, type Statement, type Value } from '../../middle/ir/nodes.js';
import { walkStatements } from '../../middle/ir/walk.js';

export interface Group {
  /** In program order. */
  readonly members: readonly Access[];
  /** The distances of the elements from the first, in rising order. */
  readonly fields: readonly number[];
  /** For each member, its position in `fields`. */
  readonly fieldOf: readonly number[];
}

const MAX_STORED_FIELDS = 4;
/** In bytes. All of a group's values are loaded at once, so a larger one would not fit in the registers. */
const MAX_RECORD = 32;
const MAX_LOADED_FIELDS = 4;
const MAX_TERMS = 8;

/** An index, as a constant and a name for the sum of its other terms. */
function split(index: Value): { root: string; offset: number } {
  const terms = [index];
  let offset = 0;
  for (let k = 0; k < terms.length; ) {
    const term = terms[k];
    const operands = terms.length < MAX_TERMS ? operandsOf(term, 'add') : undefined;
    if (term.kind === 'constant') offset += term.value;
    if (term.kind === 'constant' || operands) terms.splice(k, 1, ...(operands ?? []));
    else k++;
  }
  return { root: String(terms.map(({ id }) => id).sort()), offset };
}

/** Accesses that may become a group. */
class Candidates {
  readonly members: Access[] = [];
  private readonly offsets: number[] = [];
  private readonly root: string;

  constructor(readonly first: Access) {
    this.root = split(first.args[0]).root;
    this.add(first);
  }

  /** Whether it is another field of a record of at most so many elements. */
  fits({ array, checked, args }: Access, size: number): boolean {
    if (array !== this.first.array || checked !== this.first.checked) return false;
    const { root, offset } = split(args[0]);
    const { offsets } = this;
    const span = Math.max(offset, ...offsets) - Math.min(offset, ...offsets);
    return root === this.root && span < size && !offsets.includes(offset);
  }

  add(node: Access): void {
    this.members.push(node);
    this.offsets.push(split(node.args[0]).offset);
  }

  get group(): Group {
    const sorted = this.offsets.toSorted((a, b) => a - b);
    return {
      members: this.members,
      fields: sorted.map((offset) => offset - sorted[0]),
      fieldOf: this.offsets.map((offset) => sorted.indexOf(offset)),
    };
  }
}

/** They are all made where the last one stands, so nothing between may look at them or change the active lanes. */
function storeGroups(statements: readonly Statement[], shapes: Shapes, aliased: boolean): Group[] {
  const groups: Group[] = [];
  let open: Candidates | undefined;
  const disturbs = (node: Access) =>
    open && (aliased || node.array === open.first.array) && !open.fits(node, shapes.strideOf(open.first.args[0]));
  const close = () => {
    if (open && open.members.length > 1) groups.push(open.group);
    open = undefined;
  };

  for (const node of statements) {
    if (node.kind === 'block') {
      walkStatements(open ? [node] : [], (inner) => {
        const leaves = inner.kind === 'jump' && inner.label.id < node.label.id;
        if (leaves || (inner.kind === 'access' && (inner.action !== 'load' || disturbs(inner)))) close();
      });
    } else if (node.kind === 'access') {
      const stride = shapes.strideOf(node.args[0]);
      const isField = node.action === 'store' && !node.checked && stride > 1 && stride <= MAX_STORED_FIELDS;
      const joins = isField && node.array.home === 'binding';
      if (disturbs(node) || (node.action !== 'load' && (!joins || open?.first.array !== node.array))) close();
      if (!joins) continue;
      if (open) open.add(node);
      else open = new Candidates(node);
      if (open.members.length === stride) close();
    }
  }
  close();
  return groups;
}

/**
 * They are all made where the first one stands, so nothing between may write to them. If they are checked, nothing
 * between may store or fail either.
 */
function loadGroups(statements: readonly Statement[], shapes: Shapes, aliased: boolean): Group[] {
  const found: Candidates[] = [];
  let open: Candidates[] = [];
  for (const node of statements) {
    if (node.kind === 'block') open = [];
    if (node.kind !== 'access') continue;
    const { array, action, checked } = node;
    const stride = Math.abs(shapes.strideOf(node.args[0]));
    const joins = action === 'load' && array.home === 'binding' && (Number.isNaN(stride) || (stride > 1 && !checked));
    const size = Math.min(stride || Infinity, MAX_RECORD / array.element.bytes);
    let own = joins ? open.find((one) => one.members.length < MAX_LOADED_FIELDS && one.fits(node, size)) : undefined;
    if (action !== 'load') open = open.filter(({ first }) => !first.checked && !aliased && first.array !== array);
    else if (checked) open = open.filter((one) => one === own || !one.first.checked);
    if (own) own.add(node);
    else if (joins) {
      own = new Candidates(node);
      open.push(own);
      found.push(own);
    }
  }
  return found.filter(({ members }) => members.length > 1).map(({ group }) => group);
}

/** The statements in the order in which to emit them, with each group in the place of its members. */
export function withGroups(statements: readonly Statement[], shapes: Shapes, aliased: boolean): (Statement | Group)[] {
  const groupOf = new Map<Statement, Group>();
  for (const group of [...storeGroups(statements, shapes, aliased), ...loadGroups(statements, shapes, aliased)])
    for (const member of group.members) groupOf.set(member, group);
  if (groupOf.size === 0) return [...statements];

  const order: (Statement | Group)[] = [];
  const pending = new Set<unknown>(statements);
  /** Brings forward the arithmetic of a later member's index. All else that it needs, the first member's does too. */
  const compute = (value: Value | undefined) => {
    if (value?.kind !== 'operation' || !pending.delete(value)) return;
    value.args.forEach(compute);
    order.push(value);
  };
  const isReady = (value: Value | undefined): boolean =>
    !value || (value.kind === 'operation' ? !pending.has(value) || value.args.every(isReady) : !pending.has(value));
  for (const node of statements) {
    const group = groupOf.get(node);
    if (!pending.delete(node)) continue;
    if (!group) order.push(node);
    else if (group.members[0].action === 'store') {
      if (node === group.members.at(-1)) order.push(group);
    } else if (group.members.every(({ shown }) => isReady(shown))) {
      for (const member of group.members) {
        pending.delete(member);
        [member.args[0], member.shown].forEach(compute);
      }
      order.push(group);
    } else {
      for (const member of group.members) groupOf.delete(member);
      order.push(node);
    }
  }
  return order;
}
