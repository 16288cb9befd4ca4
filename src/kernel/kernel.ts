import type { Assurances, Definition } from '../compiler/front/lower.js';
import { MAX_SIZE } from '../compiler/middle/analysis/assumptions.js';
import type { TypedArray } from '../compiler/middle/ir/elements.js';
import type { Outcome } from '../compiler/middle/plan.js';
import { coreCount } from '../runtime/pool.js';
import { type AsyncOptions, finishEarlier } from './background.js';
import { Cache, type Prepared } from './cache.js';
import { check } from './conflicts.js';
import { callerFile, definitionOf, splitOptions } from './definition.js';
import { type Explanation, explain } from './explain.js';
import { checkOptions, describe, type KernelOptions } from './options.js';
import type { Result, Threads } from './run.js';
import { perform, performLater } from './schedule.js';
import { elementFor, type TypedArrayConstructor } from './shared.js';
import { afterWriteBacks, endCall, endLater, finishWriteBacks } from './write-back.js';

/**
 * A function, ready to run over many iterations. It is compiled at the first call with each signature. That call
 * throws if the function is outside the kernel language. Any call throws a RangeError for an index out of range.
 */
export interface Kernel<Args extends unknown[] = unknown[], Size = number> {
  /** Leaves the arrays as calling the function for each iteration in turn would. */
  run(size: Size, ...args: Args): void;
  /** As `run`, while the event loop stays free. Leave the arrays alone until it settles. */
  runAsync(size: Size, ...args: Args): Promise<void>;
  runAsync(size: Size, ...args: [...Args, AsyncOptions]): Promise<void>;
  /** A new ordinary array of the returned values. Tuples of one length are laid end to end. */
  map<T extends TypedArray>(type: TypedArrayConstructor<T>, size: Size, ...args: Args): T;
  /** Adds the returned values in a fixed order that depends only on their number. */
  sum(size: Size, ...args: Args): number;
  /** The least returned value, as Math.min would give it. */
  min(size: Size, ...args: Args): number;
  /** The greatest returned value, as Math.max would give it. */
  max(size: Size, ...args: Args): number;
  /** Says how the call would run, without running it. */
  explain(size: Size, ...args: Args): Explanation;
}

export type Kernel2d<Args extends unknown[] = unknown[]> = Kernel<
  Args,
  readonly [width: number, height: number] | readonly number[]
>;

const NOTHING: readonly unknown[] = [];
const isCount = (value: unknown): value is number =>
  Number.isInteger(value) && (value as number) >= 0 && (value as number) <= MAX_SIZE;

/** What stands behind a kernel. The command line uses it directly. */
export class Engine {
  readonly definition: Definition;
  private readonly cache: Cache;
  private readonly threads: Threads;

  constructor(
    readonly fn: (...args: never[]) => unknown,
    readonly options: KernelOptions,
    dimensions: Definition['dimensions'],
    file: string | undefined,
    assurances?: Assurances & { text?: string },
  ) {
    if (typeof fn !== 'function') throw new TypeError(`a kernel is made from a function, not ${describe(fn)}`);
    checkOptions(options);
    const { threads, precision = 'f64', strategy = 'auto', backend } = options;
    this.definition = definitionOf(fn, options, dimensions, file, assurances);
    this.cache = new Cache(this.definition, { precision, strategy, backend });
    this.threads = { count: threads ?? coreCount(), explicit: threads !== undefined };
  }

  prepare(outcome: Outcome, size: unknown, args: readonly unknown[]): Prepared {
    const uses = this.options.uses?.() ?? NOTHING;
    if (this.definition.dimensions === 1) {
      if (isCount(size)) return this.cache.prepare(outcome, size + 0, 1, args, uses);
      const text = `the size comes first, and must be a whole number from 0 to ${MAX_SIZE}, not ${describe(size)}`;
      throw typeof size === 'number' ? new RangeError(text) : new TypeError(text);
    }
    const isPair = Array.isArray(size) && size.length === 2;
    if (isPair && isCount(size[0]) && isCount(size[1]) && isCount(size[0] * size[1]))
      return this.cache.prepare(outcome, size[0], size[1], args, uses);
    const text = `the size comes first, and must be [width, height], whole numbers whose product is at most ${MAX_SIZE}, not ${describe(size)}`;
    throw isPair ? new RangeError(text) : new TypeError(text);
  }

