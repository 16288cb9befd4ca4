/**
 * Concurrent steps of equations, on a graph of cells as in the Rewrite Rule Machine. A step first finds every redex and
 * then replaces them all. Only cells near a change are looked at again, so the time goes with the rewrites.
 */

import { construct } from '../core/construct.js';
import type { Node } from '../core/node.js';
import type { Operator } from '../core/operator.js';
import { isLongPower } from '../core/power.js';
import { depthOf } from '../core/theory.js';
import { fold, share } from '../core/walk.js';
import type { Engine } from '../js/engine.js';
import { replaceIn } from '../js/redexes.js';
import type { OuterEquation } from './outer-redexes.js';
import { contract, isAwaited } from './steps.js';

class Cell {
  /** Once for each argument that this cell is. A cell that loses them all is dead. Normal cells don't keep them. */
  parents: Cell[] = [];
  /** What replaces it in this step. */
  successor: Cell | undefined = undefined;
  /** The last step in which it was a candidate for an outer equation. */
  seenIn = -1;

  constructor(
    readonly symbol: Operator,
    /** A term here is an argument that a strategy leaves alone. */
    public args: (Cell | Node)[],
    /** The term, once it is known to be normal. */
    public normal: Node | undefined,
    readonly literal?: Node,
  ) {}
}

const normalCell = (term: Node): Cell => new Cell(term.symbol, [], term);
const isActive = (arg: Cell | Node): arg is Cell => arg instanceof Cell && !arg.normal;

export class TermWaves {
  private readonly top: Cell;
  private agenda: Cell[] = [];
  private steps = 0;
  /** How far below a cell an outer equation looks. */
  private readonly reach: number;

  constructor(
    private readonly engine: Engine,
    start: Node,
    private readonly outer: ReadonlyMap<Operator, readonly OuterEquation[]>,
  ) {
    this.reach = [...outer.values()]
      .flat()
      .reduce((most, { statement }) => Math.max(most, depthOf(statement.left) - 1), 1);
    this.top = this.cell(start.symbol, [this.cellsOf(share(start))]);
    this.agenda.pop();
  }

  /** Returns how many redexes were rewritten: none when the term is normal. */
  step(): number {
    const redexes: Cell[] = [];
    const candidates = this.agenda;
    this.agenda = [];
    for (let k = 0; k < candidates.length; k++) {
      const cell = candidates[k];
      if (cell.normal || cell.successor || cell.parents.length === 0) continue;
      cell.successor = cell.args.some(isActive) ? this.tryOuter(cell) : this.tryInner(cell);
      if (cell.successor) redexes.push(cell);
      else if (cell.normal) for (const parent of cell.parents.splice(0)) candidates.push(parent);
    }
    const changed = redexes.flatMap((cell) => this.replace(cell));
    for (const cell of redexes) this.release([cell, cell.successor as Cell]);
    this.steps++;
    this.notify(changed);
    return redexes.length;
  }

  /** The whole term as it stands. */
  term(): Node {
    const made = new Map<Cell | Node, Node>();
    const known = (arg: Cell | Node) => (arg instanceof Cell ? (arg.normal ?? arg.literal ?? made.get(arg)) : arg);
    const pending = [this.top.args[0] as Cell];
    for (let cell = pending.at(-1); cell; cell = pending.at(-1)) {
      const missing = known(cell) ? [] : cell.args.filter((arg) => !known(arg));
      for (const arg of missing) pending.push(arg as Cell);
      if (missing.length > 0) continue;
      if (!known(cell)) made.set(cell, construct(cell.symbol, cell.args.map(known) as Node[]));
      pending.pop();
    }
    return known(this.top.args[0]) as Node;
  }

  private cell(symbol: Operator, args: (Cell | Node)[], literal?: Node): Cell {
    const cell = new Cell(symbol, args, undefined, literal);
    for (const arg of args) if (isActive(arg)) arg.parents.push(cell);
    this.agenda.push(cell);
    return cell;
  }

  private cellsOf(term: Node): Cell {
    const width = (node: Node) => {
      if (node.normal || node.datum !== undefined || isLongPower(node)) return 0;
      return node.symbol.native === 'if' || node.symbol.strategy ? 0 : node.items.length;
    };
    const convert = (node: Node, cells: Cell[]) => {
      if (node.normal) return normalCell(node.normal);
      if (isLongPower(node)) return normalCell(this.engine.normalize(0, node));
      if (node.datum !== undefined) return this.cell(node.symbol, [], node);
      if (cells.length === node.items.length) return this.cell(node.symbol, cells);
      return this.cell(
        node.symbol,
        node.children.map((child, k) => (isAwaited(node, k) ? this.cellsOf(child) : child)),
      );
    };
    return fold(term, convert, undefined, width);
  }

  private tryInner(cell: Cell): Cell | undefined {
    const parts = cell.args.map((arg) => (arg instanceof Cell ? (arg.normal as Node) : arg));
    // A conditional that can't be decided has its branches reduced after all.
    const isStuck = cell.symbol.native === 'if' && typeof parts[0].value !== 'boolean';
    const term =
      cell.literal ?? construct(cell.symbol, isStuck ? parts.map((part) => this.engine.normalize(0, part)) : parts);
    const step = contract(this.engine, term);
    if (step) return this.cellsOf(replaceIn(term, step.result, step.before, step.after, construct));
    [cell.normal, cell.args] = [term.normal, []];
    return undefined;
  }

  private tryOuter(cell: Cell): Cell | undefined {
    for (const { statement, right } of this.outer.get(cell.symbol) ?? []) {
      const bindings = new Map<Node, Cell>();
      const matches = (pattern: Node, subject: Cell): boolean => {
        if (pattern.isVariable) bindings.set(pattern, subject);
        else if (pattern.symbol !== subject.symbol) return false;
        const argument = (k: number) =>
          subject.normal ? normalCell(subject.normal.args[k] as Node) : (subject.args[k] as Cell);
        return pattern.children.every((child, k) => matches(child, argument(k)));
      };
      if (!matches(statement.left, cell)) continue;
      this.engine.meter.count(statement);
      const made: Cell[] = [];
      for (const [k, node] of right.nodes.entries()) {
        made.push(
          bindings.get(node) ??
            this.cell(
              node.symbol,
              right.links[k].map((link) => made[link]),
            ),
        );
      }
      return made[made.length - 1];
    }
    return undefined;
  }

  /** Points a redex's parents to what replaces it, and returns them. */
  private replace(cell: Cell): Cell[] {
    let target = cell;
    while (target.successor) target = target.successor;
    const parents = cell.parents.splice(0);
    for (const parent of parents) {
      parent.args[parent.args.indexOf(cell)] = target;
      if (!target.normal) target.parents.push(parent);
    }
    return parents;
  }

  /** Lets go of cells that nothing points to, so that an erased subterm is rewritten no further. */
  private release(pending: Cell[]): void {
    for (let cell = pending.pop(); cell; cell = pending.pop()) {
      if (cell.normal || cell.parents.length > 0) continue;
      for (const arg of cell.args.splice(0).filter(isActive)) {
        arg.parents.splice(arg.parents.indexOf(cell), 1);
        pending.push(arg);
      }
    }
  }

  private notify(changed: readonly Cell[]): void {
    let level = changed;
    for (let height = 0; height < this.reach && level.length > 0; height++) {
      const fresh = level.filter((cell) => {
        const isFresh = cell.seenIn !== this.steps;
        cell.seenIn = this.steps;
        return isFresh;
      });
      for (const cell of fresh) this.agenda.push(cell);
      level = fresh.flatMap(({ parents }) => parents);
    }
  }
}
