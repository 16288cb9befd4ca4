/** How the host puts terms in the cells, and reads them back. */
import { Diagnostic } from '../../../../diagnostic.js';
import { count } from '../../../../formats/wording.js';
import type { Node } from '../../../../rules/terms/core/node.js';
import type { Cluster, NodeView } from '../../cluster.js';
import { CELLS, nodeOf } from '../../hardware/geometry.js';
import type { Constants } from './constants.js';
import { bucketAt, bucketsIn } from './objects.js';
import { CONTROL, KEPT, labelOf, NONE, NORMAL, REGISTER } from './runtime.js';
import { type Application, ATOM, BOX, CHILDREN, CONS, INTEGER, MORE, NIL, type Shape } from './shapes.js';
import type { Translation } from './translate.js';

/** A term is spread over another node for each so many places where rewriting can start. */
const REDEXES_FOR_A_NODE = 32;

export const cellsOn = (nodes: number): number => CELLS * Math.min(nodes, Math.floor(NONE / CELLS));

/** A cell to be. Its children are other such cells, or words. */
interface Vertex {
  readonly label: number;
  readonly children: (Vertex | number)[];
  readonly parent: Vertex | undefined;
  address: number;
}

export class Heap {
  readonly cells: number;
  private readonly views: NodeView[];

  /** Empties the cells. */
  constructor(
    cluster: Cluster,
    private readonly translation: Translation,
    private readonly constants: Constants,
  ) {
    this.cells = cellsOn(cluster.hardware.nodes);
    this.views = Array.from({ length: cluster.hardware.nodes }, (_, node) => cluster.node(node));
    for (const [node, { registers, controller }] of this.views.entries()) {
      for (const register of registers) register.fill(0);
      for (const register of [REGISTER.child0, REGISTER.child1, REGISTER.child2, REGISTER.parent])
        registers[register].fill(NONE);
      registers[REGISTER.poked].fill(1);
      controller.fill(0);
      controller[CONTROL.back] = -node * CELLS;
      controller[CONTROL.base] = node * CELLS;
      controller[CONTROL.cells] = this.cells;
    }
  }

  get isFull(): boolean {
    return this.views[0].controller[CONTROL.isFull] !== 0;
  }

