/** A call that the panels are about, which can be made again with other options, or as plain JavaScript. */
import { type Loop, plainLoops } from '../../src/cli/run/plain-loop.js';
import type { Outcome } from '../../src/compiler/middle/plan.js';
import type { Prepared } from '../../src/kernel/cache.js';
import type { Explanation } from '../../src/kernel/explain.js';
import { Engine } from '../../src/kernel/kernel.js';
import type { CompileOptions, KernelOptions } from '../../src/kernel/options.js';
import { WholeEngine } from '../../src/kernel/whole/compile.js';
import { explainWhole, surveyWhole } from '../../src/kernel/whole/explain.js';

export type Overrides = Pick<KernelOptions, 'strategy' | 'threads'>;

export type Bound = Pick<Prepared, 'plan' | 'operands'>;

export interface Call {
  readonly args: readonly unknown[];
  /** As they were written. */
  readonly options: CompileOptions;
  run(overrides: Overrides, args?: readonly unknown[]): unknown;
  explain(overrides: Overrides): Explanation;
  prepare(overrides: Overrides): Bound;
  /** The loop that does the most work, if any is compiled. */
  mainLoop(overrides: Overrides): Prepared | undefined;
  /** The ways that one would do the same by hand. */
  plain(args: readonly unknown[]): (() => unknown)[];
}

/** Makes something once for each choice of options. */
function variants<T>(make: (overrides: Overrides) => T): (overrides: Overrides) => T {
  const made = new Map<string, T>();
  return (overrides) => {
    const key = `${overrides.strategy} ${overrides.threads}`;
    if (!made.has(key)) made.set(key, make(overrides));
    return made.get(key) as T;
  };
}

export class KernelCall implements Call {
  readonly options: KernelOptions;
  private readonly engine: (overrides: Overrides) => Engine;

  constructor(
    private readonly written: Engine,
    private readonly outcome: Outcome,
    private readonly size: number | [number, number],
    public args: readonly unknown[],
  ) {
    const { fn, options, definition } = written;
    this.options = options;
    this.engine = variants(
      (overrides) => new Engine(fn, { ...options, ...overrides }, definition.dimensions, definition.source.file),
    );
  }

  run(overrides: Overrides, args = this.args): unknown {
    return this.engine(overrides).now(this.outcome, this.size, args);
  }

  explain(overrides: Overrides): Explanation {
    return this.engine(overrides).explain(this.outcome, this.size, this.args);
  }

  prepare(overrides: Overrides): Prepared {
    return this.engine(overrides).prepare(this.outcome, this.size, this.args);
  }

  mainLoop(overrides: Overrides): Prepared {
    return this.prepare(overrides);
  }

  plain(args: readonly unknown[]): Loop[] {
    return plainLoops(this.written, this.outcome, [this.size].flat(), args);
  }
}

/** A call of a function from `compile`. */
export class FunctionCall implements Call {
  private readonly engine: (overrides: Overrides) => WholeEngine;

  constructor(
    private readonly fn: (...args: never[]) => unknown,
    readonly options: CompileOptions,
    readonly args: readonly unknown[],
  ) {
    this.engine = variants((overrides) => new WholeEngine(fn, { ...options, ...overrides }, undefined));
  }

  run(overrides: Overrides, args = this.args): unknown {
    return this.engine(overrides).now(args);
  }

  explain(overrides: Overrides): Explanation {
    return explainWhole(...this.engine(overrides).prepare(this.args));
  }

  prepare(overrides: Overrides): Bound {
    return this.engine(overrides).prepare(this.args)[1];
  }

  mainLoop(overrides: Overrides): Prepared | undefined {
    return surveyWhole(...this.engine(overrides).prepare(this.args)).calls[0];
  }

  plain(args: readonly unknown[]): (() => unknown)[] {
    return [() => this.fn(...(args as never[]))];
  }
}