  private checked(call: Prepared): Prepared {
    finishEarlier(call);
    if (this.options.check) check(call);
    return call;
  }

  now(outcome: Outcome, size: unknown, args: readonly unknown[]): Result {
    finishWriteBacks();
    const call = this.checked(this.prepare(outcome, size, args));
    return endCall(call, perform(call, this.threads));
  }

  async later(outcome: Outcome, size: unknown, args: readonly unknown[], options: AsyncOptions): Promise<Result> {
    return afterWriteBacks(() => {
      const call = this.prepare(outcome, size, args);
      return endLater(call, performLater(this.options.check ? this.checked(call) : call, this.threads, options));
    });
  }

  explain(outcome: Outcome, size: unknown, args: readonly unknown[]): Explanation {
    return explain(this.prepare(outcome, size, args), this.threads);
  }
}

const engines = new WeakMap<object, Engine>();

export const engineOf = (kernel: unknown): Engine | undefined => engines.get(kernel as object);

function wrap<Args extends unknown[], Size>(engine: Engine): Kernel<Args, Size> {
  const made: Kernel<Args, Size> = {
    run(size, ...args) {
      engine.now('run', size, args);
    },
    async runAsync(size: Size, ...args: unknown[]) {
      await engine.later('run', size, ...splitOptions(engine.definition, args, 'runAsync'));
    },
    map: <T extends TypedArray>(type: TypedArrayConstructor<T>, size: Size, ...args: Args) =>
      engine.now(elementFor(type, 'map()'), size, args) as T,
    sum: (size, ...args) => engine.now('sum', size, args) as number,
    min: (size, ...args) => engine.now('min', size, args) as number,
    max: (size, ...args) => engine.now('max', size, args) as number,
    explain(size, ...args) {
      // A kernel that writes nothing is there for what it returns.
      const { plan } = engine.prepare('run', size, args);
      return engine.explain(plan.returns && !plan.usage.some((use) => use.writes) ? 'sum' : 'run', size, args);
    },
  };
  engines.set(made, engine);
  return made;
}

// With `never[]` as the default, TypeScript types a parameter such as `time = 0` by its value.

/** Makes a kernel of a function whose first parameter is the iteration, from 0 up to the size. */
export function kernel<Args extends unknown[] = never[]>(
  fn: (i: number, ...args: Args) => unknown,
  options: KernelOptions = {},
): Kernel<Args> {
  return wrap(new Engine(fn, options, 1, callerFile(kernel)));
}

/** Makes a kernel of a function whose first two parameters are the column and the row. */
export function kernel2d<Args extends unknown[] = never[]>(
  fn: (x: number, y: number, ...args: Args) => unknown,
  options: KernelOptions = {},
): Kernel2d<Args> {
  return wrap(new Engine(fn, options, 2, callerFile(kernel2d)));
}

type TextOptions<Dimensions> = KernelOptions & Assurances & { readonly dimensions?: Dimensions };

/**
 * A kernel from a function's text, for the library's own generated code. It is never given to `eval`. With `check`,
 * bounds are checked whatever is assured.
 */
export function kernelFromText<Args extends unknown[] = unknown[]>(
  text: string,
  options?: TextOptions<1>,
): Kernel<Args>;
export function kernelFromText<Args extends unknown[] = unknown[]>(
  text: string,
  options: TextOptions<2>,
): Kernel2d<Args>;
export function kernelFromText(text: string, given: TextOptions<1 | 2> = {}): Kernel<unknown[], never> {
  const { dimensions = 1, inBounds, lanes, ...options } = given;
  const assurances = { inBounds: inBounds && !options.check, lanes };
  return wrap(new Engine(() => {}, options, dimensions, undefined, { text, ...assurances }));
}