  /** The number of the fault that stopped the run, from 1, or 0. */
  get fault(): number {
    return Math.max(...this.views.map(({ controller }) => controller[CONTROL.fault]));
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

  private normalPartsOf(root: Shape): Map<Shape, boolean> {
    const isNormal = new Map<Shape, boolean>();
    for (const pending = [root]; pending.length > 0; ) {
      const shape = pending[pending.length - 1];
      const args = 'args' in shape ? shape.args : [];
      const unknown = args.filter((arg) => !isNormal.has(arg));
      for (const arg of unknown) pending.push(arg);
      if (unknown.length > 0) continue;
      const isDefined = 'symbol' in shape && this.translation.system.isDefined(shape.symbol);
      isNormal.set(pending.pop() as Shape, !isDefined && args.every((arg) => isNormal.get(arg)));
    }
    return isNormal;
  }

  /** In preorder. Normal subterms are shared, and each of the others gets a cell for every place where it stands. */
  private verticesOf(root: Application, sharesLeaves: boolean): Vertex[] {
    const isNormal = this.normalPartsOf(root);
    const shared = new Map<Shape, Vertex>();
    const vertices: Vertex[] = [];
    const pending: [shape: Application, parent: Vertex | undefined, place: number][] = [[root, undefined, 0]];
    for (let next = pending.pop(); next; next = pending.pop()) {
      const [shape, parent, place] = next;
      const isDone = isNormal.get(shape) ?? shape.args.every((arg) => isNormal.get(arg));
      const known = shared.get(shape);
      const vertex = known ?? {
        label: labelOf(shape.symbol) + (isDone ? NORMAL : 0),
        children: [],
        parent,
        address: 0,
      };
      if (parent) parent.children[place] = vertex;
      if (known) continue;
      if (vertices.push(vertex) > this.cells) throw this.noRoom('the term');
      if (isDone && (sharesLeaves || shape.args.some((arg) => 'symbol' in arg))) shared.set(shape, vertex);
      const { args } = shape;
      const own =
        args.length > CHILDREN
          ? [...args.slice(0, CHILDREN - 1), { symbol: MORE, args: args.slice(CHILDREN - 1) }]
          : args;
      for (const [k, arg] of [...own.entries()].reverse()) {
        if ('word' in arg) vertex.children[k] = arg.word;
        else pending.push([arg as Application, vertex, k]);
      }
    }
    return vertices;
  }

  private store({ label, children, parent, address }: Vertex): void {
    this.word(address, REGISTER.label, label);
    this.word(address, REGISTER.parent, parent?.address ?? 0);
    for (const [k, child] of children.entries())
      this.word(address, REGISTER.child0 + k, typeof child === 'number' ? child : child.address);
  }

  private get buckets(): number[] {
    return Array.from({ length: bucketsIn(this.cells) }, (_, k) => bucketAt(k));
  }

  /** Gives their addresses. */
  private storeConstants(): number[] {
    const { constants } = this;
    return Array.from({ length: this.cells / CELLS }, (_, node) => node * CELLS).flatMap((base) =>
      constants.all.map(([{ symbol, args }, cell]) => {
        const children = args.map((arg) => ('word' in arg ? arg.word : base + (constants.cellOf(arg) as number)));
        this.store({ label: labelOf(symbol) + NORMAL, children, parent: undefined, address: base + cell });
        this.word(base + cell, REGISTER.parent, KEPT);
        return base + cell;
      }),
    );
  }

  /** A term with much to do at once is spread evenly, so that each part has free cells beside it. */
  write(terms: readonly Shape[], hasObjects: boolean): void {
    const { root, vocabulary } = this.translation;
    const whole = { symbol: root, args: terms };
    const fewest = this.verticesOf(whole, true);
    const links = fewest.flatMap(({ children }) => children.filter((child) => typeof child !== 'number')).length;
    // Every node would read a shared leaf through one network interface, so with room to spare each use gets its own.
    const vertices = this.cells > CELLS && 3 * links < this.cells ? this.verticesOf(whole, false) : fewest;
    const empty: Vertex = {
      label: labelOf(vocabulary.objects.none) + NORMAL,
      children: [],
      parent: undefined,
      address: 0,
    };
    const buckets = hasObjects ? this.buckets : [];
    const taken = new Set([...buckets, ...this.storeConstants()]);
    if (hasObjects) vertices.push(empty);
    const free = Array.from({ length: this.cells }, (_, address) => address).filter((address) => !taken.has(address));
    if (vertices.length > free.length) throw this.noRoom('the term');
    const isWaiting = (child: Vertex | number) => typeof child !== 'number' && child.label < NORMAL;
    const redexes = vertices.filter((vertex) => isWaiting(vertex) && !vertex.children.some(isWaiting)).length;
    const span = Math.min(free.length, CELLS * Math.floor(redexes / REDEXES_FOR_A_NODE));
    for (const [k, vertex] of vertices.entries())
      vertex.address = free[Math.floor(k * Math.max(1, span / vertices.length))];
    for (const vertex of vertices) this.store(vertex);
    for (const address of buckets)
      this.store({ label: labelOf(BOX) + NORMAL, children: [empty, 0], parent: undefined, address });
  }

  private symbolAt(address: number): number {
    return (this.word(address, REGISTER.label) & ~NORMAL) - labelOf(0);
  }

  private argumentsAt(address: number): number[] {
    const args = [address];
    const last = () => (args.length > 0 ? this.symbolAt(args[args.length - 1]) : undefined);
    do {
      const holder = args.pop() as number;
      const children = Array.from({ length: CHILDREN }, (_, k) => this.word(holder, REGISTER.child0 + k));
      args.push(...children.filter((child) => child !== NONE));
    } while (last() === MORE || last() === CONS || last() === NIL);
    return args;
  }

  private nodesAt(roots: readonly number[]): Node[] {
    const { vocabulary } = this.translation;
    const done = new Map<number, Node>();
    for (const path = [...roots]; path.length > 0; ) {
      const address = path[path.length - 1];
      const symbol = this.symbolAt(address);
      const isLiteral = symbol === INTEGER || symbol === ATOM;
      const args = isLiteral ? [] : this.argumentsAt(address);
      const unread = args.find((arg) => !done.has(arg));
      if (unread !== undefined) {
        path.push(unread);
        continue;
      }
      const value = this.word(address, REGISTER.child0) | (this.word(address, REGISTER.child1) << 16);
      const items = args.map((arg) => done.get(arg) as Node);
      done.set(address, isLiteral ? vocabulary.nodeOfLiteral(symbol, value) : vocabulary.nodeOf(symbol, items));
      path.pop();
    }
    return roots.map((address) => done.get(address) as Node);
  }

  read(): Node[] {
    return this.nodesAt(this.argumentsAt(0));
  }

  /** The objects in the table. */
  readObjects(): Node[] {
    const { entry, object } = this.translation.vocabulary.objects;
    const found: number[] = [];
    for (const bucket of this.buckets) {
      for (
        let at = this.word(bucket, REGISTER.child0);
        this.symbolAt(at) === entry;
        at = this.word(at, REGISTER.child2)
      )
        found.push(this.word(this.word(at, REGISTER.child1), REGISTER.child0));
    }
    return this.nodesAt(found.filter((address) => this.symbolAt(address) === object));
  }
}
