/** Everything that can be done with a theory. It picks the engine, and charges the work to an account. */
import type { Node } from '../core/node.js';
import type { Theory } from '../core/theory.js';
import { subterms } from '../core/walk.js';
import { Engine } from '../js/engine.js';
import { Account, type Settings } from '../js/meter.js';
import { Reducer } from '../wasm/reducer.js';
import { RuleWaves } from './concurrent-rules.js';
import { TermWaves } from './concurrent-terms.js';
import { outerEquations } from './outer-redexes.js';

export interface Concurrency {
  readonly term: Node;
  /** The rewrites in each step. */
  readonly parallelism: number[];
}

export type OnStep = (term: Node, rewrites: number) => void;

export class Runner {
  private general: Engine | undefined;
  private fast: Reducer | undefined;

  constructor(readonly theory: Theory) {}

  get engine(): Engine {
    this.general ??= new Engine(this.theory);
    return this.general;
  }

  get reducer(): Reducer {
    this.fast ??= new Reducer(this.theory);
    return this.fast;
  }

  open(limits: Settings): Account {
    return new Account(this.theory, limits);
  }

  charge<Result>(account: Account, work: (engine: Engine) => Result): Result {
    return this.engine.meter.charge(account, () => work(this.engine));
  }

  reduce(term: Node, account: Account): Node {
    const reduced = this.reducer.reduce(term, account.limits);
    if (!reduced) return this.charge(account, (engine) => engine.reduce(term));
    account.rewrites += reduced.rewrites;
    return reduced.term();
  }

  reduceConcurrently(start: Node, steps: number, account: Account, onStep?: OnStep): Concurrency {
    const { fitness } = this.reducer;
    const isWellSorted = [...subterms(start)].every((node) => fitness.admits(node));
    const waves = this.charge(
      account,
      (engine) => new TermWaves(engine, start, isWellSorted ? outerEquations(fitness) : new Map()),
    );
    const parallelism = this.repeat(
      steps,
      account,
      () => waves.step(),
      onStep && ((count) => onStep(waves.term(), count)),
    );
    return { term: waves.term(), parallelism };
  }

  rewriteConcurrently(start: Node, steps: number, account: Account, onStep?: OnStep): Concurrency {
    let term = this.reduce(start, account);
    const waves = new RuleWaves(this.engine);
    const step = () => {
      const [next, count] = waves.step(term);
      term = next;
      return count;
    };
    const parallelism = this.repeat(steps, account, step, onStep && ((count) => onStep(term, count)));
    return { term, parallelism };
  }

  private repeat(steps: number, account: Account, step: () => number, report?: (count: number) => void): number[] {
    const counts: number[] = [];
    this.charge(account, () => {
      while (counts.length < steps) {
        const count = step();
        if (count === 0) break;
        counts.push(count);
        account.slowSteps++;
        report?.(count);
      }
    });
    return counts;
  }
}
