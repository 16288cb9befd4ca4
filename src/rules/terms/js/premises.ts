/**
 * Solves rewrite conditions, `t => pattern`, by searching from `t`. Such searches nest, on the native stack, as deep as
 * a derivation in a big-step semantics. When they are too deep, a state from halfway down is put off: the stack is
 * unwound, all the successors of that state are found and kept, and the work above it is done again.
 */
import { TooDeep } from '../core/limits.js';
import type { Node } from '../core/node.js';
import { equal, TermTable } from '../core/order.js';
import type { Engine } from './engine.js';

const MOST_NESTED = 300;
const MOST_COMPARED = 8;
const MOST_PUT_OFF = 2000;
/** Words of native stack for one search. */
const SEARCH_WORDS = 200;

type Visit = (state: Node) => boolean;

/** The successors of the states that were put off. */
interface Solved {
  states: TermTable | undefined;
  readonly successors: Node[][];
}

class PutOff {
  constructor(readonly state: Node) {}
}

export class Premises {
  /** The states whose successors are being found, outermost first. */
  private readonly open: Node[] = [];
  private solved: Solved | undefined;

  constructor(private readonly engine: Engine) {}

  /** Visits what a term rewrites to in any number of steps, nearest first, until `visit` returns true. */
  reach(start: Node, visit: Visit): boolean {
    if (this.solved) return this.search(start, visit);
    const solved: Solved = { states: undefined, successors: [] };
    const putOff: Node[] = [];
    this.solved = solved;
    try {
      while (putOff.length <= MOST_PUT_OFF) {
        try {
          const state = putOff.at(-1);
          if (!state) return this.search(start, visit);
          const successors: Node[] = [];
          this.expand(state, (next) => successors.push(next) < 0);
          solved.states ??= new TermTable();
          solved.successors[solved.states.add(state)] = successors;
          putOff.pop();
        } catch (thrown) {
          if (!(thrown instanceof PutOff)) throw thrown;
          if (putOff.some((waiting) => waiting.equals(thrown.state))) break;
          putOff.push(thrown.state);
        }
      }
      throw new TooDeep();
    } finally {
      this.solved = undefined;
    }
  }

  private search(start: Node, visit: Visit): boolean {
    // Most of these searches meet a few states, and comparing those costs less than hashing them.
    const seen: Node[] = [];
    let table: TermTable | undefined;
    const isWanted = (state: Node) => {
      if (table === undefined) {
        for (let k = 0; k < seen.length; k++) if (equal(seen[k], state)) return false;
      } else if (table.add(state) < seen.length) return false;
      if (seen.push(state) === MOST_COMPARED) {
        table = new TermTable();
        for (const known of seen) table.add(known);
      }
      return visit(state);
    };
    if (isWanted(start)) return true;
    for (let k = 0; k < seen.length; k++) if (this.expand(seen[k], isWanted)) return true;
    return false;
  }

  private expand(state: Node, visit: Visit): boolean {
    const { engine, open, solved } = this;
    const known = solved?.states && solved.successors[solved.states.indexOf(state)];
    if (known) return known.some(visit);
    if (open.length > MOST_NESTED) throw new PutOff(open[MOST_NESTED / 2]);
    engine.meter.idle();
    open.push(state);
    engine.base += SEARCH_WORDS;
    try {
      return engine.redexes.successors(state, visit);
    } finally {
      engine.base -= SEARCH_WORDS;
      open.pop();
    }
  }
}
