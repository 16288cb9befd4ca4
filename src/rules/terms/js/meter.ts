/** Counts rewrites, and holds the general engine to its limits. */
import { DEFAULT_MEGABYTES, type Limits, limitFault, MEGABYTE, TooDeep, TooLarge } from '../core/limits.js';
import type { Statement, Theory } from '../core/theory.js';
import type { Script } from './script.js';

/** Without `maxSteps`, slow steps have a lower limit of their own: rules, concurrent steps, and long walks to a redex. */
const DEFAULT_STEPS = 500_000_000;
const DEFAULT_SLOW_STEPS = 30_000_000;

const LONG_WALK = 256;
const PLACES_A_STEP = 4;
const MOST_FUEL = 1 << 16;
const MILLISECONDS_BETWEEN_CHECKS = 10;
const LONGEST_UNWEIGHED_MS = 50;

interface Host {
  readonly process?: { memoryUsage?(): { heapUsed: number } };
  readonly performance: { readonly memory?: { readonly usedJSHeapSize: number } };
}

/** Zero where the host doesn't say. */
function heapBytes(): number {
  const host = globalThis as Host;
  return host.process?.memoryUsage?.().heapUsed ?? host.performance.memory?.usedJSHeapSize ?? 0;
}

export interface Settings extends Limits {
  /** The most threads for a search or a model check. */
  readonly threads?: number | undefined;
}

/** What one reduction, run or search has used. Several may be under way, since a search is an iterator. */
export class Account {
  /** By statement, and then the rewrites that are known only by their sum. */
  readonly counts: Float64Array;
  rewrites = 0;
  slowSteps = 0;
  /** The least heap that a check has seen. */
  baseline = Infinity;
  /** What keeps states outside the heap. While there is any, memory bounds the slow steps. */
  readonly holdings = new Set<{ readonly bytes: number }>();

  constructor(
    private readonly theory: Theory,
    readonly limits: Settings,
  ) {
    this.counts = new Float64Array(theory.statements.length + 1);
  }

  /** An empty account with the same limits. */
  another(): Account {
    return new Account(this.theory, this.limits);
  }
}

export class Meter {
  /** Generated code calls `check` when this runs out. */
  fuel = 1;
  /** The last index of the counts. */
  readonly unattributed: number;
  private granted = 16;
  /** All the fuel that was given for rewrites, used or not. */
  private issued = 1;
  private readonly counts: Float64Array;
  private readonly numbers: Map<Statement, number>;
  private account: Account | undefined;
  private lastCheck = 0;
  private nextWeighing = 0;

  constructor(private readonly theory: Theory) {
    this.unattributed = theory.statements.length;
    this.counts = new Float64Array(this.unattributed + 1);
    this.numbers = new Map(theory.statements.map((statement, k) => [statement, k]));
  }

  /** Those of the account that is being charged. */
  get settings(): Settings {
    return (this.account as Account).limits;
  }

  /** Those of all accounts. */
  get rewrites(): number {
    return this.issued - this.fuel;
  }

  countingCode(script: Script, statement: Statement): string {
    const meter = script.ref(this);
    const number = this.numbers.get(statement);
    const count = number === undefined ? '' : `${script.ref(this.counts)}[${number}]++; `;
    return `${count}if (--${meter}.fuel <= 0) ${meter}.check();`;
  }

  count(statement: Statement): void {
    this.add(this.numbers.get(statement) as number, 1);
  }

  /** Counts rewrites at an index of the counts. */
  add(index: number, times: number): void {
    this.counts[index] += times;
    this.fuel -= times;
    if (this.fuel <= 0) this.check();
  }

  /** For work that rewrites nothing but may go on for long. */
  idle(): void {
    this.issued--;
    if (--this.fuel <= 0) this.check();
  }

