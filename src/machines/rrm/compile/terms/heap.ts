/** How the host puts a term in the cells, and reads one back. */
import { Diagnostic } from '../../../../diagnostic.js';
import { count } from '../../../../formats/wording.js';
import { freeNode } from '../../../../rules/terms/core/construct.js';
import type { Node } from '../../../../rules/terms/core/node.js';
import { fold } from '../../../../rules/terms/core/walk.js';
import type { Cluster, NodeView } from '../../cluster.js';
import { CELLS, nodeOf } from '../../hardware/geometry.js';
import { CONTROL, labelOf, NONE, NORMAL, REGISTER } from './runtime.js';
import { CHILDREN, MORE } from './system.js';
import type { Translation } from './translate.js';

interface Pending {
  readonly symbol: number;
  readonly args: readonly Node[];
  readonly address: number;
  readonly parent: number;
}

export class Heap {
  readonly cells: number;
  private readonly views: NodeView[];

  constructor(
    cluster: Cluster,
    private readonly translation: Translation,
  ) {
    this.cells = CELLS * Math.min(cluster.hardware.nodes, Math.floor(NONE / CELLS));
    this.views = Array.from({ length: cluster.hardware.nodes }, (_, node) => cluster.node(node));
    for (const [node, { registers, controller }] of this.views.entries()) {
      for (const register of [REGISTER.child0, REGISTER.child1, REGISTER.child2, REGISTER.parent])
        registers[register].fill(NONE);
      registers[REGISTER.poked].fill(1);
      controller[CONTROL.back] = -node * CELLS;
      controller[CONTROL.base] = node * CELLS;
      controller[CONTROL.cells] = this.cells;
    }
  }

  get isFull(): boolean {
    return this.views[0].controller[CONTROL.isFull] !== 0;
  }

  get collections(): number {
    return this.views[0].controller[CONTROL.collections];
  }

  noRoom(what: string): Diagnostic {
    const hint = this.cells + CELLS <= NONE ? 'Use more nodes.' : 'A 16-bit pointer reaches no further.';
    return new Diagnostic(`${what} does not fit in ${count(this.cells, 'cell')}`, { hint });
  }

  private word(address: number, register: number, value?: number): number {
    const words = this.views[nodeOf(address)].registers[register];
    if (value !== undefined) words[address % CELLS] = value;
    return words[address % CELLS];
  }

  /** Normal subterms are shared, and each of the others gets a cell for every place where it stands. */
  write(terms: readonly Node[]): void {
    const { translation } = this;
    const isNormal = new Map<Node, boolean>();
    for (const term of terms)
      fold(
        term,
        (node, parts) => parts.every(Boolean) && !translation.system.rules.has(translation.symbolOf(node.symbol)),
        isNormal,
      );
    const placed = new Map<Node, number>();
    const pending: Pending[] = [];
    let used = 0;
    const place = (symbol: number, args: readonly Node[], parent: number) => {
      if (used === this.cells) throw this.noRoom('the term');
      pending.push({ symbol, args, address: used, parent });
      return used++;
    };
    const placeNode = (node: Node, parent: number) => {
      const address = placed.get(node) ?? place(translation.symbolOf(node.symbol), node.children, parent);
      if (isNormal.get(node)) placed.set(node, address);
      return address;
    };
    place(translation.root, terms, 0);
    for (let next = pending.pop(); next; next = pending.pop()) {
      const { symbol, args, address, parent } = next;
      const own = args.length > CHILDREN ? CHILDREN - 1 : args.length;
      const children = args.slice(0, own).map((arg) => placeNode(arg, address));
      if (own < args.length) children.push(place(MORE, args.slice(own), address));
      for (const [k, child] of children.entries()) this.word(address, REGISTER.child0 + k, child);
      const isDone = !translation.system.rules.has(symbol) && args.every((arg) => isNormal.get(arg));
      this.word(address, REGISTER.label, labelOf(symbol) + (isDone ? NORMAL : 0));
      this.word(address, REGISTER.parent, parent);
    }
  }

  private symbolAt(address: number): number {
    return (this.word(address, REGISTER.label) & ~NORMAL) - labelOf(0);
  }

  private argumentsAt(address: number): number[] {
    const args = [address];
    do {
      const holder = args.pop() as number;
      const children = Array.from({ length: CHILDREN }, (_, k) => this.word(holder, REGISTER.child0 + k));
      args.push(...children.filter((child) => child !== NONE));
    } while (args.length > 0 && this.symbolAt(args[args.length - 1]) === MORE);
    return args;
  }

  read(): Node[] {
    const done = new Map<number, Node>();
    const roots = this.argumentsAt(0);
    for (const path = [...roots]; path.length > 0; ) {
      const address = path[path.length - 1];
      const args = this.argumentsAt(address);
      const unread = args.find((arg) => !done.has(arg));
      if (unread !== undefined) {
        path.push(unread);
        continue;
      }
      const operator = this.translation.operators[this.symbolAt(address)];
      const items = args.map((arg) => done.get(arg) as Node);
      done.set(address, items.length === 0 ? operator.signature.constant(operator) : freeNode(operator, items));
      path.pop();
    }
    return roots.map((address) => done.get(address) as Node);
  }
}
