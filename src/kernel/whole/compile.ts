import { makeWholePlan } from '../../compiler/compile.js';
import { readBindings } from '../../compiler/front/bindings.js';
import type { Definition } from '../../compiler/front/lower.js';
import { coreCount } from '../../runtime/pool.js';
import { type AsyncOptions, finishEarlier, isIdle, runLater } from '../background.js';
import { blameNesting } from '../cache.js';
import { callerFile, definitionOf, splitOptions } from '../definition.js';
import type { Explanation } from '../explain.js';
import { type CompileOptions, checkCompileOptions, describe } from '../options.js';
import type { Threads } from '../run.js';
import { afterWriteBacks, endLater, finishWriteBacks } from '../write-back.js';
import { explainLight, explainWhole } from './explain.js';
import { type Call, WholeFunction } from './function.js';
import { LightCalls } from './light.js';

/**
 * A function that is compiled at its first call with each signature. It has the parameters, the result and the effects
 * of the original, but throws a RangeError for an index out of range.
 */
export interface Compiled<Args extends unknown[], Result> {
  (...args: Args): Result;
  /** The same, while the event loop stays free. Leave the arrays alone until it settles. */
  async(...args: Args): Promise<Result>;
  async(...args: [...Args, AsyncOptions]): Promise<Result>;
  /** Says how each loop would run, without running any. */
  explain(...args: Args): Explanation;
}

const NOTHING: readonly unknown[] = [];

export class WholeEngine {
  readonly definition: Definition;
  readonly threads: Threads;
  private readonly functions: WholeFunction[] = [];
  private readonly light = new LightCalls();
  /** The function itself, unless an option makes the compiled one differ from it, or asks for a back end. */
  private readonly plain: ((...args: unknown[]) => unknown) | undefined;

  constructor(
    fn: unknown,
    readonly options: CompileOptions,
    file: string | undefined,
  ) {
    if (typeof fn !== 'function') throw new TypeError(`compile() takes a function, not ${describe(fn)}`);
    checkCompileOptions(options);
    this.definition = definitionOf(fn, { uses: options.uses }, 0, file);
    const { uses, precision, reassociate, backend = 'auto' } = options;
    this.plain = uses || precision === 'f32' || reassociate || backend !== 'auto' ? undefined : (fn as () => unknown);
    this.threads = { count: options.threads ?? coreCount(), explicit: options.threads !== undefined };
  }

  prepare(args: readonly unknown[]): [WholeFunction, Call] {
    const { uses: used, precision = 'f64', strategy = 'auto', backend, reassociate = false } = this.options;
    const uses = used?.() ?? NOTHING;
    for (const made of this.functions) {
      const values = readBindings(made.plan.bindings, args, uses);
      if (values) return [made, made.callWith(values)];
    }
    try {
      const { plan, values, returned } = makeWholePlan(
        this.definition,
        { args, uses },
        { precision, strategy, backend },
      );
      const made = new WholeFunction(plan, returned, reassociate, this.threads);
      this.functions.push(made);
      return [made, made.callWith(values)];
    } catch (error) {
      return blameNesting(error, this.definition);
    }
  }

  now(args: readonly unknown[]): unknown {
    finishWriteBacks();
    const { plain } = this;
    if (plain && isIdle() && this.light.has(args)) return plain(...args);
    const [made, call] = this.prepare(args);
    finishEarlier(call);
    if (!plain || !made.isLight(call)) return made.now(call);
    this.light.add(made.plan.bindings, args);
    return plain(...args);
  }

  explain(args: readonly unknown[]): Explanation {
    const [made, call] = this.prepare(args);
    return this.plain && made.isLight(call) ? explainLight(call) : explainWhole(made, call);
  }

  async later(args: readonly unknown[], options: AsyncOptions): Promise<unknown> {
    return afterWriteBacks(() => {
      const [made, call] = this.prepare(args);
      return endLater(call, runLater(made.job(call), this.threads, options));
    });
  }
}

const engines = new WeakMap<object, WholeEngine>();

export const wholeEngineOf = (compiled: unknown): WholeEngine | undefined => engines.get(compiled as object);

/** Makes a function faster as it is written: its loops run on every lane and core where that gives the same answer. */
export function compile<Args extends unknown[], Result>(
  fn: (...args: Args) => Result,
  options: CompileOptions = {},
): Compiled<Args, Result> {
  const engine = new WholeEngine(fn, options, callerFile(compile));
  const compiled = Object.assign((...args: Args) => engine.now(args) as Result, {
    async: async (...args: unknown[]) =>
      engine.later(...splitOptions(engine.definition, args, 'async')) as Promise<Result>,
    explain: (...args: Args) => engine.explain(args),
  });
  engines.set(compiled, engine);
  return compiled;
}
