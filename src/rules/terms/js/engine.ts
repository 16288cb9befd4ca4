/** The general engine: it reduces any term of a theory, through JavaScript that it generates for each operator. */

import { construct } from '../core/construct.js';
import { type Node, settled } from '../core/node.js';
import type { Operator } from '../core/operator.js';
import { argumentsFor, lower } from '../core/power.js';
import type { Statement, Theory } from '../core/theory.js';
import { fold, share } from '../core/walk.js';
import { DEEPEST, MOST_NESTED, SLICE } from './frame.js';
import { Meter } from './meter.js';
import { Premises } from './premises.js';
import { Redexes } from './redexes.js';
import { eagerArguments } from './shapes.js';
import { type Deep, Unit } from './unit.js';

/** Words of native stack for a loop over deep functions. */
const LOOP_WORDS = 100;

export class Engine {
  readonly meter: Meter;
  readonly memberships: readonly Statement[];
  readonly redexes: Redexes;
  readonly premises = new Premises(this);
  /** How many loops over deep functions are on the native stack. */
  nesting = 0;
  /** The native stack that searches inside conditions are using. */
  base = 0;
  private readonly units: Unit[] = [];
  private readonly areConstant = new Map<Node, boolean>();
  private readonly areGround = new Map<Node, boolean>();

  constructor(readonly theory: Theory) {
    this.meter = new Meter(theory);
    this.memberships = theory.statements.filter(({ type }) => type === 'membership');
    this.redexes = new Redexes(this);
    const { literals } = theory.signature;
    const { zero, successor, minus, floats, strings, qids } = literals;
    literals.areNormal = [zero, successor, minus, floats, strings, qids].every((symbol) => {
      const unit = symbol && this.unitOf(symbol);
      return !unit || (unit.memberships.length === 0 && unit.equations.every(({ left }) => !mayBeLiteral(left)));
    });
  }

  unitOf(symbol: Operator): Unit {
    this.units[symbol.index] ??= new Unit(this, symbol);
    return this.units[symbol.index];
  }

  isGround(term: Node): boolean {
    return (
      this.areGround.get(term) ?? fold(term, (node, parts) => !node.isVariable && parts.every(Boolean), this.areGround)
    );
  }

  /** Whether a part of a statement is the same normal form every time. If so, it is marked as one. */
  isConstant(term: Node): boolean {
    const { literals } = this.theory.signature;
    const visit = (node: Node, parts: boolean[]) => {
      const isInert = node.datum === undefined ? this.unitOf(node.symbol).isInert : literals.areNormal;
      return isInert && !node.isVariable && parts.every(Boolean) && settled(node) === node;
    };
    return this.areConstant.get(term) ?? fold(term, visit, this.areConstant);
  }

  reduce(term: Node): Node {
    return term.normal === term && term.datum === undefined ? term : this.normalize(this.base, share(term));
  }

  /** The normal form of an operator applied to normal forms. */
  apply(symbol: Operator, parts: readonly Node[]): Node {
    const unit = this.unitOf(symbol);
    if (unit.isInert) return settled(construct(symbol, parts));
    if (symbol.native === 'if' || symbol.strategy) return this.normalize(this.base, construct(symbol, parts));
    return unit.takesList ? unit.reduce(this.base, parts) : unit.reduce(this.base, ...parts);
  }

  normalize(depth: number, term: Node): Node {
    return this.descend(this.normalizeDeep(this.floor(depth), term));
  }

  /** The depth that deep functions give to the direct ones that they call. */
  floor(depth: number): number {
    return Math.min(depth + LOOP_WORDS, DEEPEST - SLICE);
  }

  /** Reduces a term that was built as data. Each subterm remembers its normal form. */
  *normalizeDeep(depth: number, term: Node): Deep {
    if (term.normal) return term.normal;
    const { symbol } = term;
    const { literals } = symbol.signature;
    const unit = this.unitOf(symbol);
    const isNumeral = symbol === literals.successor && term.datum !== undefined;
    let parts = isNumeral ? [lower(term, 1)] : term.children.slice();
    const eager = symbol.strategy && eagerArguments(symbol);
    for (let k = 0; k < parts.length && !isNumeral; k++) {
      if (eager?.[symbol.assoc ? 0 : k] === false) continue;
      parts[k] = parts[k].normal ?? (yield this.normalizeDeep(depth, parts[k]));
      const choice = k === 0 && symbol.native === 'if' ? parts[0].value : undefined;
      if (typeof choice !== 'boolean') continue;
      term.normal = yield this.normalizeDeep(depth, parts[choice ? 1 : 2]);
      return term.normal;
    }
    parts = argumentsFor(term, parts);
    const args = unit.takesLeaf ? [term] : unit.takesList ? [parts] : parts;
    if (unit.isInert) term.normal = unit.takesLeaf ? term : settled(construct(symbol, parts));
    else term.normal = this.nesting < MOST_NESTED ? unit.reduce(depth, ...args) : yield unit.reduceDeep(depth, ...args);
    return term.normal;
  }

  /** Runs a deep function, with the calls that wait kept on the heap. */
  descend(start: Deep): Node {
    const waiting: Deep[] = [];
    let current = start;
    let result: Node | undefined;
    this.nesting++;
    try {
      for (;;) {
        const { done, value } = current.next(result as Node);
        if (!done) {
          waiting.push(current);
          this.meter.idle();
        }
        if (!('symbol' in value)) current = value;
        else if (waiting.length === 0) return value;
        else [current, result] = [waiting.pop() as Deep, value];
      }
    } finally {
      this.nesting--;
    }
  }
}

/** False for a left side such as `- (I / N)`, which has a literal's operator but never matches one. */
function mayBeLiteral(pattern: Node): boolean {
  if (pattern.isVariable || pattern.datum !== undefined || !pattern.symbol.isFree) return true;
  return ['successor', 'minus'].includes(pattern.symbol.native ?? '') && mayBeLiteral(pattern.children[0]);
}
