/**
 * Finds how each value of the machine form differs from lane to lane, and where lanes part ways.
 *
 * A jump is *partial* when other lanes still have work to do between it and its label: it stands under a test that
 * varies, or in a block at whose end lanes are already waiting. A label with a partial jump is *divergent*.
 */
import {
  type Block,
  isPrivate,
  type Label,
  type Loop,
  type Operation,
  type Program,
  type Region,
  type Statement,
  unreachable,
  type Value,
} from '../ir/nodes.js';
import { liveValues, remembered } from '../ir/walk.js';
import { ROUTINES } from '../math/index.js';

/** How much the value grows from one lane to the next: 0 if all lanes share it. NaN if there is no such pattern. */
export type Stride = number;

export interface Shapes {
  /** Whether any label is divergent. */
  readonly diverges: boolean;
  strideOf(value: Value): Stride;
  isDivergent(label: Label): boolean;
  /** Whether some lanes can jump out of it while others go on to its end. */
  leaks(node: Label | Loop): boolean;
}

/** When only one element is run at a time. */
export const ONE_LANE: Shapes = { diverges: false, strideOf: () => 0, isDivergent: () => false, leaks: () => false };

const MAX_STRIDE = 2 ** 16;

/** What a jump passes on its way out. */
type Enclosure = { readonly kind: 'split' } | Block | Loop;
const SPLIT: Enclosure = { kind: 'split' };

class Analysis implements Shapes {
  private readonly strides = new Map<Value, Stride>();
  private readonly divergent = new Set<Label>();
  private readonly leaky = new Set<Label | Loop>();
  private readonly enclosures: Enclosure[] = [];
  private moving = false;

  constructor(program: Program) {
    do {
      this.moving = false;
      this.statements([program.body]);
    } while (this.moving);
  }

  get diverges(): boolean {
    return this.divergent.size > 0;
  }

  strideOf(value: Value): Stride {
    return value.kind === 'input' ? +(value.role === 'x') : (this.strides.get(value) ?? 0);
  }

  isDivergent(label: Label): boolean {
    return this.divergent.has(label);
  }

  leaks(node: Label | Loop): boolean {
    return this.leaky.has(node);
  }

  private merge(value: Value, stride: Stride): void {
    const old = this.strides.get(value);
    const merged = old === undefined || old === stride ? stride : NaN;
    if (old !== undefined && !Object.is(old, merged)) this.moving = true;
    this.strides.set(value, merged);
  }

  private operation({ op, type, args }: Operation): Stride {
    if (args.every((arg) => this.strideOf(arg) === 0)) return 0;
    if (type !== 'i32') return NaN;
    const [a, b, c] = args.map((arg) => this.strideOf(arg));
    const factor = args[1]?.kind === 'constant' ? args[1].value : NaN;
    let stride = NaN;
    if (op === 'add') stride = a + b;
    else if (op === 'sub') stride = a - b;
    else if (op === 'neg') stride = -a;
    else if (op === 'mul') stride = a * factor;
    else if (op === 'shl') stride = a * 2 ** factor;
    else if (op === 'select' && a === 0 && b === c) stride = b;
    return Math.abs(stride) <= MAX_STRIDE ? stride + 0 : NaN;
  }

  private statements(statements: readonly Statement[]): void {
    for (const node of statements) {
      if (node.kind === 'operation') this.merge(node, this.operation(node));
      else if (node.kind === 'access') {
        this.merge(node, !isPrivate(node.array) && !node.array.contents && this.strideOf(node.args[0]) === 0 ? 0 : NaN);
      } else {
        this.inside(node, () => this.region(node.body));
        const { phis, jumps } = node.label;
        // Lanes that arrive at different times bring different values, even from a uniform source.
        const staggered = this.divergent.has(node.label) && (jumps.length > 1 || jumps[0].level > phis[0]?.level);
        phis.forEach((phi, k) => {
          for (const jump of jumps) this.merge(phi, staggered ? NaN : this.strideOf(jump.args[k]));
        });
      }
    }
  }

  private inside(enclosure: Enclosure | undefined, visit: () => void): void {
    if (enclosure) this.enclosures.push(enclosure);
    visit();
    if (enclosure) this.enclosures.pop();
  }

  private region({ statements, end }: Region): void {
    this.statements(statements);
    switch (end.kind) {
      case 'jump':
        this.jump(end.label);
        break;
      case 'branch':
        this.inside(this.strideOf(end.test) === 0 ? undefined : SPLIT, () => {
          this.region(end.yes);
          this.region(end.no);
        });
        break;
      case 'switch':
        this.inside(this.strideOf(end.selector) === 0 ? undefined : SPLIT, () => {
          for (const arm of end.arms) this.region(arm.body);
        });
        break;
      case 'loop':
        for (const [k, phi] of end.phis.entries()) this.merge(phi, this.strideOf(end.initial[k]));
        this.inside(end, () => this.statements(end.body));
        for (const [k, phi] of end.phis.entries()) this.merge(phi, this.strideOf(end.next[k]));
        break;
      default:
        unreachable(end);
    }
  }

  private jump(label: Label): void {
    let partial = false;
    for (let k = this.enclosures.length - 1; k >= 0; k--) {
      const enclosure = this.enclosures[k];
      if (enclosure.kind === 'block' && enclosure.label === label) break;
      partial ||= enclosure.kind === 'split' || (enclosure.kind === 'block' && this.divergent.has(enclosure.label));
      if (partial && enclosure.kind !== 'split')
        this.leaky.add(enclosure.kind === 'block' ? enclosure.label : enclosure);
    }
    if (partial && !this.divergent.has(label)) {
      this.divergent.add(label);
      this.moving = true;
    }
  }
}

export const findShapes = remembered((program): Shapes => new Analysis(program));

/** On 128-bit vectors. */
export const MAX_LANES = 16;

/** So few values that even eight vectors of each leave registers to spare, as they are not all live at once. */
const FEW_VALUES = 8;

/**
 * Four vectors of the widest type keep the processor's pipelines full; more would usually spill registers. Where lanes
 * part ways, a longer step also leaves more of them idle. `asked` is a generator's choice for 128-bit vectors.
 */
export function laneCount(program: Program, vectorBits: number, asked?: number): number {
  const shapes = findShapes(program);
  const varying = [...liveValues(program)].filter((value) => Number.isNaN(shapes.strideOf(value)));
  const isLight =
    varying.length <= FEW_VALUES && !varying.some((value) => value.kind === 'operation' && value.op in ROUTINES);
  const usual = !isLight && varying.some(({ type }) => type === 'f64' || type === 'i64') ? 8 : MAX_LANES;
  const most = shapes.diverges ? Math.max(MAX_LANES, vectorBits / 16) : Infinity;
  return Math.min(((asked ?? usual) * vectorBits) / 128, most);
}
