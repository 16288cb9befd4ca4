/**
 * The states of a search. Each distinct subterm is one record, which names its items by their numbers, so a state takes
 * about two bytes for each item at its top.
 */
import type { Node } from '../core/node.js';
import type { Engine } from '../js/engine.js';
import { Decoder } from './decoder.js';
import { Encoder } from './encoder.js';
import { Expander } from './expander.js';
import { Records } from './records.js';

export class StateStore {
  readonly states = new Records();
  readonly subterms = new Records();
  private readonly encoder = new Encoder(this.subterms);
  private readonly decoder: Decoder;

  constructor(private readonly engine: Engine) {
    this.decoder = new Decoder(engine, this.subterms, this.encoder.id);
  }

  get count(): number {
    return this.states.count;
  }

  get bytes(): number {
    return this.states.bytes + this.subterms.bytes;
  }

  /** The state's number. States are numbered in the order in which they are first added. */
  add(term: Node): number {
    return this.encoder.numberIn(this.states, term);
  }

  /** -1 if it has not been added. */
  indexOf(term: Node): number {
    return this.encoder.numberIn({ intern: (units, start, end) => this.states.find(units, start, end, false) }, term);
  }

  /** What adds the successors of a state, and gives their numbers to `visit`. */
  expander(visit: (successor: number) => void): Expander {
    return new Expander(this.engine, this.encoder, this.states, visit);
  }

  /** A glance is a look at a state that will be asked for again, which must not make its parts seem shared. */
  term(state: number, isGlance = false): Node {
    return this.decoder.term(this.states.units, this.states.starts.values[state], isGlance);
  }
}
