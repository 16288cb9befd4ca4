/** Decides when a search or a model check takes on helpers. */
import { coreCount } from '../../../runtime/pool.js';
import type { Node } from '../core/node.js';
import { variablesOf } from '../core/walk.js';
import type { Engine } from '../js/engine.js';
import { Crew } from './crew.js';
import type { StateStore } from './store.js';

/** A helper must start and compile its code, on a core that this thread's compiler still needs. That slows a short search. */
const PATIENCE_MS = 2000;
/**
 * It is worth that, and its memory, if there are many states and those that wait are this share of those expanded. Otherwise
 * it is taken on after three times as long.
 */
const WAITING_SHARE = 0.2;
const MANY_STATES = 150_000;
const FEWEST_WAITING = 100;
/** The clock is read once in so many states. */
const STRIDE = 64;

export class Help {
  private hired: Crew | undefined = undefined;
  private readonly threads: number;
  private calls = 0;
  private lastLook = performance.now();
  private alone = 0;

  /** The work must be charged to an account, whose settings this follows. */
  constructor(
    private readonly engine: Engine,
    private readonly store: StateStore,
    start: Node,
  ) {
    // Each thread has its own operators for variables.
    this.threads = variablesOf(start).length > 0 ? 1 : (engine.meter.settings.threads ?? Infinity);
  }

  /** To be asked for each state that is expanded, with the number of those that wait. */
  crew(waiting: number): Crew | undefined {
    if (++this.calls % STRIDE === 0 && this.threads > 1) this.review(waiting);
    return this.hired;
  }

  /** Gives back any threads. Others may be taken on later. */
  dismiss(): void {
    this.hired?.dismiss();
    this.hired = undefined;
  }

  private review(waiting: number): void {
    const now = performance.now();
    if (this.hired?.isOver) this.dismiss();
    this.alone = this.hired ? 0 : this.alone + now - this.lastLook;
    this.lastLook = now;
    const isGrowing = this.store.count >= MANY_STATES && waiting >= WAITING_SHARE * this.calls;
    const patience = isGrowing ? PATIENCE_MS : 3 * PATIENCE_MS;
    if (this.alone < patience || waiting < FEWEST_WAITING) return;
    this.hired = Crew.hire(this.engine, this.store, Math.min(this.threads, coreCount()));
    this.alone = 0;
  }
}