  /** Notes a walk over so many places, which a term that keeps growing makes ever longer. */
  walked(places: number): void {
    if (places < LONG_WALK) return;
    const account = this.account as Account;
    if (account.holdings.size === 0) account.slowSteps += Math.floor(places / PLACES_A_STEP);
  }

  /** Counts what something holds as memory in use, while `work` runs. */
  holding<Result>(holder: { readonly bytes: number }, work: () => Result): Result {
    const account = this.account as Account;
    account.holdings.add(holder);
    try {
      return work();
    } finally {
      this.settle(account);
      account.holdings.delete(holder);
    }
  }

  /** Charges `work` to an account. */
  charge<Result>(account: Account, work: () => Result): Result {
    const outer = this.account;
    if (outer) this.settle(outer);
    this.account = account;
    this.granted = 16;
    this.refuel(this.granted);
    try {
      const result = work();
      this.checkSteps(account);
      return result;
    } catch (error) {
      this.settle(account);
      if (
        error instanceof TooLarge ||
        (error instanceof RangeError && /BigInt|length|allocation/.test(error.message))
      ) {
        throw limitFault(this.theory, account.counts, 'size');
      }
      if (error instanceof TooDeep || (error instanceof RangeError && /stack/.test(error.message)))
        throw limitFault(this.theory, account.counts, 'nesting');
      throw error;
    } finally {
      this.account = outer;
    }
  }

  /** Charges the work of a generator, but not what its consumer does between items. */
  *charged<Item, Result>(account: Account, items: Generator<Item, Result>): Generator<Item, Result> {
    try {
      for (;;) {
        const next = this.charge(account, () => items.next());
        if (next.done) return next.value;
        yield next.value;
      }
    } finally {
      items.return(undefined as Result);
    }
  }

  check(): void {
    const account = this.account as Account;
    const { maxMemory = DEFAULT_MEGABYTES, maxSteps = DEFAULT_STEPS, onProgress } = account.limits;
    this.checkSteps(account);
    const now = performance.now();
    // Steps may be slow, or become so. The fuel follows, so that checks come at an even pace.
    const isEarly = now - this.lastCheck < MILLISECONDS_BETWEEN_CHECKS / 2;
    this.granted = isEarly ? Math.min(MOST_FUEL, 2 * this.granted) : Math.max(1, this.granted >> 1);
    this.refuel(Math.min(this.granted, maxSteps - account.rewrites + 1) | 0);
    this.lastCheck = now;
    if (now < this.nextWeighing) return;
    const bytes = heapBytes();
    // Some hosts take long to say.
    this.nextWeighing =
      now + Math.min(LONGEST_UNWEIGHED_MS, Math.max(MILLISECONDS_BETWEEN_CHECKS, 200 * (performance.now() - now)));
    account.baseline = Math.min(account.baseline, bytes);
    const held = [...account.holdings].reduce((sum, holder) => sum + holder.bytes, 0);
    if (held + bytes - account.baseline > maxMemory * MEGABYTE)
      throw limitFault(this.theory, account.counts, maxMemory);
    onProgress?.(account.rewrites);
  }

  private refuel(fuel: number): void {
    this.issued += fuel - this.fuel;
    this.fuel = fuel;
  }

  private checkSteps(account: Account): void {
    this.settle(account);
    const { maxSteps } = account.limits;
    const isSpent = maxSteps === undefined && account.slowSteps > DEFAULT_SLOW_STEPS;
    if (isSpent || account.rewrites > (maxSteps ?? DEFAULT_STEPS))
      throw limitFault(this.theory, account.counts, 'steps');
  }

  /** Brings an account up to date. */
  settle(account: Account): void {
    const { counts } = this;
    for (let k = 0; k < counts.length; k++) {
      if (counts[k] === 0) continue;
      account.counts[k] += counts[k];
      account.rewrites += counts[k];
      if (this.theory.statements[k]?.type === 'rule' && account.holdings.size === 0) account.slowSteps += counts[k];
      counts[k] = 0;
    }
  }
}
