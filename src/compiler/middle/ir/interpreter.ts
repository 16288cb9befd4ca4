/**
 * Runs one iteration of the number form in JavaScript, to see which elements it touches. Values may be unknown: a
 * branch on one takes both arms, and what happens there is possible rather than certain.
 */
import { MEANING } from './meaning.js';
import {
  type Access,
  type Branch,
  type Input,
  type Label,
  type Loop,
  type NumberOp,
  type Program,
  type Region,
  type Statement,
  type Switch,
  unreachable,
  type Value,
} from './nodes.js';

export type Known = number | undefined;

export interface World {
  input(input: Input): Known;
  /** Gives what the access yields, or `false` to end the iteration. */
  access(node: Access, operands: readonly Known[], certain: boolean): Known | false;
  /** Hears the value of each switch, and whether each test of the source held, as 1 or 0. */
  decide?(node: Branch | Switch, outcome: number): void;
  /** After this many rounds, a loop's variables become unknown and it is run once more. */
  readonly rounds: number;
  /** The same happens to every loop once the iteration has taken this many steps. */
  readonly patience: number;
}

export class Interpreter {
  private readonly values: Known[] = [];
  private readonly arrivals = new Map<Label, Known[][]>();
  /** Paths that have been set aside: waiting at a label, or in an arm still to be run. */
  private aside = 0;
  private steps = 0;
  private stopped = false;
  private x = 0;
  private y = 0;

  constructor(
    private readonly program: Program,
    private readonly world: World,
  ) {}

  run(x: number, y: number): void {
    this.x = x;
    this.y = y;
    this.aside = this.steps = 0;
    this.stopped = false;
    this.statements([this.program.body]);
  }

  private get(value: Value): Known {
    if (value.kind === 'constant') return value.value;
    if (value.kind !== 'input') return this.values[value.id];
    return value.role === 'x' ? this.x : value.role === 'y' ? this.y : this.world.input(value);
  }

  /** Returns whether control reaches the end. */
  private statements(statements: readonly Statement[]): boolean {
    this.steps += statements.length;
    for (const node of statements) {
      if (this.stopped) return false;
      if (node.kind === 'operation') {
        const { args } = node;
        const a = this.get(args[0]);
        const b = args.length > 1 ? this.get(args[1]) : 0;
        const c = args.length > 2 ? this.get(args[2]) : 0;
        // One side can settle `both` or `either`.
        const settled = node.op === 'both' ? 0 : node.op === 'either' ? 1 : NaN;
        if (a === settled || b === settled) this.values[node.id] = settled;
        else
          this.values[node.id] =
            a === undefined || b === undefined || c === undefined ? undefined : MEANING[node.op as NumberOp](a, b, c);
      } else if (node.kind === 'access') {
        const result = this.world.access(
          node,
          node.args.map((arg) => this.get(arg)),
          this.aside === 0,
        );
        if (result === false) this.stopped = true;
        else this.values[node.id] = result;
      } else {
        const arrivals: Known[][] = [];
        this.arrivals.set(node.label, arrivals);
        this.region(node.body);
        this.aside -= arrivals.length;
        if (arrivals.length === 0) return false;
        node.label.phis.forEach((phi, k) => {
          this.values[phi.id] = arrivals.every((args) => Object.is(args[k], arrivals[0][k]))
            ? arrivals[0][k]
            : undefined;
        });
      }
    }
    return !this.stopped;
  }

  private all(regions: readonly Region[]): void {
    this.aside++;
    for (const region of regions) this.region(region);
    this.aside--;
  }

  private region({ statements, end }: Region): void {
    if (!this.statements(statements)) return;
    switch (end.kind) {
      case 'jump':
        this.arrivals.get(end.label)?.push(end.args.map((arg) => this.get(arg)));
        this.aside++;
        break;
      case 'branch': {
        const test = this.get(end.test);
        if (test !== undefined) this.world.decide?.(end, test ^ +end.flipped);
        if (test === undefined) this.all([end.yes, end.no]);
        else this.region(test ? end.yes : end.no);
        break;
      }
      case 'switch': {
        const selector = this.get(end.selector);
        if (selector !== undefined) this.world.decide?.(end, selector);
        if (selector === undefined) this.all(end.arms.map((arm) => arm.body));
        else this.region((end.arms.find((arm) => arm.cases.includes(selector)) ?? end.arms[end.arms.length - 1]).body);
        break;
      }
      case 'loop':
        this.loop(end);
        break;
      default:
        unreachable(end);
    }
  }

  private loop({ phis, initial, body, next }: Loop): void {
    const { rounds, patience } = this.world;
    for (let round = 0; ; round++) {
      const last = round >= rounds || this.steps > patience;
      const values = (round === 0 ? initial : next).map((value) => (last ? undefined : this.get(value)));
      for (let k = 0; k < phis.length; k++) this.values[phis[k].id] = values[k];
      if (!this.statements(body) || last) return;
    }
  }
}
